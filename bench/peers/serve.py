"""Runs the peers for Qmr.Benchmarks, which judges their answers. One request a line, one JSON reply a line:

versions
load FOLDER      reads the .npy files of a problem, and replies with the seconds that takes
unload
optimum          finds the least-squares optimum of a noisy problem, tells the peers, and replies with it as x
run METHOD       replies with the median seconds of a short burst of set-ups and solves, and x as pairs (re, im)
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


def clock(work, *arguments):
    began = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - began, result


def timed(solver, *arguments):
    return lambda: (0.0, *clock(solver, *arguments))


def with_order(grid):
    seconds, order = clock(solvers.fill_reducing_order, grid)
    return lambda: (seconds, *clock(solvers.sparse_gauss_newton, grid, order))


# Each makes a function that returns the seconds of its own set-up, those of a solve, and u.
METHODS = {
    "newton": lambda model: timed(solvers.tuned_newton, model),
    "grnm": lambda model: timed(solvers.published_grnm, model),
    "lm": lambda model: timed(solvers.scipy_least_squares, model, "lm"),
    "trf": lambda model: timed(solvers.scipy_least_squares, model, "trf"),
    "ceres-eigen": lambda model: lambda: ceres_peer.solve(model, "peer_solve", False),
    "ceres-lapack": lambda model: lambda: ceres_peer.solve(model, "peer_solve", True),
    "tiny-dynamic": lambda model: lambda: ceres_peer.solve(model, "peer_solve_tiny", False),
    "tiny-fixed": lambda model: lambda: ceres_peer.solve(model, "peer_solve_tiny", True),
    "sparse": lambda grid: timed(solvers.sparse_gauss_newton, grid),
    "sparse-ordered": with_order,
}


def burst(run):
    """The median of each of the times that run returns before its result."""
    *first, result = run()
    times = [first] if first[-1] >= BURST_SECONDS else []
    total = first[-1] if times else 0
    while total < BURST_SECONDS:
        times.append(run()[:-1])
        total += times[-1][-1]
    return *map(statistics.median, zip(*times)), result


def pairs(model, u):
    return np.nan_to_num(model.signal(u).astype(complex).view(float)).tolist()


def load(folder):
    """The model, and the seconds to read its arrays and to build it from them."""
    paths, arrays = models.find(folder), {}

    def read():
        arrays.clear()
        seconds, found = clock(models.read, paths)
        arrays.update(found)
        return seconds, None

    # As for Qmr.Fast, an untimed turn first: memory that a virtual machine has not used lately is several times slower.
    read()
    reading, _ = burst(read)
    building, model = burst(lambda: clock(models.build, arrays))
    return model, reading, building


def run_method(model, building, method):
    setup, seconds, u = burst(METHODS[method](model))

    # The C++ peers need nothing of the Python model but the traces.
    needs_model = not method.startswith(("ceres", "tiny")) or model.traces is not None
    return {"setup": setup + building * needs_model, "seconds": seconds, "x": pairs(model, u)}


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
    model = building = None
    for line in sys.stdin:
        request, _, argument = line.rstrip("\n").partition(" ")
        try:
            if request == "run":
                reply = run_method(model, building, argument)
            elif request == "optimum":
                model.tell(solvers.least_squares_optimum(model))
                reply = {"x": pairs(model, model.optimum)}
            elif request == "versions":
                reply = versions()
            else:
                model, reply = None, {}
                if request == "load":
                    model, reply["seconds"], building = load(argument)
        except (OSError, MemoryError, ValueError, RuntimeError) as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(reply), flush=True)


if __name__ == "__main__":
    main()
