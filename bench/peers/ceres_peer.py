"""Builds and calls ceres_peer.cc."""
import ctypes
import functools
import os
import subprocess
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).resolve().with_suffix(".cc")
LIBRARY = SOURCE.parents[2] / "artifacts" / "bench" / "libceres_peer.so"


@functools.cache
def library():
    """Raises OSError if Ceres or a compiler is missing."""
    if not LIBRARY.exists() or LIBRARY.stat().st_mtime < SOURCE.stat().st_mtime:
        LIBRARY.parent.mkdir(parents=True, exist_ok=True)
        flags = "-std=c++17 -O3 -march=native -DNDEBUG -shared -fPIC -I/usr/include/eigen3".split()
        links = "-lceres -lglog -l:libopenblas.so.0".split()
        build = subprocess.run(["c++", *flags, SOURCE, "-o", LIBRARY, *links], capture_output=True, text=True)
        if build.returncode != 0:
            raise OSError("it needs libceres-dev and OpenBLAS: " + build.stderr.splitlines()[0])
    peer = ctypes.CDLL(str(LIBRARY))
    pointer, integer, flag, real = ctypes.c_void_p, ctypes.c_int, ctypes.c_bool, ctypes.c_double
    peer.peer_version.restype = ctypes.c_char_p
    peer.peer_solve.restype = real
    peer.peer_solve.argtypes = [pointer, pointer, integer, integer, flag, flag, integer, real, pointer]
    return peer


def solve(model, use_lapack):
    """Returns the seconds taken, and u."""
    u, threads = np.zeros(model.unknowns), int(os.environ.get("OPENBLAS_NUM_THREADS", 1))
    shape = model.count, model.dimension, model.is_complex
    arrays = model.a.ctypes.data, model.b.ctypes.data
    return library().peer_solve(*arrays, *shape, use_lapack, threads, model.goal, u.ctypes.data), u
