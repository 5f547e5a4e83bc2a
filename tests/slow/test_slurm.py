import contextlib
import json
import os
import re
import shutil
from pathlib import Path

import pytest

from tests.commands import ROOT, wait_for
from tests.runner.inline import rows, run
from tests.slow.ray_cluster import busy_worker
from tests.slow.slurm_cluster import Slurm

GRID = "size: 250\nk: 2\nti: 3\nseeds: 1e6\nalgorithms: dai_wu\nstop: {precision: 0.001%}\n"
MISSING = [
    name for name in ("slurmctld", "slurmd", "munged", "unshare", "ip") if not shutil.which(name)
]


@pytest.fixture
def slurm(env):
    if MISSING or os.geteuid():
        pytest.skip(f"needs root, for namespaces, and {MISSING or 'nothing else'}")
    home = Path(env["HOME"])
    home.chmod(0o755)
    (home / "ray").mkdir()
    (home / "ray_bootstrap_config.yaml").write_text("{}")  # or a head probes cloud metadata
    quiet = {"RAY_TMPDIR": str(home / "ray"), "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9"}
    with contextlib.closing(Slurm(home, env | quiet)) as cluster:
        cluster.start()
        yield cluster


def test_a_job_outlasts_a_requeue_and_a_node_and_stores_its_rows_before_the_time_limit(
    slurm, tmp_path
):
    out = slurm.home / "out"
    (slurm.home / "grid.yaml").write_text(GRID)
    job = slurm.run(f"sbatch --parsable --nodes=2 {ROOT}/jobs/slurm.sh grid.yaml out")

    def field(name):
        return re.search(rf"\b{name}=(\S+)", slurm.run(f"scontrol show job {job}"))[1]

    def wait_for_rows_of_run(number):
        manifest = out / "run.json"
        wait_for(
            lambda: manifest.exists() and len(json.loads(manifest.read_text())["runs"]) == number
        )
        stored = len(rows(out))
        wait_for(lambda: len(rows(out)) > stored + 200)

    wait_for_rows_of_run(1)
    assert "mem=8000M" in slurm.run(f"scontrol show job {job}")
    slurm.run(f"scontrol requeue {job}")
    wait_for_rows_of_run(2)

    wait_for(lambda: busy_worker([slurm.inits["n2"]]))
    slurm.power_off("n2")
    wait_for(lambda: "down" in slurm.run("sinfo --noheader --nodes=n2 --format=%t"))
    wait_for_rows_of_run(2)
    assert (field("JobState"), field("Restarts")) == ("RUNNING", "1")

    slurm.run(f"scancel {job}")
    job = slurm.run(f"sbatch --parsable --nodes=1 {ROOT}/jobs/slurm.sh grid.yaml out")
    wait_for_rows_of_run(3)
    # Slurm may send its signal a minute early, so a short limit from the start would race the rows.
    hours, minutes, _ = map(int, field("RunTime").split(":"))
    slurm.run(f"scontrol update JobId={job} TimeLimit={60 * hours + minutes + 2}")
    wait_for(lambda: field("JobState") not in ("RUNNING", "COMPLETING"), 200)
    log = (slurm.home / f"slurm-{job}.out").read_text()
    assert field("ExitCode") == "130:0" and "the same command resumes" in log

    stored = rows(out)
    assert [row["seed"] for row in stored] == list(range(len(stored)))
    run(GRID.replace("1e6", str([row["seed"] for row in stored[::100]])), tmp_path)
    assert rows(tmp_path) == stored[::100]
