import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
from scipy import stats

import jumpset as js
from jumpset.cli.main import main

VALVE = """
import os, time
from scipy import stats
import jumpset as js

class Valve(js.Problem):
    inputs = {"wear": stats.uniform(0, 1)}

    def __init__(self, height=1.0):
        self.height = height

    def evaluate(self, x):
        while len(open("log").readlines()) >= 10 and os.path.exists("hold"):
            open(f"waiting-{os.getpid()}", "w").close()
            time.sleep(0.02)
        with open("log", "a") as log:
            print(*x[:, 0], sep="\\n", file=log)
        os.write(1, b"chatter from a Fortran solver")
        return x[:, 0] + self.height * (x[:, 0] > 0.5)

broken = js.FunctionProblem(lambda x: 1 / 0, Valve.inputs)
"""
COMMAND = sys.executable, "-m", "jumpset"
STUDY = "run", "valve.py:Valve", "--budget", "40", "--json"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    (tmp_path / "valve.py").write_text(VALVE)
    (tmp_path / "log").touch()
    return tmp_path


@pytest.fixture
def summary(capfd):
    def run(*arguments):
        status, printed = main(arguments), capfd.readouterr()
        assert status == 0, printed.err
        return json.loads(printed.out) if "--json" in arguments else printed.out

    return run


@contextmanager
def held(folder, *flags):
    """A study in a process group of its own, once a run of it waits for `hold` to be deleted."""
    (folder / "hold").touch()
    options = {"start_new_session": True, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *STUDY, *flags], **options) as process:
        try:
            while not list(folder.glob("waiting-*")):
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.02)
            yield process
        except BaseException:  # or a failed test would wait for ever
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            raise


def test_run_fills_its_folder_and_prints_only_the_summary(summary, folder, read_vtu):
    found = summary(*STUDY, "--set", "height=3")
    out = folder / "jumpset-out"
    assert found == json.loads((out / "summary.json").read_text())
    assert (found["version"], found["n_runs"], found["warnings"]) == (3, 40, [])
    assert found["outputs"][0]["mean"] == pytest.approx(2, abs=1e-2)
    assert js.load(out / "surrogate.npz").mean() == found["outputs"][0]["mean"]
    for path in Path(__file__).parent.glob("summary-v*.json"):
        released = json.loads(path.read_text())
        assert released.keys() <= found.keys()
        assert released["outputs"][0].keys() <= found["outputs"][0].keys()
    ends = found["outputs"][0]["mean_interval"]
    assert (ends["low"], ends["high"]) == js.load(out / "surrogate.npz").interval("mean")
    assert "y" in read_vtu(out / "surrogate.vtu").point_data
    assert (out / "surrogate.png").read_bytes().startswith(b"\x89PNG")
    assert "Surrogate from 40 runs" in (out / "summary.txt").read_text()


@pytest.mark.usefixtures("numbers_only")
def test_a_method_can_be_chosen_and_a_missed_tolerance_is_reported(summary, folder):
    method = "--sampler", "multilevel(points=15, levels=1)", "--basis", "frame(order=2)"
    text = summary("run", "burgers", *method, "--regressor", "ols", "--tol", "1e-9", "--no-store")
    assert "225 runs" in text
    assert "Warning: tol=1e-09 was not met" in text
    assert not list(folder.rglob("*.db"))


@pytest.mark.usefixtures("numbers_only")
@pytest.mark.parametrize(
    ("stop", "flags"),
    [(signal.SIGKILL, []), pytest.param(signal.SIGINT, ["--workers", "2"], marks=pytest.mark.slow)],
)
def test_a_stopped_command_resumes_and_repeats_no_run(summary, folder, stop, flags):
    with held(folder, *flags) as process:
        os.killpg(process.pid, stop)
        (folder / "hold").unlink()
        said = process.stderr.read()
    if stop == signal.SIGINT:
        assert (process.returncode, "Traceback" in said) == (130, False)
    assert 10 <= len((folder / "log").read_text().split()) < 40
    resumed = summary(*STUDY)
    runs = (folder / "log").read_text().split()
    assert len(runs) == len(set(runs)) == 40
    assert resumed["outputs"] == summary(*STUDY, "--no-store")["outputs"]


@pytest.mark.usefixtures("numbers_only")
def test_fit_says_what_it_assumes(summary, folder):
    x = stats.qmc.Sobol(2, rng=0).random(64)
    rows = [f"run {i};{a};{4 * b};2;{a + 4 * b};7".replace(".", ",") for i, (a, b) in enumerate(x)]
    (folder / "runs.csv").write_text("\n".join(["Title", "id;a;b;c;y;z", *rows]), "utf-16")
    flags = "--output", "y", "--output", "z", "--input", "b=uniform(0, scale=4)", "--json"
    found = summary("fit", "runs.csv", *flags)
    y, z = found["outputs"]
    assert y["mean"] == pytest.approx(np.ptp(x[:, 0]) / 2 + x[:, 0].min() + 2)
    assert y["sobol_first"]["b"] == pytest.approx(16 / 17, abs=0.01)
    assert z["sobol_first"] == dict.fromkeys("abc")
    said = " ".join(found["notes"])
    assert "the other inputs are taken as independent and uniform" in said
    assert "'c' is fixed at 2" in said
    assert "'id' holds no number" in said


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run burger", "choose burgers, co2, or give file.py:Name"),
        ("run absent.py:Valve", "there is no Python file"),
        ("run valve.py:Pump", "defines no 'Pump'"),
        ("run valve.py:time", "must be a jumpset.Problem"),
        ("run valve.py:Valve --set hight=2", "It takes height"),
        ("run valve.py:broken --set height=2", "--set needs a Problem class"),
        ("run valve.py:broken", "failed: ZeroDivisionError"),
        ("run valve.py:Valve --sampler grid", "one of active, multilevel, multielement"),
        ("run valve.py:Valve --sampler multilevel(level=2)", "It takes points, levels"),
        ("run valve.py:Valve --out log/results", "cannot write into log"),
        ("fit absent.csv --output y", "absent.csv"),
        ("fit runs.csv --output y", "line 3 has no finite output"),
        ("fit runs.csv --output y --series x", "either --output or --series"),
        ("fit runs.csv --series x,y --inputs run --threshold 0", "threshold needs one output"),
        ("ask --count 1 --sample runs.csv --input z=norm()", "can only be a fixed number"),
        ("fit runs.csv --output y --ignore id", "no column 'id'"),
        ("fit runs.csv --output y --input y=norm()", "as an input, and as an output"),
        ("fit runs.csv --output y --input x=normal()", "no continuous distribution 'normal'"),
        ("fit runs.csv --output y --input x=beta(1)", "takes the numbers a, b, loc, scale"),
    ],
)
def test_a_mistake_gets_a_message_and_no_run(capfd, folder, command, message):
    (folder / "runs.csv").write_text("run,x,y\n1,0.5,1\n2,0.7,\n3,0.1,2\n")
    assert main(command.split()) == 1
    assert message in capfd.readouterr().err
    assert (folder / "log").read_text() == ""


@pytest.mark.parametrize(
    ("command", "message"),
    [("fit runs.csv", "name the outputs' columns"), ("ask --count 1", "state the inputs")],
)
def test_a_missing_flag_ends_with_status_2(capfd, folder, command, message):
    (folder / "runs.csv").write_text("run,x,y\n1,0.5,1\n2,0.7,3\n3,0.1,2\n")
    assert main(command.split()) == 2
    assert message in capfd.readouterr().err


@pytest.mark.parametrize(
    "flags",
    ["--workers 0", "--set height", "--sampler active(print(1))", "--workers 2 --scheduler a"],
)
def test_wrong_flags_end_with_status_2(flags):
    with pytest.raises(SystemExit, match="2"):
        main(["run", "burgers", *flags.split()])


@pytest.mark.usefixtures("numbers_only")
def test_fit_takes_labels_whole_numbers_and_correlations(summary, folder):
    rng = np.random.default_rng(0)
    a, b = rng.multivariate_normal([0, 0], [[1, 0.8], [0.8, 1]], 120).T
    n, soil = rng.integers(1, 4, 120), rng.choice(["clay", "sand"], 120)
    rows = zip(a, b, n, soil, a + b + n + (soil == "sand"), strict=True)
    (folder / "runs.csv").write_text(
        "A,B,N,Soil,Y\n" + "\n".join(",".join(map(str, r)) for r in rows)
    )
    stated = "a=norm()", "b=norm()", "n=randint(1, 4)", "soil=categorical(clay=0.5, sand=0.5)"
    flags = [word for each in stated for word in ("--input", each)]
    [y] = summary("fit", "runs.csv", "--output", "y", *flags, "--correlated", "--json")["outputs"]
    assert (y["name"], y["mean"]) == ("Y", pytest.approx(2.5, abs=0.02))
    assert y["std"] == pytest.approx(np.sqrt(3.6 + 2 / 3 + 1 / 4), abs=0.05)


@pytest.mark.slow
@pytest.mark.usefixtures("numbers_only")
def test_a_cluster_runs_the_file_as_it_is_now(summary, folder):
    (folder / "pump.py").write_text(
        "import jumpset as js, lift\nfrom scipy import stats\n"
        "class Pump(js.Problem):\n    inputs = {'a': stats.uniform()}\n"
        "    def evaluate(self, x): return x[:, 0] + lift.HEIGHT + 0"
    )
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{(port := free.getsockname()[1])}"
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    cluster = [
        subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{part[0]}", *part[1:], *local]
        )
        for part in (["scheduler", "--port", str(port)], ["worker", address, "--no-nanny"])
    ]
    flags = "--budget", "16", "--no-store", "--scheduler", address, "--in-flight", "2", "--json"
    try:
        for height in (1, 100):
            (folder / "lift.py").write_text(f"HEIGHT = {height}")
            (folder / "pump.py").write_text((folder / "pump.py").read_text() + " + 1000")
            mean = summary("run", "pump.py:Pump", *flags)["outputs"][0]["mean"]
            assert mean == pytest.approx({1: 1001.5, 100: 2100.5}[height])
    finally:
        for process in cluster:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_second_ctrl_c_abandons_the_runs(folder):
    (folder / "log").write_text("0\n" * 10)
    with held(folder, "--workers", "1") as process:
        os.killpg(process.pid, signal.SIGINT)
        assert any("finishing the runs" in line for line in process.stderr)
        while psutil.Process(process.pid).status() != psutil.STATUS_SLEEPING:
            time.sleep(0.02)  # until it waits for them, or the two would count as one
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(60) == 130


@pytest.mark.usefixtures("numbers_only")
def test_a_case_folder_is_run_only_at_the_rows_of_a_sample(summary, folder):
    low, high = np.sort(np.random.default_rng(0).random((2, 100)), axis=0)
    np.savetxt("rows.txt", np.c_[low, high], header="low high")
    (folder / "case").mkdir()
    (folder / "case" / "deck").write_text("{{high - low}}\n")
    flags = "--command", "cat deck", "--sample", "rows.txt", "--budget", "20", "--no-store"
    found = summary("run", "case", *flags, "--json")
    assert found["outputs"][0]["mean"] == pytest.approx(np.mean(high - low))
    x = js.load("jumpset-out/surrogate.npz").runs[0]
    assert np.isclose(x[:, None], np.c_[low, high]).all(axis=2).any(axis=1).all()
