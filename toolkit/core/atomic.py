"""Writing a file so that nobody ever finds half of it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A new path to write to, whose file takes the place of `path` once it is whole and on disk."""
    draft = path.with_name(f".jumpset-{uuid4().hex[:12]}{path.suffix}")
    try:
        yield draft
        with open(draft, "r+b") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
