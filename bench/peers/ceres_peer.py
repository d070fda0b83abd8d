"""Builds and calls ceres_peer.cc."""
import ctypes
import functools
import os
import subprocess
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).resolve().with_suffix(".cc")
LIBRARY = SOURCE.parents[2] / "artifacts" / "bench" / "libceres_peer.so"


class Task(ctypes.Structure):
    _fields_ = [
        *[(name, ctypes.c_void_p) for name in ("a", "b", "start_weights", "optimum")],
        ("goal", ctypes.c_double),
        *[(name, ctypes.c_int) for name in ("n", "p", "is_complex", "threads")],
    ]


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
    peer.peer_version.restype = ctypes.c_char_p
    for entry in peer.peer_solve, peer.peer_solve_tiny:
        entry.restype, entry.argtypes = None, [ctypes.POINTER(Task), ctypes.c_bool, ctypes.c_void_p, ctypes.c_void_p]
    return peer


def solve(model, entry, flag):
    """Returns the seconds of the set-up and of the solve, and u."""
    u, seconds, weights = np.zeros(model.unknowns), np.zeros(2), model.start_weights()
    goal = (None, model.goal) if model.optimum is None else (model.optimum.ctypes.data, model.near)
    shape = model.count, model.dimension, model.is_complex, int(os.environ.get("OPENBLAS_NUM_THREADS", 1))
    task = Task(model.a.ctypes.data, model.b.ctypes.data, weights.ctypes.data, *goal, *shape)
    getattr(library(), entry)(task, flag, u.ctypes.data, seconds.ctypes.data)
    return *seconds, u
