#!/usr/bin/env bash
# A sweep through Ray's job server, so that it goes on after you log out:
#   RAY_API_SERVER_ADDRESS=http://HEAD:8265 jobs/submit.sh jobs/paper.yaml s3://bucket/paper
# The head needs kcd3s and ray[default]. The grid's folder is uploaded, with any networks in it.
set -euo pipefail
grid=${1:?usage: submit.sh GRID.yaml OUT}
out=${2:?usage: submit.sh GRID.yaml OUT}
if [[ $out != /* && $out != *://* ]]; then
    echo "OUT must be a URI or an absolute path on the head: a job's own folder is temporary" >&2
    exit 2
fi
# Ray puts that folder on the Python path, where a runner.py of yours would hide kcd3s's own.
exec ray job submit --working-dir "$(dirname -- "$grid")" \
    --runtime-env-json '{"excludes": ["/runner.py", "/runner/"]}' -- \
    kcd3s-run "./$(basename -- "$grid")" --address auto --out "$out"
