#!/usr/bin/env bash
# A sweep on a Ray cluster that lasts as long as the job. With kcd3s's environment active:
#   sbatch jobs/slurm.sh jobs/paper.yaml results/paper
# A requeued or resubmitted job resumes.
#SBATCH --job-name=kcd3s
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --signal=B:TERM@60
set -euo pipefail
grid=${1:?usage: sbatch slurm.sh GRID.yaml OUT}
out=${2:?usage: sbatch slurm.sh GRID.yaml OUT}
kcd3s-run "$grid" --dry-run >/dev/null

RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0
head=$(python -c 'import socket, sys; print(socket.gethostbyname(sys.argv[1]))' "$SLURMD_NODENAME")
port=$((20000 + SLURM_JOB_ID % 10000))

# Slurm ends these processes with the job. The head leaves one CPU to the driver.
ray start --head --node-ip-address="$head" --port="$port" \
    --num-cpus=$((SLURM_CPUS_ON_NODE - 1)) --include-dashboard=false
if ((SLURM_JOB_NUM_NODES > 1)); then
    others=$((SLURM_JOB_NUM_NODES - 1))
    srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME" --cpu-bind=none \
        --no-kill --kill-on-bad-exit=0 --wait=0 ray start --address="$head:$port" --block &
fi
exec kcd3s-run "$grid" --address "$head:$port" --out "$out"
