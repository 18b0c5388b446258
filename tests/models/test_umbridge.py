import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np
import pytest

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
