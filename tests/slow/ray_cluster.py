"""A real Ray cluster on loopback: a head without CPUs, and worker nodes with one each.

It lives in a process of its own, which runs this file, because Ray reads its settings on import.
"""

import contextlib
import http.server
import json
import os
import secrets
import subprocess
import sys
import threading
from pathlib import Path
from unittest import mock

import psutil


class Sink(http.server.BaseHTTPRequestHandler):
    """A head posts one usage report even when told not to."""

    def do_POST(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Cluster:
    def __init__(self, env):
        self._sink = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Sink)
        threading.Thread(target=self._sink.serve_forever, daemon=True).start()
        self.home = Path(env["HOME"])
        (self.home / "ray_bootstrap_config.yaml").write_text("{}")  # or it probes cloud metadata
        self.env = env | {
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": f"http://127.0.0.1:{self._sink.server_port}",
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_health_check_initial_delay_ms": "0",
            "RAY_health_check_period_ms": "500",
        }
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-P", __file__]
        self._host = subprocess.Popen(command, env=self.env, cwd=self.home, **pipes)

    def add_node(self, **variables):
        """The node's processes. The first node is the head."""
        print(json.dumps(variables), file=self._host.stdin, flush=True)
        address, pids = json.loads(next(x for x in self._host.stdout if x.startswith("[")))
        self.env["RAY_ADDRESS"] = address  # so that `auto` finds no other cluster
        return [psutil.Process(pid) for pid in pids]

    def _ask(self, *question):
        print(json.dumps(question), file=self._host.stdin, flush=True)
        return json.loads(next(x for x in self._host.stdout if x.startswith("[")))[0]

    def demand(self):
        """The CPUs that an autoscaler would be asked for now."""
        return self._ask("requested_cpus")

    def launches(self, nodes, cpus):
        """How many nodes Ray's autoscaler would start now, with room for so many of this size."""
        return self._ask("nodes_to_launch", nodes, cpus)

    def close(self):
        kill([psutil.Process(self._host.pid)])
        self._host.communicate()
        self._sink.shutdown()
        self._sink.server_close()


def everything_on(node):
    found = list(node)
    for process in node:
        with contextlib.suppress(psutil.NoSuchProcess):
            found += process.children(recursive=True)
    return found


def kill(node):
    for process in everything_on(node):
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def busy_worker(node):
    for process in everything_on(node):
        with contextlib.suppress(psutil.Error):
            if "ray::kcd3s_batch" in "".join(process.cmdline()[:1]):
                return process
    return None


def requested_cpus(address):
    """Each version of the autoscaler has its own place for the request."""
    from ray._raylet import GcsClient
    from ray.autoscaler.v2.sdk import get_cluster_resource_state

    head = GcsClient(address)
    first = json.loads(head.internal_kv_get(b"autoscaler_resource_request", None) or "[]")
    second = get_cluster_resource_state(head).cluster_resource_constraints
    return len(first) + sum(
        entry.count for request in second for entry in request.resource_requests
    )


def nodes_to_launch(address, nodes, cpus):
    """By the autoscaler's own scheduler, from the demand that the head has gathered."""
    from ray._raylet import GcsClient
    from ray.autoscaler.v2.instance_manager.config import NodeTypeConfig
    from ray.autoscaler.v2.scheduler import ResourceDemandScheduler, SchedulingRequest
    from ray.autoscaler.v2.sdk import get_cluster_resource_state

    state = get_cluster_resource_state(GcsClient(address))
    request = SchedulingRequest(
        disable_launch_config_check=True,
        node_type_configs={"worker": NodeTypeConfig("worker", 0, nodes, resources={"CPU": cpus})},
        resource_requests=list(state.pending_resource_requests),
        cluster_resource_constraints=list(state.cluster_resource_constraints),
    )
    return sum(launch.count for launch in ResourceDemandScheduler().schedule(request).to_launch)


def serve():
    from ray import cluster_utils

    cluster = cluster_utils.Cluster()
    for line in sys.stdin:
        if isinstance(question := json.loads(line), list):
            name, *arguments = question
            print(json.dumps([globals()[name](cluster.address, *arguments)]), flush=True)
            continue
        with mock.patch.dict(os.environ, json.loads(line)):
            options = {
                "num_cpus": int(bool(cluster.head_node) and "IDLE" not in os.environ),
                "include_dashboard": False,
            }
            if port := os.environ.get("CLIENT_PORT"):
                options["ray_client_server_port"] = int(port)
            node = cluster.add_node(**options)
        pids = [info.process.pid for infos in node.all_processes.values() for info in infos]
        print(json.dumps([cluster.address, pids]), flush=True)


if __name__ == "__main__":
    serve()
