"""A Result as an .npz file: plain arrays, and a JSON manifest of the objects that hold them."""

import io
import json
import zipfile
import zlib
from dataclasses import fields
from os import PathLike
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from jumpset.core.atomic import replacing
from jumpset.fitting.result import Result

from .tags import CLASSES
from .validation import validate

VERSION = 3
MAX_BYTES = 2_000_000_000
_MANIFEST = "jumpset.json"
_TAGS = {kind: tag for tag, kind in CLASSES.items()}
_SIGNS_OF_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError, TokenError),
    *(LookupError, TypeError, ValueError, AttributeError),
)


class _Refused(Exception):
    """The file is intact, but cannot be loaded."""


def save(result: Result, path: str | PathLike[str]) -> None:
    """Write the file whole or not at all, under exactly this name."""
    packer = _Packer()
    packer.pack(result)
    manifest = json.dumps({"version": VERSION, "objects": packer.objects})
    if sum(array.nbytes + 128 for array in packer.arrays) + len(manifest) > MAX_BYTES:
        raise ValueError(f"the surrogate is larger than the limit of {MAX_BYTES // 10**9} GB")
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with replacing(Path(path)) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open(_MANIFEST, "w") as member:
            member.write(manifest.encode())
        for number, array in enumerate(packer.arrays):
            with archive.open(f"{number}.npy", "w") as member:
                npy.write_array(member, array, version=(1, 0), allow_pickle=False)


def load(path: str | PathLike[str]) -> Result:
    """Read a file written by `save`. Nothing in it is run as code."""
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read(archive)
        except _Refused as reason:
            raise ValueError(f"{path} {reason}") from None
        except _SIGNS_OF_DAMAGE as error:
            raise ValueError(f"{path} is damaged, or is not a saved surrogate: {error}") from error


class _Packer:
    """Lists each array and each object once, every object after those that it holds."""

    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        self.arrays: list[np.ndarray] = []
        self._references: dict[int, dict[str, int]] = {}

    def pack(self, thing: Any) -> Any:
        if isinstance(thing, np.generic):
            return thing.item()
        if isinstance(thing, int | float | str | None):
            return thing
        if isinstance(thing, tuple | list):
            return [self.pack(item) for item in thing]
        if isinstance(thing, dict):
            return {"items": [[key, self.pack(item)] for key, item in thing.items()]}
        if id(thing) not in self._references:
            self._references[id(thing)] = self._add(thing)
        return self._references[id(thing)]

    def _add(self, thing: Any) -> dict[str, int]:
        if isinstance(thing, np.ndarray):
            self.arrays.append(thing)
            return {"array": len(self.arrays) - 1}
        if type(thing) not in _TAGS:
            raise TypeError(
                f"a surrogate that holds a {type(thing).__name__} cannot be saved: "
                "the format knows only jumpset's own partitions and approximations"
            )
        packed = {field.name: self.pack(getattr(thing, field.name)) for field in fields(thing)}
        self.objects.append({"tag": _TAGS[type(thing)], "fields": packed})
        return {"object": len(self.objects) - 1}


class _Unpacker:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._arrays: dict[int, np.ndarray] = {}
        self.objects: list[Any] = []

    def add(self, tag: str, fields: dict[str, Any]) -> None:
        if tag not in CLASSES:
            raise _Refused(f"holds a {tag!r}, which this jumpset does not know: upgrade it")
        self.objects.append(CLASSES[tag](**{key: self._unpack(fields[key]) for key in fields}))

    def _unpack(self, packed: Any) -> Any:
        match packed:
            case list():
                return tuple(map(self._unpack, packed))
            case {"items": items}:
                return {key: self._unpack(item) for key, item in items}
            case {"object": number}:
                if number < 0:
                    raise ValueError(f"it refers to an object number {number}")
                return self.objects[number]
            case {"array": number}:
                if number not in self._arrays:
                    self._arrays[number] = _array(self._archive.read(f"{number}.npy"))
                return self._arrays[number]
        return packed


def _read(archive: zipfile.ZipFile) -> Result:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise _Refused(f"unpacks to more than the limit of {MAX_BYTES // 10**9} GB")
    manifest = json.loads(archive.read(_MANIFEST))
    if manifest["version"] > VERSION:
        raise _Refused(f"is of the newer format version {manifest['version']}: upgrade jumpset")
    unpacker = _Unpacker(archive)
    for entry in manifest["objects"]:
        unpacker.add(**entry)
    result = unpacker.objects[-1]
    validate(unpacker.objects, result.inputs.dim)
    return result


def _array(data: bytes) -> np.ndarray:
    """Unlike numpy.load, this allocates what the member holds and not what its header claims."""
    stream = io.BytesIO(data)
    npy.read_magic(stream)
    shape, fortran_order, dtype = npy.read_array_header_1_0(stream)
    flat = np.frombuffer(data, dtype, offset=stream.tell()).copy()
    return flat.reshape(shape, order="F" if fortran_order else "C")
