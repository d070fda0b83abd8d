"""Runs the peers for Qmr.Benchmarks, which judges their answers. One request a line, one JSON reply a line:

versions
load FOLDER      reads the .npy files of a problem
unload
run METHOD       replies with the median seconds of a short burst of solves, and x as pairs (re, im)
"""
import ctypes
import json
import platform
import statistics
import sys
import time

import numpy as np
import scipy

import ceres_peer
import models
import solvers

# The same burst as Timing.Burst: a solve this long counts at once, and a shorter one first warms the caches.
BURST_SECONDS = 0.04


def timed(solver, *arguments):
    def run():
        began = time.perf_counter()
        u = solver(*arguments)
        return time.perf_counter() - began, u

    return run


METHODS = {
    "newton": lambda model: timed(solvers.tuned_newton, model),
    "grnm": lambda model: timed(solvers.published_grnm, model),
    "lm": lambda model: timed(solvers.scipy_least_squares, model, "lm"),
    "trf": lambda model: timed(solvers.scipy_least_squares, model, "trf"),
    "ceres-eigen": lambda model: lambda: ceres_peer.solve(model, False),
    "ceres-lapack": lambda model: lambda: ceres_peer.solve(model, True),
    "sparse": lambda grid: timed(solvers.sparse_gauss_newton, grid),
    "sparse-ordered": lambda grid: timed(solvers.sparse_gauss_newton, grid, solvers.fill_reducing_order(grid)),
}


def burst(model, method):
    run = METHODS[method](model)
    first, u = run()
    times = [first] if first >= BURST_SECONDS else []
    while sum(times) < BURST_SECONDS:
        times.append(run()[0])
    x = np.nan_to_num(model.signal(u).astype(complex).view(float))
    return {"seconds": statistics.median(times), "x": x.tolist()}


def versions():
    found = [f"Python {platform.python_version()}", f"NumPy {np.__version__}", f"SciPy {scipy.__version__}"]
    try:
        describe = ctypes.CDLL("libopenblas.so.0")
        describe.openblas_get_config.restype = describe.openblas_get_corename.restype = ctypes.c_char_p
        name = b" ".join(describe.openblas_get_config().split()[:2])
        found.append(f"{name.decode()} ({describe.openblas_get_corename().decode()} kernels)")
        found.append("Ceres " + ceres_peer.library().peer_version().decode().split("-")[0])
    except OSError as missing:
        found.append(f"no Ceres ({missing})")
    return {"versions": ", ".join(found)}


def main():
    model = None
    for line in sys.stdin:
        request, _, argument = line.rstrip("\n").partition(" ")
        try:
            if request == "run":
                reply = burst(model, argument)
            elif request == "versions":
                reply = versions()
            else:
                model, reply = None, {}
                model = models.load(argument) if request == "load" else None
        except (OSError, MemoryError, ValueError, RuntimeError) as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
