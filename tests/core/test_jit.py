import subprocess
import sys

import pytest

KERNEL = "import jumpset as js\n@js.kernel\ndef twice(x): return 2 * x\n"
# As a full disk or a quota does, the limit lets files be made and fails the writes to them.
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
"""


def call(folder, first=""):
    source = f"from mine import twice\n{first}\nprint(twice(21), len(twice.stats.cache_hits))"
    done = subprocess.run(
        [sys.executable, "-c", source], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (tmp_path / "mine.py").write_text(KERNEL)
    return tmp_path


def test_a_cache_that_cannot_be_written_costs_only_a_compilation(folder):
    assert call(folder, FULL_DISK) == ["42", "0"]


def test_a_damaged_cache_is_replaced(folder):
    call(folder)
    [index] = folder.glob("__pycache__/*.nbi")
    index.write_bytes(index.read_bytes()[:40])
    assert call(folder) == ["42", "0"]
    assert call(folder) == ["42", "1"]
