"""Where rows wait while the store is locked or its disk is full.

Each batch is a file of its own, written whole and never changed, which is safe on NFS and Lustre.
"""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from jumpset.core.atomic import replacing

Batch = dict[str, Any]  # the `lineage` of the store, a `table`, and its `rows`


def folder_of(store: Path) -> Path:
    return store.with_name(f"{store.name}.unsaved")


def keep(batch: Batch, store: Path) -> Path | None:
    """Write a batch beside the store, or else in the temporary folder, or else nowhere."""
    name = f"jumpset-{time.time_ns()}-{uuid4().hex[:8]}.json"
    with suppress(OSError):
        folder_of(store).mkdir(exist_ok=True)
        return _written(batch, folder_of(store) / name)
    with suppress(OSError):
        return _written(batch, Path(tempfile.gettempdir(), name))
    return None


def kept(store: Path) -> Iterator[tuple[Path, Batch]]:
    """The batches beside a store, oldest first."""
    with suppress(NotADirectoryError):
        for path in sorted(folder_of(store).glob("jumpset-*.json")):
            with suppress(FileNotFoundError):  # another process has just taken it in
                yield path, json.loads(path.read_text())


def discard(path: Path | None, store: Path) -> None:
    with suppress(OSError):
        if path:
            path.unlink(missing_ok=True)
        folder_of(store).rmdir()


def _written(batch: Batch, path: Path) -> Path:
    with replacing(path) as draft:
        draft.write_text(json.dumps(batch))
    return path
