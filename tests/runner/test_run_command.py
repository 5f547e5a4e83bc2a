"""kcd3s-run with its own Ray."""

import contextlib
import os
import re
import select
import shutil
import signal
import sys
from pathlib import Path

import psutil
import pytest

from tests import commands
from tests.commands import ROOT, call, finish, wait_for
from tests.runner.inline import SMALL, grid_of, rows, run, states

ENDLESS = "size: 50\nk: 2\nti: 3\nseeds: 1e6\nstop: {precision: 0.01%}\n"


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    run(SMALL, out := tmp_path_factory.mktemp("expected"))
    return rows(out)


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_an_embedded_ray_listens_on_and_contacts_loopback_only(grid_file, tmp_path, env, expected):
    trace = ["strace", "-f", "--seccomp-bpf", "-e", "trace=bind,connect,sendto", "-o", "calls"]
    done = call(*trace, "kcd3s-run", grid_file(SMALL), "--workers", 2, env=env, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and "4 converged" in done.stdout
    assert rows(tmp_path / "results/grid") == expected
    calls = (tmp_path / "calls").read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', calls))
    assert addresses and addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["ctrl-c", "sigterm"])
def test_a_run_shows_progress_and_on_a_signal_flushes_and_leaves_no_process(
    grid_file, tmp_path, env, cli, number
):
    out, (screen, terminal) = tmp_path / "out", os.openpty()
    words = ["kcd3s-run", grid_file(ENDLESS), "--out", out, "--workers", 1]
    driver = commands.start(*words, env=env, process_group=0, stderr=terminal)
    shown = bytearray()

    def progress():
        while select.select([screen], [], [], 0)[0]:
            shown.extend(os.read(screen, 65536))
        return re.search(rb"0/1 cells.* of about .* samples, .* left", shown)

    try:
        wait_for(lambda: progress() and list(out.glob("samples/*/*")))
        spawned = commands.descendants(driver)
        assert "1 running" in cli("status", out).stdout
    finally:
        # A terminal sends Ctrl-C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(driver.pid, number)
        done = finish(driver)
    assert done.returncode == 130 and f"({len(rows(out)) // 3:,} new samples)" in done.stdout
    assert progress() and b"Traceback" not in shown
    alive = psutil.wait_procs(spawned, timeout=10)[1]
    assert spawned and all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


@pytest.mark.slow
def test_a_sample_that_hangs_fails_its_cell_alone(grid_file, tmp_path, env):
    grid = "size: [20, 5000]\nk: 3\nti: 3\nfaults: {attempts: 1, sample_seconds: 1}"
    done = call("kcd3s-run", grid_file(grid), "--out", tmp_path / "out", env=env)
    assert done.returncode == 1 and "seed 0: the worker ended, past the limit of 1 s" in done.stdout
    assert states(tmp_path / "out") == {"n20-d3-k3-ti3": "converged", "n5000-d3-k3-ti3": "failed"}


@pytest.mark.slow
def test_a_sample_that_runs_out_of_memory_is_retried_and_then_recorded(grid_file, tmp_path, env):
    grid, no_room = ENDLESS + "faults: {attempts: 2}", {"RAY_memory_usage_threshold": "0.0001"}
    done = call("kcd3s-run", grid_file(grid), "--workers", 1, env=env | no_room, cwd=tmp_path)
    assert done.returncode == 1 and re.search(r"seed \d+: out of memory", done.stdout)


def test_seeds_that_ran_out_exit_with_3(grid_file, tmp_path, env):
    run(few := SMALL.replace("200", "4"), tmp_path / "out")
    done = call("kcd3s-run", grid_file(few), "--out", tmp_path / "out", env=env)
    assert done.returncode == 3 and "4 exhausted" in done.stdout and "seeds" in done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_beside_a_users_own_runner_py(source, tmp_path, env, expected):
    clone, site, work = (tmp_path / name for name in ("clone", "site", "work"))
    for name in ("kcd3s", "runner"):
        shutil.copytree(ROOT / name, clone / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, clone)
    pip = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    if source == "wheel":
        assert call(*pip, "wheel", *offline, "-w", tmp_path, clone).returncode == 0
        (package,) = tmp_path.glob("*.whl")
    else:
        for step in ("init", "add .", "-c user.name=test -c user.email=test commit -m all"):
            assert call("git", *step.split(), cwd=clone, env=env).returncode == 0
        package = f"git+{clone.as_uri()}"
    assert call(*pip, "install", *offline, "--target", site, package).returncode == 0
    shutil.rmtree(clone)
    (site / "sitecustomize.py").write_text(commands.HIDE_THE_CHECKOUT)
    work.mkdir()
    (work / "runner.py").write_text("raise SystemExit('the wrong runner')")
    (work / "grid.yaml").write_text(SMALL)
    options = {"env": env | {"PYTHONPATH": str(site)}, "cwd": work}
    example = call(site / "bin/kcd3s-run", "--example", **options).stdout
    assert len(grid_of(example).plan.cells) == 12 and example.count("#") > 8
    assert call(site / "bin/kcd3s-run", "grid.yaml", "--workers", 1, **options).returncode == 0
    assert rows(work / "results/grid") == expected and (site / "runner/report/page.html").exists()


WHERE_AM_I = """
import os, ray
def look(reach, k, seed):
    assert ray.cluster_resources()["CPU"] == 1
    assert os.path.exists(os.path.expanduser("~/gurobi.lic"))
    return reach
"""


@pytest.mark.skipif(not shutil.which("taskset"), reason="needs taskset")
@pytest.mark.slow
def test_a_private_ray_keeps_to_its_cpus_and_the_users_home_and_leaves_nothing(
    grid_file, tmp_path, env
):
    (tmp_path / "mine.py").write_text(WHERE_AM_I)
    (long := tmp_path / ("x" * 60)).mkdir()
    Path(env["HOME"], "gurobi.lic").touch()
    env = {name: value for name, value in env.items() if name != "RAY_TMPDIR"} | {
        "TMPDIR": str(long)
    }
    words = ["kcd3s-run", grid_file("size: 9\nk: 1\nti: 1\nalgorithms: mine.py:look")]
    driver = commands.start(
        "taskset", "-c", min(os.sched_getaffinity(0)), *words, env=env, cwd=tmp_path
    )

    def rays_folder():
        with contextlib.suppress(psutil.Error):
            words = (word for process in commands.descendants(driver) for word in process.cmdline())
            return next((word[11:] for word in words if word.startswith("--temp_dir=")), None)

    folder, done = wait_for(rays_folder), finish(driver)
    assert done.returncode == 0, done.stdout
    assert not os.path.exists(folder) and not list(long.iterdir())
