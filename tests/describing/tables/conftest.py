import pytest

from jumpset.describing.tables.reading import read_table


@pytest.fixture
def table_of(tmp_path):
    def read(text, wanted=(), **options):
        (tmp_path / "runs.csv").write_text(text, "utf-8")
        return read_table(tmp_path / "runs.csv", wanted, **options)

    return read
