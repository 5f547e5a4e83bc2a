import contextlib
import http.client
import http.server
import json
import threading
import time

import boto3
import pytest
from moto.server import ThreadedMotoServer

import kcd3s
from runner.store import claim, files
from runner.store.writer import open_for_run
from tests.commands import call
from tests.runner.inline import SMALL, grid_of, rows, run

CREDENTIALS = {
    "AWS_ACCESS_KEY_ID": "dummy",
    "AWS_SECRET_ACCESS_KEY": "dummy",
    "AWS_REGION": "us-east-1",
    "AWS_EC2_METADATA_DISABLED": "true",
}


@pytest.fixture(scope="module")
def settings():
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    variables = CREDENTIALS | {
        "AWS_ENDPOINT_URL_S3": "http://{}:{}".format(*server.get_host_and_port())
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in variables.items():
            patch.setenv(name, value)
        yield variables
    server.stop()


@pytest.fixture
def s3(settings, monkeypatch):
    monkeypatch.setattr(claim, "BEAT_SECONDS", 0.1)
    client = boto3.client("s3", "us-east-1", endpoint_url=settings["AWS_ENDPOINT_URL_S3"])
    client.create_bucket(Bucket="lab")
    return client


def keys(s3, prefix):
    listed = s3.list_objects_v2(Bucket="lab", Prefix=prefix).get("Contents", [])
    return [item["Key"].removeprefix(prefix) for item in listed if not item["Key"].endswith("/")]


@pytest.mark.slow
def test_the_command_resumes_and_reports_on_s3(s3, settings, env, grid_file, tmp_path, cli):
    run(SMALL, "s3://lab/one", batches=6)
    done = call("kcd3s-run", grid_file(SMALL), "--out", "s3://lab/one", env=env | settings)
    run(SMALL, tmp_path / "local")
    assert done.returncode == 0 and rows("s3://lab/one") == rows(tmp_path / "local")
    assert len(keys(s3, "one/")) == 4 + 2  # a file for each cell, the summary and run.json
    assert "4 converged" in cli("status", "s3://lab/one").stdout
    assert cli("report", "s3://lab/one").exit_code == 0 and "index.html" in keys(s3, "one/report/")


def test_a_living_driver_keeps_others_out_and_a_dead_one_does_not(s3, monkeypatch):
    with open_for_run("s3://lab/two", grid_of(SMALL)):
        (name,) = keys(s3, "two/.claims/")
        held = json.load(s3.get_object(Bucket="lab", Key=f"two/.claims/{name}")["Body"])
        with pytest.raises(kcd3s.InputError, match="another kcd3s-run"):
            run(SMALL, "s3://lab/two")
    elsewhere = json.dumps(held | {"space": "another machine"})
    s3.put_object(Bucket="lab", Key=f"two/.claims/{name}", Body=elsewhere)
    monkeypatch.setattr(claim, "LEASE_SECONDS", 0.5)
    assert run(SMALL, "s3://lab/two", batches=1) and not keys(s3, "two/.claims/")


def test_a_driver_that_lost_its_claim_writes_nothing_more(s3, monkeypatch):
    monkeypatch.setattr(claim, "BEAT_SECONDS", 60)
    with open_for_run("s3://lab/three", grid_of(SMALL)) as writer:
        s3.delete_object(Bucket="lab", Key="three/.claims/" + keys(s3, "three/.claims/")[0])
        with pytest.raises(kcd3s.Kcd3sError, match="another driver took over"):
            writer.flush()
    assert keys(s3, "three/") == ["run.json"]


def test_a_prefix_in_use_or_a_missing_bucket_is_refused(s3):
    s3.put_object(Bucket="lab", Key="four/notes.txt", Body=b"mine")
    with pytest.raises(kcd3s.InputError, match="not a kcd3s store"):
        run(SMALL, "s3://lab/four")
    with pytest.raises(kcd3s.Kcd3sError, match="s3://nowhere/x"):
        run(SMALL, "s3://nowhere/x")
    assert keys(s3, "four/") == ["notes.txt"]


@contextlib.contextmanager
def gateway(settings, refusal):
    """In front of the server. While ``refusal()`` gives a status, that is the answer."""
    seen = []

    class Handler(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"

        def body(self):
            if "chunked" not in self.headers.get("Transfer-Encoding", ""):
                return self.rfile.read(int(self.headers.get("Content-Length", 0)))
            data = b""
            while size := int(self.rfile.readline(), 16):
                data += self.rfile.read(size + 2)[:-2]
            self.rfile.readline()
            return data

        def answer(self):
            seen.append(self.path)
            body, status, headers, data = self.body(), refusal(), [("Content-Length", "0")], b""
            if not status:
                server = http.client.HTTPConnection(settings["AWS_ENDPOINT_URL_S3"][7:])
                kept = {
                    k: v
                    for k, v in self.headers.items()
                    if k.lower() not in ("expect", "transfer-encoding")
                }
                server.request(self.command, self.path, body, kept)
                with contextlib.closing(server), server.getresponse() as response:
                    status, headers, data = response.status, response.getheaders(), response.read()
            self.send_response_only(status)
            for header in headers:
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(data)

        do_GET = do_PUT = do_HEAD = do_DELETE = do_POST = answer

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"?endpoint_override=127.0.0.1:{server.server_port}&scheme=http", seen
        server.shutdown()


def test_a_sweep_rides_out_an_outage_and_keeps_its_rows(s3, settings, tmp_path, caplog):
    ends = []

    def begin_the_outage(_batch, outcomes):
        ends.append(time.monotonic() + 8)
        return outcomes

    with gateway(settings, lambda: 503 if ends and time.monotonic() < ends[0] else 0) as (query, _):
        run(SMALL, f"s3://lab/five{query}", spoil=begin_the_outage)
    run(SMALL, tmp_path)
    assert rows("s3://lab/five") == rows(tmp_path) and "is not available; trying" in caplog.text


def test_an_outage_that_lasts_ends_in_an_error(s3, settings, monkeypatch):
    monkeypatch.setattr(files, "READERS_PATIENCE", 0.1)
    with (
        gateway(settings, lambda: 503) as (query, _),
        pytest.raises(kcd3s.Kcd3sError, match="cannot read"),
    ):
        rows(f"s3://lab/six{query}")


def test_a_wrong_region_is_named(s3, settings):
    with gateway(settings, lambda: 301) as (query, _), pytest.raises(kcd3s.Kcd3sError) as caught:
        run(SMALL, f"s3://lab/seven{query}")
    assert "lab is not in the region us-east-1. Set AWS_REGION" in str(caught.value)


@pytest.mark.parametrize("secret", ["top/hush+x", "/hush", "a?hush#b", "a%2Fhush", "a@b/hush"])
def test_a_secret_in_a_uri_is_never_shown_or_sent_as_a_path(s3, settings, cli, secret):
    with gateway(settings, lambda: 0) as (query, seen):
        done = cli("status", f"s3://key:{secret}@lab/eight{query}")
    assert done.exit_code == 2 and "hush" not in done.stderr + "".join(seen)
    assert ("%40" if "@" in secret else "s3://lab/eight holds no kcd3s results") in done.stderr


def test_stores_are_merged_from_and_to_s3(s3, tmp_path, cli):
    run(SMALL.replace("[1, 2]", "1"), "s3://lab/first")
    run(SMALL.replace("[1, 2]", "2"), tmp_path / "second")
    run(SMALL, tmp_path / "whole")
    assert (
        cli("merge", "s3://lab/first", tmp_path / "second", "--out", "s3://lab/both").exit_code == 0
    )
    assert rows("s3://lab/both") == rows(tmp_path / "whole") and not run(SMALL, "s3://lab/both")
