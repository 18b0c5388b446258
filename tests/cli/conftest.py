import pytest


@pytest.fixture
def numbers_only(monkeypatch):
    """A command in this process skips its pictures and meshes, which take most of its time."""
    monkeypatch.setattr("jumpset.cli.report._optional", lambda write, path: [])
