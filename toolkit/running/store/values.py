"""A run's output as JSON text: a number or a list, or for many values their packed bytes."""

import json
import zlib
from base64 import b64decode, b64encode

import numpy as np

from jumpset.core.arrays import Floats

_MOST_LISTED = 100  # a longer list is not read by eye, and is slow to write and to parse


def encoded(value: Floats) -> str:
    if value.size <= _MOST_LISTED:
        return json.dumps(value.tolist())
    packed = b64encode(zlib.compress(value.astype("<f8").tobytes(), 1)).decode()
    return json.dumps({"shape": value.shape, "packed": packed})


def decoded(text: str) -> Floats:
    if not isinstance(found := json.loads(text), dict):
        return np.array(found, dtype=float)
    try:
        size = 8 * int(np.prod(found["shape"]))
        data = zlib.decompressobj().decompress(b64decode(found["packed"]), size + 1)
        return np.frombuffer(data, "<f8").astype(float).reshape(found["shape"])
    except (zlib.error, KeyError, TypeError, ValueError) as error:
        raise json.JSONDecodeError(f"a run's values do not unpack ({error})", "", 0) from None
