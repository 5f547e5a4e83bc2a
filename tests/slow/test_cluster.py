"""The installed command on a head and two nodes. Whatever dies, the rows are the same."""

import contextlib
import signal
import sys
import time

import pandas as pd
import psutil
import pytest

from runner.cluster.connection import explain_refusal
from tests import commands
from tests.commands import finish, kill_tree, on_path, wait_for
from tests.runner.inline import rows, run
from tests.slow.ray_cluster import Cluster, busy_worker, kill

pytestmark = pytest.mark.xdist_group("cluster")
# Long enough that a fast machine, too, is still at work when a test disturbs it.
GRID = "size: [50, 60, 70]\nk: 2\nti: [2, 3]\nseeds: 1000\nstop: {min_samples: 450}\n"

# Loaded by a driver, which then dies with half of its nth file written.
DIE_IN_A_WRITE = """
import itertools, os, signal
count = itertools.count(1)
def fsync(descriptor):
    if next(count) == {}:
        os.ftruncate(descriptor, os.fstat(descriptor).st_size // 2)
        os.kill(os.getpid(), signal.SIGKILL)
os.fsync = fsync
"""

# It stops the whole worker, and so its watchdog too, in the middle of a sample.
FREEZE_ONCE = """
import os, pathlib, signal
frozen = pathlib.Path({!r})
def all_sites(reach, k, seed):
    if seed == 3 and not frozen.exists():
        frozen.write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGSTOP)
    return list(reach)
"""

HOG = """
import time, ray
ray.init("auto", log_to_driver=False)
group = ray.util.placement_group([{"CPU": 1}] * 2)
ray.get(group.ready())
print("holding", flush=True)
time.sleep(600)
"""


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    run(GRID, out := tmp_path_factory.mktemp("undisturbed"))
    return rows(out)


@pytest.fixture(scope="module")
def cluster():
    """One node has no kcd3s. The other has different code, which fails if it is used."""
    with commands.private_environment() as env, contextlib.closing(Cluster(env)) as cluster:
        bare = on_path(cluster.home / "bare", {"sitecustomize.py": commands.HIDE_THE_CHECKOUT})
        other = {f"{name}/__init__.py": "raise SystemExit" for name in ("kcd3s", "runner")}
        cluster.head = cluster.add_node()
        cluster.nodes = [
            cluster.add_node(**bare),
            cluster.add_node(**on_path(cluster.home / "other", other)),
        ]
        yield cluster


@pytest.fixture
def drive(cluster, grid_file, tmp_path):
    started = []

    def drive(env=None, grid=GRID):
        words = ["kcd3s-run", grid_file(grid), "--address", "auto", "--out", "out"]
        started.append(commands.start(*words, env=env or cluster.env, cwd=tmp_path))
        return started[-1]

    yield drive
    for driver in started:
        kill_tree(driver)


def test_a_killed_worker_changes_no_row(cluster, drive, tmp_path, undisturbed):
    driver = drive()
    for node in cluster.nodes:
        wait_for(lambda node=node: busy_worker(node)).kill()
    done = finish(driver)
    assert (done.returncode, done.stderr) == (0, "") and rows(tmp_path / "out") == undisturbed


def test_a_driver_killed_at_several_moments_resumes(cluster, drive, tmp_path, undisturbed):
    out = tmp_path / "out"
    for write in (1, 2, 4, 6):  # run.json, the first summary, and files of samples
        hook = on_path(tmp_path / "hook", {"sitecustomize.py": DIE_IN_A_WRITE.format(write)})
        assert finish(drive(cluster.env | hook)).returncode == -signal.SIGKILL
    driver, stored = drive(), len(pd.read_parquet(out / "samples"))
    wait_for(lambda: len(rows(out)) > stored)
    driver.kill()
    assert finish(driver).returncode == -signal.SIGKILL and len(rows(out)) < len(undisturbed)
    assert finish(drive()).returncode == 0 and rows(out) == undisturbed
    assert not list(out.glob(".partial/*"))


def test_a_users_function_reaches_workers_that_lack_its_files(drive, tmp_path, cluster):
    (tmp_path / "steps.py").write_text("def everything(graph):\n    return list(graph)\n")
    (tmp_path / "mine.py").write_text(
        "import steps\ndef all_sites(reach, k, seed):\n    return steps.everything(reach)\n"
    )
    # The files go once the driver has read them, as if the workers were elsewhere.
    vanish = "import os, runner.sweep.shipping as s; pack = s.pack\n"
    vanish += "s.pack = lambda: (os.path.exists('steps.py') and os.remove('steps.py'), pack())[1]"
    env = cluster.env | on_path(tmp_path / "hook", {"sitecustomize.py": vanish})
    done = finish(drive(env, "size: 20\nk: 1\nti: 2\nalgorithms: mine.py:all_sites"))
    assert done.returncode == 0 and not (tmp_path / "steps.py").exists()
    assert {(row["algorithm"], row["regenerators"]) for row in rows(tmp_path / "out")} == {
        ("all_sites", 20)
    }


def test_time_in_the_queue_of_a_busy_cluster_is_no_hang(cluster, drive, tmp_path):
    hog = commands.start(sys.executable, "-c", HOG, env=cluster.env)
    try:
        assert hog.stdout.readline() == "holding\n"
        impatient = "import runner.cluster.workers as w; w.GRACE_SECONDS = 3"
        env = cluster.env | on_path(tmp_path / "hook", {"sitecustomize.py": impatient})
        driver = drive(env, "size: 20\nk: 1\nti: 2\nfaults: {attempts: 1, sample_seconds: 15}")
        wait_for((tmp_path / "out/summary.parquet").exists)
        time.sleep(28)
        assert driver.poll() is None and not rows(tmp_path / "out")
    finally:
        kill_tree(hog)
    assert finish(driver).returncode == 0


def test_a_frozen_worker_is_given_up_on(cluster, drive, tmp_path):
    frozen = tmp_path / "frozen.pid"
    (tmp_path / "mine.py").write_text(FREEZE_ONCE.format(str(frozen)))
    impatient = "import runner.cluster.workers as w; w.GRACE_SECONDS = 3"
    env = cluster.env | on_path(tmp_path / "hook", {"sitecustomize.py": impatient})
    grid = f"size: 20\nk: 1\nti: 2\nalgorithms: [select_and_prune, {tmp_path}/mine.py:all_sites]\n"
    driver = drive(env, grid + "faults: {sample_seconds: 2}")
    worker = psutil.Process(int(wait_for(lambda: frozen.exists() and frozen.read_text())))
    try:
        assert finish(driver).returncode == 0
    finally:
        kill([worker])
    run(grid, tmp_path / "undisturbed")  # the function freezes only once
    assert rows(tmp_path / "out") == rows(tmp_path / "undisturbed")


def test_a_missing_token_is_explained(cluster, drive):
    done = finish(drive({k: v for k, v in cluster.env.items() if not k.startswith("RAY_AUTH")}))
    assert done.returncode == 1 and "RAY_AUTH_TOKEN" in done.stderr and len(done.stderr) < 400


def test_another_version_of_ray_is_explained(cluster, drive, tmp_path):
    older = on_path(tmp_path / "hook", {"sitecustomize.py": "import ray; ray.__version__ = '2.0'"})
    done = finish(drive(cluster.env | older))
    assert done.returncode == 1 and "this driver Ray 2.0 on Python 3" in done.stderr


def test_no_cluster_is_explained(cluster, drive):
    done = finish(drive(cluster.env | {"RAY_ADDRESS": f"127.0.0.1:{commands.free_port()}"}))
    assert done.returncode == 1 and "ray start --head" in done.stderr
    assert "pip install" in explain_refusal("ray://x", ValueError("needs ray[client]"))


def test_nodes_that_leave_and_a_node_that_joins_change_no_row(
    cluster, drive, tmp_path, undisturbed
):
    driver = drive()
    for node in cluster.nodes:
        wait_for(lambda node=node: busy_worker(node))
        kill(node)
    assert len(rows(tmp_path / "out")) < len(undisturbed)
    cluster.nodes = [cluster.add_node(), cluster.add_node()]
    assert finish(driver).returncode == 0 and rows(tmp_path / "out") == undisturbed


def test_a_lost_head_ends_the_run_with_its_rows_kept(cluster, drive, tmp_path, undisturbed):
    """Last, since it ends the cluster."""
    impatient = "import runner.cluster.workers as w; w.SILENCE_SECONDS = 3"
    driver = drive(cluster.env | on_path(tmp_path / "hook", {"sitecustomize.py": impatient}))
    wait_for(lambda: list(tmp_path.glob("out/samples/*/*")))
    kill(cluster.head + cluster.nodes[0] + cluster.nodes[1])
    done = finish(driver)
    assert done.returncode == 1 and "head stopped answering" in done.stderr
    assert rows(tmp_path / "out")[0] in undisturbed
