#!/usr/bin/env python3
"""Times `qmr solve --mpi` on this machine, checks a cost model against it, and prints the tables of docs/scaling.md."""

import argparse
import json
import math
import os
import platform
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

# The network that the prediction assumes: seconds for each stage of a reduction, and seconds per byte.
NETWORK = (2e-6, 1 / 10e9)
TURNS = 5

# Runs one rank and notes its peak resident memory. The launcher's descriptors must reach the rank.
WATCH = """
import os, resource, subprocess, sys
status = subprocess.call(sys.argv[2:], close_fds=False)
with open(f"{sys.argv[1]}/{os.getpid()}.peak", "w") as note:
    note.write(str(1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
sys.exit(status)
"""


def packed_bytes(p, n):
    return 8 * n * p * (p + 1) / 2


@dataclass
class Model:
    p: int  # where the constants were measured
    per_byte: float  # w
    per_iteration: float  # s
    latency: float  # alpha
    per_reduced_byte: float  # beta

    def terms(self, p, n, ranks, iterations, reductions, reduced_bytes, network=None):
        """The seconds of divided work, repeated work and communication."""
        latency, per_reduced_byte = network or (self.latency, self.per_reduced_byte)
        return (
            self.per_byte * packed_bytes(p, math.ceil(n / ranks)),
            iterations * self.per_iteration * (p / self.p) ** 3,
            reductions * latency * math.ceil(math.log2(ranks))
            + 2 * (ranks - 1) / ranks * reduced_bytes * per_reduced_byte,
        )


class Bench:
    def __init__(self, options, folder):
        self.options, self.folder = options, Path(folder)

    def write(self, p, n):
        """A real Gaussian problem. Single precision halves the file; the solver holds doubles all the same."""
        random = np.random.default_rng(p)
        x, b = random.standard_normal(p), np.empty(n)
        with open(self.folder / "A.npy", "wb") as file:
            np.lib.format.write_array_header_1_0(file, {"descr": "<f4", "fortran_order": False, "shape": (n, p, p)})
            for i in range(n):
                matrix = random.standard_normal((p, p), dtype=np.float32)
                b[i] = x @ matrix.astype(float) @ x
                matrix.tofile(file)
            file.flush()
            os.fsync(file.fileno())
        np.save(self.folder / "b.npy", b)
        np.save(self.folder / "x.npy", x)

    def solve(self, ranks, *flags, must_recover=True):
        """The summary and each process's peak memory. One rank means a plain process, without MPI."""
        command = [sys.executable, "-S", "-c", WATCH, ".", self.options.qmr, "solve", "A.npy", "--b", "b.npy"]
        command += ["--truth", "x.npy", "--json", "--threads", "1", "--repeat", str(self.options.repeat), *flags]
        if ranks > 1:
            command = [*self.options.launcher.split(), "-n", str(ranks), *command, "--mpi"]
        run = subprocess.run(
            command, cwd=self.folder, stdin=subprocess.DEVNULL, capture_output=True, text=True,
            env={"UCX_TLS": "sm,self", **os.environ})
        if run.returncode > (0 if must_recover else 1):
            sys.exit(f"qmr ended with status {run.returncode}:\n{run.stderr}")
        summary = json.loads(run.stdout)
        if must_recover and not summary["relativeError"] < 1e-8:
            sys.exit(f"x was not recovered: the error is {summary['relativeError']}")
        notes = list(self.folder.glob("*.peak"))
        summary["peaks"] = [int(note.read_text()) for note in notes]
        for note in notes:
            note.unlink()
        return {"ranks": 1, "reductions": 0, "reducedBytes": 0, **summary}

    def pair(self, p):
        """One process and two ranks take turns; the turn with the median speed-up is kept."""
        self.write(p, 4 * p)
        turns = [[self.solve(1), self.solve(2)] for _ in range(TURNS)]
        return sorted(turns, key=lambda turn: turn[0]["solveSeconds"] / turn[1]["solveSeconds"])[TURNS // 2]

    def calibrate(self, alone):
        """The constants, from the single process and from probes. No two-rank run of the tables enters them."""
        self.write(4, 32)
        tiny = self.solve(2)
        latency = tiny["reductionSeconds"] / tiny["reductions"]

        # With next to no measurements, a solve is all factorising, and on two ranks all sums of the Newton matrix.
        self.write(alone["p"], 16)
        flags = ("--restarts", "0", "--max-iterations", "3", "--linear-solver", "cholesky")
        one, two = (self.solve(ranks, *flags, must_recover=False) for ranks in (1, 2))
        per_iteration = one["solveSeconds"] / one["newtonIterations"]
        per_reduced_byte = max(two["reductionSeconds"] - two["reductions"] * latency, 0) / two["reducedBytes"]
        divided = alone["solveSeconds"] - alone["newtonIterations"] * per_iteration
        per_byte = divided / packed_bytes(alone["p"], alone["n"])
        return Model(alone["p"], per_byte, per_iteration, latency, per_reduced_byte)


def table(title, header, rows):
    print(f"### {title}\n")
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(map(str, row)) + " |")
    print()


def ms(seconds):
    return f"{1e3 * seconds:,.1f}"


def print_measured(pairs):
    header = ["p", "n", "ranks", "solve, ms", "speed-up", "peak MB per rank", "share of one process", "load, s"]
    table("Measured", header, [
        [run["p"], run["n"], run["ranks"], ms(run["solveSeconds"]),
         f"{pair[0]['solveSeconds'] / run['solveSeconds']:.2f}",
         ", ".join(f"{peak / 1e6:,.0f}" for peak in run["peaks"]),
         f"{max(run['peaks']) / pair[0]['peaks'][0]:.0%}", f"{run['loadSeconds']:.1f}"]
        for pair in pairs for run in pair])


def print_model(model, pairs):
    shared = pairs[0][1]
    table("The model's constants", ["constant", "value"], [
        ["w", f"{model.per_byte * 1e9:.3f} s per GB of packed matrices"],
        [f"s at p = {model.p}", f"{model.per_iteration * 1e3:.2f} ms"],
        ["α, shared memory", f"{model.latency * 1e6:.2f} µs"],
        ["β, shared memory", f"{model.per_reduced_byte * 1e9:.3f} s per GB"],
        [f"k, m and V at p = {model.p}",
         f"{shared['newtonIterations']}, {shared['reductions']} and {shared['reducedBytes'] / 1e6:.2f} MB"]])

    rows = []
    for run in (run for pair in pairs for run in pair):
        counts = (run[name] for name in ("p", "n", "ranks", "newtonIterations", "reductions", "reducedBytes"))
        modelled, measured = sum(model.terms(*counts)), run["solveSeconds"]
        gap = "fixes w" if run is pairs[0][0] else f"{modelled / measured - 1:+.0%}"
        rows.append([run["p"], run["ranks"], ms(measured), ms(modelled), gap])
    table("The model against the runs", ["p", "ranks", "measured, ms", "model, ms", "difference"], rows)


def print_prediction(model, shared):
    rows = []
    for p in (2000, 5000):
        counts = (shared["newtonIterations"], shared["reductions"], shared["reducedBytes"] * (p / model.p) ** 2)
        alone = sum(model.terms(p, 4 * p, 1, *counts))
        for nodes in (10, 30, 100, 300, 1000):
            terms = model.terms(p, 4 * p, nodes, *counts, NETWORK)
            rows.append([p, nodes, f"{packed_bytes(p, 4 * p / nodes) / 1e9:,.2f}", *(f"{term:.2f}" for term in terms),
                         f"{sum(terms):.2f}", f"{alone / sum(terms):.0f}"])
    header = ["p", "nodes", "GB per node", "divided, s", "repeated, s", "network, s", "solve, s", "speed-up"]
    table("Prediction, not measurement", header, rows)
    print(f"Real dense matrices, n = 4p, one single-threaded rank per node, and an assumed network of "
          f"α = {NETWORK[0] * 1e6:.0f} µs and 1/β = {1e-9 / NETWORK[1]:.0f} GB/s.")


def processor():
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qmr", type=os.path.abspath, help="the published executable")
    parser.add_argument("--p", type=int, default=500, help="the larger size; the file takes 16 p^3 bytes")
    parser.add_argument("--repeat", type=int, default=7, help="solves for each median")
    parser.add_argument("--launcher", default="mpiexec.mpich -launcher fork -hosts 127.0.0.1 -iface lo -bind-to core")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory(prefix="qmr-scaling-") as folder:
        bench = Bench(options, folder)
        pairs = [bench.pair(options.p), bench.pair(options.p * 3 // 5)]
        model = bench.calibrate(pairs[0][0])

    alone, shared = pairs[0]
    print(f"{processor()}, {os.cpu_count()} cores, {alone['vectorBits']}-bit vectors, {options.launcher.split()[0]}. "
          f"Real dense matrices, one thread per rank, medians of {options.repeat} solves, in the median of {TURNS} turns.\n")
    print_measured(pairs)
    print_model(model, pairs)
    print_prediction(model, shared)

    share, speedup = max(shared["peaks"]) / alone["peaks"][0], alone["solveSeconds"] / shared["solveSeconds"]
    print(f"Memory {share:.0%} (target: under 60%), speed-up {speedup:.2f} (target: 1.5 or more).", file=sys.stderr)
    return 0 if share < 0.6 and speedup >= 1.5 else 1


if __name__ == "__main__":
    sys.exit(main())
