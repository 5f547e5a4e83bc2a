import contextlib
import re
import signal
import socket
import sys
import time
from unittest import mock

import psutil
import pytest

import kcd3s
from runner.cluster import connection
from tests import commands
from tests.commands import call, finish, on_path, wait_for
from tests.runner.inline import SMALL, rows, run, states
from tests.slow.ray_cluster import Cluster, kill


@pytest.mark.parametrize("client", [False, True], ids=["direct", "ray client"])
def test_a_head_without_cpus_is_asked_for_them_and_gets_them_back(grid_file, tmp_path, env, client):
    with contextlib.closing(Cluster(env)) as cluster:
        port = str(commands.free_port())
        cluster.add_node(CLIENT_PORT=port * client)
        address = {"RAY_ADDRESS": f"ray://127.0.0.1:{port}"} if client else {}
        words = ["kcd3s-run", grid_file(SMALL), "--address", "auto", "--workers", 7]
        driver = commands.start(*words, env=cluster.env | address, cwd=tmp_path)
        try:
            assert wait_for(lambda: driver.poll() is not None or cluster.demand()) == 7, finish(
                driver
            )
            cluster.add_node()
        finally:
            done = finish(driver)
        assert done.returncode == 0 and cluster.demand() == 0
    run(SMALL, tmp_path / "inline")
    assert rows(tmp_path / "results/grid") == rows(tmp_path / "inline")


def test_a_cluster_with_less_room_than_the_sweep_could_use_grows_to_its_limit(tmp_path, env):
    with contextlib.closing(Cluster(env)) as cluster:
        cluster.add_node(RAY_enable_autoscaler_v2="1")
        words = ["kcd3s-run", commands.ROOT / "jobs/paper.yaml", "--address", "auto"]
        driver = commands.start(*words, env=cluster.env, cwd=tmp_path)
        try:
            wait_for(lambda: cluster.demand() == 240 and cluster.launches(8, 8) == 8)
            for nodes, cpus in ((1, 1), (3, 2), (5, 8), (1, 128), (30, 8), (2, 120)):
                assert cluster.launches(nodes, cpus) == nodes
        finally:
            commands.kill_tree(driver)


@pytest.mark.parametrize("room", [1, 80, 81, 239, 5000])
def test_the_queue_grows_a_cluster_to_its_limit_in_a_few_rounds(room):
    from runner.cluster.demand import queue_length

    cpus = 0
    for _ in range(8):
        cpus = min(room, cpus + queue_length(cpus, wanted=6000))
    assert cpus == room


def test_nodes_that_leave_cost_a_queued_task_no_attempt(grid_file, tmp_path, env):
    quick = "import runner.cluster.watch as w; w.ROLL_CALL_SECONDS = 0"
    hook = on_path(tmp_path / "hook", {"sitecustomize.py": quick})
    with contextlib.closing(Cluster(env)) as cluster:
        cluster.add_node()
        idle = [cluster.add_node(IDLE="1") for _ in range(2)]
        words = ["kcd3s-run", grid_file(SMALL + "faults: {attempts: 1}"), "--address", "auto"]
        driver = commands.start(*words, env=cluster.env | hook, cwd=tmp_path)
        try:
            wait_for(cluster.demand)
            for process in idle[0]:
                process.terminate()  # in good order
            kill(idle[1])
            time.sleep(8)  # for the head and the driver to notice; too little would only pass
            cluster.add_node()
        finally:
            done = finish(driver)
    assert done.returncode == 0
    run(SMALL, tmp_path / "inline")
    assert rows(tmp_path / "results/grid") == rows(tmp_path / "inline")


def test_a_server_that_is_still_starting_is_waited_for():
    port = commands.free_port()
    with contextlib.ExitStack() as servers:
        notes = []

        def start_late(note):
            notes.append(note)
            servers.enter_context(socket.create_server(("127.0.0.1", port)))

        connection._knock(f"ray://127.0.0.1:{port}", start_late)
    assert notes == [f"nothing listens at 127.0.0.1:{port} yet; waiting up to 60 s"]


def test_a_client_whose_server_process_dies_as_it_starts_tries_again():
    ray = mock.Mock()
    ray.init.side_effect = [ConnectionAbortedError("Initialization failure from server"), None]
    with mock.patch.dict(sys.modules, ray=ray):
        connection._init("ray://127.0.0.1:1")
    assert ray.init.call_count == 2


def test_the_kubernetes_images_have_the_tag_that_the_dockerfile_builds():
    images = set(re.findall(r"image: (\S+)", (commands.ROOT / "jobs/rayjob.yaml").read_text()))
    assert images == {f"kcd3s:{kcd3s.__version__}"}
    assert f"-t {images.pop()} " in (commands.ROOT / "jobs/Dockerfile").read_text()


GUEST = """
import os, pathlib, signal, ray, runner
ray.init("auto", log_to_driver=False)
def state():
    return dict(os.environ), signal.getsignal(signal.SIGTERM), signal.getsignal(signal.SIGINT)
before = state()
for out, answer in (("one", "list"), ("two", "lambda reach: []")):
    pathlib.Path("steps.py").write_text(f"pick = {answer}")
    table = runner.run_grid({"size": 9, "k": 1, "ti": 2, "algorithms": "mine.py:mine"}, out)
    print(*table["state"].to_pylist())
assert before == state()
print(ray.get(ray.remote(lambda: "still mine").remote()))
"""


def test_run_grid_uses_the_callers_ray_and_each_time_the_code_as_it_is_now(tmp_path, env):
    (tmp_path / "mine.py").write_text(
        "import steps\nmine = lambda reach, k, seed: steps.pick(reach)"
    )
    with contextlib.closing(Cluster(env)) as cluster:
        cluster.add_node(), cluster.add_node()
        done = call(sys.executable, "-c", GUEST, env=cluster.env, cwd=tmp_path)
    assert done.stdout.splitlines() == ["converged", "failed", "still mine"]
    assert "seed 0: mine returned no k-CD3S" in done.stderr


ENDLESS = """
import runner
try:
    runner.run_grid({"size": 50, "k": 2, "ti": 3, "seeds": 1e6, "stop": {"precision": 1e-4}}, "out")
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL], ids=["interrupt", "kill"])
def test_the_driver_of_run_grid_ends_with_its_caller(tmp_path, env, number):
    caller = commands.start(sys.executable, "-c", ENDLESS, env=env, cwd=tmp_path)
    try:
        wait_for(lambda: list(tmp_path.glob("out/samples/*/*")))
        spawned = commands.descendants(caller)
    finally:
        caller.send_signal(number)
        done = finish(caller)
    assert done.stdout == "interrupted\n" * (number == signal.SIGINT)
    alive = psutil.wait_procs(spawned, timeout=20)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
    assert set(states(tmp_path / "out").values()) == {"running"}
