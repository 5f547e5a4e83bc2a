"""What a new user waits for."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.bench.measuring import against, timed
from tests.commands import ROOT, call, private_environment

ONE_AT_A_TIME = "7848d9f"  # a commit that compiles every kernel on import, on one core
EXAMPLE = ROOT / "runner/grid/example.yaml"
COMMANDS = {
    "the example grid": ("run", EXAMPLE, "--out", "{}"),
    "place": ("main", "place", "sndlib/germany50", "-k", 2, "--reach-km", 300),
}


def first_and_second(source, module, *words):
    script = f"from runner.cli.{module} import app; app()"
    with private_environment() as env:
        home = Path(env["HOME"])
        env |= {"NUMBA_CACHE_DIR": str(home / "cache"), "PYTHONPATH": str(source)}
        for out in ("first", "second"):
            filled = (str(word).format(home / out) for word in words)
            done, seconds = timed(call, sys.executable, "-P", "-c", script, *filled, env=env)
            assert done.returncode == 0, done.stderr
            yield seconds


def first_start(_data):
    """whole commands with an empty cache, and then again; git supplies the code to compare with"""
    with tempfile.TemporaryDirectory() as serial:
        archive = subprocess.check_output(["git", "archive", ONE_AT_A_TIME], cwd=ROOT)
        subprocess.run(["tar", "x", "-C", serial], input=archive, check=True)
        for name, words in COMMANDS.items():
            first, second = first_and_second(ROOT, *words)
            ratio = first / next(first_and_second(serial, *words))
            met = against("0.5", ratio <= 0.5) if words[0] == "run" else ""
            row = {"command": name, "first": f"{first:.1f} s", "second": f"{second:.1f} s"}
            yield row | {"first, of the serial one": f"{ratio:.2f} {met}"}
