"""A layout as JSON, for a store."""

import zlib
from base64 import b64decode, b64encode
from dataclasses import fields
from typing import Any

import numpy as np

from .layout import Layout


def to_json(layout: Layout) -> dict[str, Any]:
    return {field.name: _packed(getattr(layout, field.name)) for field in fields(layout)}


def from_json(packed: dict[str, Any]) -> Layout:
    try:
        return Layout(**{name: _unpacked(part) for name, part in packed.items()})
    except (zlib.error, AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"the store's mesh is damaged: {error}") from None


def _packed(part: Any) -> Any:
    if not isinstance(part, np.ndarray):
        return [_packed(each) for each in part] if isinstance(part, tuple) else part
    kind = "<f8" if part.dtype.kind == "f" else "<i8"
    data = b64encode(zlib.compress(part.astype(kind).tobytes(), 1)).decode()
    return {"shape": list(part.shape), "type": kind, "packed": data}


def _unpacked(part: Any) -> Any:
    if not isinstance(part, dict):
        return tuple(map(_unpacked, part)) if isinstance(part, list) else part
    size = 8 * int(np.prod(part["shape"]))
    data = zlib.decompressobj().decompress(b64decode(part["packed"]), size + 1)
    return (
        np.frombuffer(data, {"<f8": "<f8", "<i8": "<i8"}[part["type"]])
        .reshape(part["shape"])
        .copy()
    )
