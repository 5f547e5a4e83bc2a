"""A real Ray cluster on loopback: a head without CPUs, and worker nodes with one each."""

import contextlib
import http.server
import secrets
import threading
from pathlib import Path

import psutil

from tests import commands


class Sink(http.server.BaseHTTPRequestHandler):
    """`ray start` posts one usage report even when told not to."""

    def do_POST(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Cluster:
    def __init__(self, env):
        self._sink = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Sink)
        threading.Thread(target=self._sink.serve_forever, daemon=True).start()
        self.home, self.port, self._nodes = Path(env["HOME"]), commands.free_port(), []
        (self.home / "ray_bootstrap_config.yaml").write_text("{}")  # or it probes cloud metadata
        self.env = env | {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{self._sink.server_port}",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_ADDRESS": f"127.0.0.1:{self.port}",  # so that `auto` finds no other cluster
            "RAY_health_check_initial_delay_ms": "0",
            "RAY_health_check_period_ms": "500",
        }

    def add_head(self):
        options = ["--head", f"--port={self.port}", "--num-cpus=0", "--include-dashboard=false"]
        return self._start(options, {})

    def add_node(self, **variables):
        return self._start([f"--address=127.0.0.1:{self.port}", "--num-cpus=1"], variables)

    def _start(self, options, variables):
        log = self.home / f"node-{len(self._nodes)}.log"
        shared = ["--block", "--object-store-memory=100000000", "--dashboard-agent-listen-port=0"]
        shared += ["--min-worker-port=0", "--max-worker-port=0"]
        env = self.env | variables | {"PYTHONUNBUFFERED": "1"}
        with log.open("w") as out:
            node = commands.start(
                "ray", "start", *options, *shared, env=env, cwd=self.home, stdout=out, stderr=out
            )
        self._nodes.append(node)
        commands.wait_for(lambda: "runtime started" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node

    def close(self):
        for node in reversed(self._nodes):
            commands.kill_tree(node)
        self._sink.shutdown()
        self._sink.server_close()


def busy_worker(node):
    for process in commands.descendants(node):
        with contextlib.suppress(psutil.Error):
            if "ray::kcd3s_batch" in "".join(process.cmdline()[:1]):
                return process
    return None
