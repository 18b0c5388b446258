"""Borrowing gmsh, which is one state for the whole process, and leaving it as it was."""

import re
import signal
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from ctypes import PYFUNCTYPE, c_int, c_void_p, pythonapi
from importlib import import_module
from threading import Lock
from typing import Any
from uuid import uuid4

_LOCK = Lock()
_DEBIAN_PACKAGES = {
    "libGLU": "libglu1-mesa",
    "libGL": "libgl1",
    "libOpenGL": "libopengl0",
    "libX11": "libx11-6",
    "libXcursor": "libxcursor1",
    "libXext": "libxext6",
    "libXfixes": "libxfixes3",
    "libXft": "libxft2",
    "libXinerama": "libxinerama1",
    "libXrender": "libxrender1",
    "libfontconfig": "libfontconfig1",
    "libgomp": "libgomp1",
}


def require_gmsh() -> None:
    """Raise ImportError, naming what to install, if gmsh cannot be loaded."""
    try:
        import_module("pygmsh")
    except ImportError as error:
        raise ImportError(f"gmsh cannot load ({error}): run `pip install pygmsh`") from error
    except OSError as error:
        named = [name for name in re.findall(r"lib\w+", str(error)) if name in _DEBIAN_PACKAGES]
        packages = " ".join(_DEBIAN_PACKAGES[name] for name in named or _DEBIAN_PACKAGES)
        raise ImportError(
            f"gmsh cannot load ({error}): on Debian or Ubuntu, run `apt install {packages}`"
        ) from error


@contextmanager
def _sigpipe_kept() -> Iterator[None]:
    """gmsh stops SIGPIPE being ignored, after which a dead worker's pipe would kill the process.

    Unlike the signal module, Python's C functions work from any thread.
    """
    if not hasattr(signal, "SIGPIPE"):
        yield
        return
    get = PYFUNCTYPE(c_void_p, c_int)(("PyOS_getsig", pythonapi))
    put = PYFUNCTYPE(c_void_p, c_int, c_void_p)(("PyOS_setsig", pythonapi))
    handler = get(signal.SIGPIPE)
    try:
        yield
    finally:
        put(signal.SIGPIPE, handler)


@contextmanager
def geometry(options: Mapping[str, float]) -> Iterator[Any]:
    """An empty pygmsh geometry under some gmsh options, for one thread at a time.

    pygmsh's own `with` would take over Ctrl-C, fail outside the main thread, and end a session
    that the user has open.
    """
    import gmsh
    import pygmsh

    with _LOCK, ExitStack() as undo:
        if gmsh.isInitialized():
            undo.callback(gmsh.model.setCurrent, gmsh.model.getCurrent())
        else:
            undo.enter_context(_sigpipe_kept())
            gmsh.initialize(readConfigFiles=False, interruptible=False)
            undo.callback(gmsh.finalize)
        for name, value in {"General.Terminal": 0, **options}.items():
            undo.callback(gmsh.option.setNumber, name, gmsh.option.getNumber(name))
            gmsh.option.setNumber(name, value)
        gmsh.model.add(f"jumpset {uuid4()}")
        undo.callback(gmsh.model.remove)
        yield pygmsh.geo.Geometry()
