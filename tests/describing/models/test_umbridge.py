import socket
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
import requests

import jumpset as js

# serve_models listens on every interface, so it is handed a loopback socket instead.
SERVER = """
import socket, sys, umbridge
from aiohttp import web

class Model(umbridge.Model):
    def get_input_sizes(self, config): return [1, 1]
    def get_output_sizes(self, config): return [1, 1]
    def supports_evaluate(self): return True
    def __call__(self, vectors, config):
        [a], [b] = vectors
        if a > config.get("limit", 1):
            raise ArithmeticError
        if a > config.get("nan", 1):
            return [[float("nan")], [-float("inf")]]
        if a > config.get("shape", 1):
            return [[a, b], [b]]
        return [[a + b], [config.get("gain", 1) * b]]

run_app = web.run_app
web.run_app = lambda app, port: run_app(app, sock=socket.socket(fileno=int(sys.argv[1])))
umbridge.serve_models([Model("forward")])
"""


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@contextmanager
def serving():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url, number = f"http://127.0.0.1:{listener.getsockname()[1]}", listener.fileno()
        server = subprocess.Popen([sys.executable, "-c", SERVER, str(number)], pass_fds=[number])
    try:
        yield url
    finally:
        server.kill()
        server.wait()


@pytest.fixture(scope="module")
def url():
    with serving() as url:
        yield url


def test_a_served_model_gives_its_statistics(study, square, url):
    with ThreadPoolExecutor(2) as pool:
        surrogate = study(js.UMBridgeProblem(url, square, config={"gain": 4}), executor=pool)
    np.testing.assert_allclose(surrogate.mean(), [1, 2])


def test_a_model_that_raises_is_a_failed_run(study, square, url):
    with pytest.raises(js.RunFailed, match="the server answered '500") as caught:
        study(js.UMBridgeProblem(url, square, config={"limit": 0.8}))
    assert caught.value.point["a"] > 0.8


def test_the_name_and_the_inputs_are_checked(square, url):
    with pytest.raises(ValueError, match=r"serves the models \['forward'\]"):
        js.UMBridgeProblem(url, square, name="posterior")
    with pytest.raises(ValueError, match="takes 2 inputs, not 3"):
        js.UMBridgeProblem(url, square | {"c": 1.0})


def test_a_lost_server_is_no_failure_region(study, square):
    with serving() as url:
        problem = js.UMBridgeProblem(url, square)
    with pytest.raises(OSError, match="no UM-Bridge server answers"):
        study(problem, on_failure="region")


# As the load balancer answers, which lists its models whatever has become of its jobs.
LOST = 500, b"", "POST Evaluate failed with error type 'Read'"
THROWN, BARE = (500, b"", "negative pressure"), (500, b"")
OF_A_JOB = LOST, THROWN, BARE


@contextmanager
def gateway(url, mishaps):
    """Passes requests on. `mishaps` gives, by number of run, what to do instead."""
    runs = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            runs.extend([body] * (self.path == "/Evaluate"))
            mishap = mishaps(len(runs))
            mishap = None if self.path != "/Evaluate" and mishap in OF_A_JOB else mishap
            if mishap == "hang":
                self.rfile.read()  # until the client gives up
            if mishap in ("drop", "hang"):
                return
            if not mishap:
                answer = requests.request(self.command, url + self.path, data=body, timeout=30)
            status, text, *thrown = mishap or (answer.status_code, answer.content)
            self.send_response(status)
            for what in thrown:
                self.send_header("EXCEPTION_WHAT", what)
            self.end_headers()
            self.wfile.write(text)

        do_GET = do_POST

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}", runs
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    "mishap",
    [
        (503, b"<html>503 Service Unavailable</html>"),
        (500, b"<html>the gateway itself is broken</html>"),
        (200, b"<html>please log in</html>"),
        (400, b'{"error": {"type": "ModelNotFound", "message": ""}}'),
        "drop",
        LOST,
    ],
)
def test_an_outage_stops_the_study_and_its_point_is_run_again(study, square, url, tmp_path, mishap):
    options = {"store": tmp_path / "s.db", "on_failure": "region"}
    with gateway(url, lambda run: run > 3 and mishap) as (address, _):
        problem = js.UMBridgeProblem(address, square)
        with pytest.raises(OSError, match=r"(?s)UM-Bridge server.*no failure region"):
            study(problem, 8, **options)
    with gateway(url, lambda run: None) as (address, runs), pytest.warns(match="code behind"):
        s = study(js.UMBridgeProblem(address, square), 8, **options)
    assert (s.failure_probability, len(runs)) == (0, 5)


def test_a_server_that_hangs_is_given_up(study, square, url):
    with gateway(url, lambda run: run and "hang") as (address, _):
        problem = js.UMBridgeProblem(address, square)
        problem._timeout = 0.05  # only now, since a busy machine may be slow to answer at all
        with pytest.raises(OSError, match=r"(?s)timed out.*no failure region"):
            study(problem, on_failure="region")


@pytest.mark.parametrize("timeout", [None, 3600])
def test_a_wait_in_the_queue_is_limited_by_the_time_out_alone(square, url, monkeypatch, timeout):
    request, limits = requests.request, {}

    def noted(method, address, **options):
        limits[address.removeprefix(url)] = options["timeout"][1]
        return request(method, address, **options)

    monkeypatch.setattr(requests, "request", noted)
    js.UMBridgeProblem(url, square, timeout=timeout)
    assert limits == {"/Info": 30, "/ModelInfo": timeout, "/InputSizes": timeout}


def test_an_exception_behind_the_balancer_is_the_model_s_failure(study, square, url):
    refusal = pytest.raises(js.RunFailed, match=r'(?s)negative pressure.*on_failure="region"')
    with gateway(url, lambda run: run == 3 and THROWN) as (address, _), refusal:
        study(js.UMBridgeProblem(address, square))


@pytest.mark.parametrize("times", [1, 2])
def test_a_failure_with_no_cause_is_the_model_s_only_if_it_recurs(study, square, url, times):
    with gateway(url, lambda run: 3 <= run < 3 + times and BARE) as (address, _):
        s = study(js.UMBridgeProblem(address, square), 8, on_failure="region")
    assert np.isnan(s.runs.y[:, 0]).sum() == times - 1


def test_a_lost_job_that_an_earlier_release_stored_is_run_again(study, square, url, tmp_path):
    options = {"store": tmp_path / "s.db", "on_failure": "region"}
    study(js.UMBridgeProblem(url, square), 8, **options)
    with closing(sqlite3.connect(options["store"], isolation_level=None)) as store:
        said = "RuntimeError: the server answered ''"
        store.execute("UPDATE runs SET y = NULL, message = ? WHERE id = 3", [said])
    with pytest.warns(match="code behind"):
        assert study(js.UMBridgeProblem(url, square), 8, **options).failure_probability == 0


def test_retries_get_past_a_dropped_connection(study, square, url):
    with gateway(url, lambda run: run == 10 and "drop") as (address, runs):
        assert study(js.UMBridgeProblem(address, square), retries=1).n_runs == len(runs) - 1


def test_nan_is_the_model_s_failure_and_a_wrong_shape_is_not(study, square, url):
    x, y = study(js.UMBridgeProblem(url, square, config={"nan": 0.8}), on_failure="region").runs
    np.testing.assert_array_equal(np.isnan(y[:, 0]), x[:, 0] > 0.8)
    with pytest.raises(OSError, match="InvalidOutput"):
        study(js.UMBridgeProblem(url, square, config={"shape": 0.8}), on_failure="region")
    with pytest.raises(ValueError, match="only what JSON can"):
        js.UMBridgeProblem(url, square, config={"t": np.inf})
