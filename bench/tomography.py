"""Times `qmr tomography` beside a NumPy peer, and writes the tables into docs/tomography.md.

The peer is a Python file that defines mle(counts, gap), whose first result is the density matrix. Both sides get the
same counts and one thread, and each answer's bound is worked out again here, so neither can stop early.
"""

import argparse
import json
import os
import platform
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

PAGE = Path(__file__).resolve().parent.parent / "docs" / "tomography.md"
GAP = 0.1
SHOTS = 1000
STATES = ("noisy GHZ", "random, rank 2", "random, full rank")

# Each side runs at least once, and again while it has had less than this many seconds.
SECONDS_EACH = 1.0
MOST_RUNS = 7

# One thread at the best kernels, and no fresh pages for each of NumPy's temporary arrays.
PEER_SETTINGS = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(1 << 30),
}

KETS = np.array([[1, 0], [0, 1], [1, 1], [1, -1], [1, 1j], [1, -1j]]) / np.sqrt([1, 1, 2, 2, 2, 2])[:, None]
PROJECTORS = np.einsum("ka,kb->kab", KETS, KETS.conj()).reshape(6, 4)


def along_every_axis(matrix: Array, tensor: Array) -> Array:
    for _ in range(tensor.ndim):
        tensor = np.tensordot(tensor, matrix, axes=(0, 1))
    return tensor


def interleaved(qubits: int) -> list[int]:
    return [axis for k in range(qubits) for axis in (k, qubits + k)]


def probabilities(rho: Array, qubits: int) -> Array:
    pairs = rho.reshape((2,) * 2 * qubits).transpose(interleaved(qubits)).reshape((4,) * qubits)
    table: Array = np.maximum(along_every_axis(PROJECTORS.conj(), pairs).real, 0)
    return table


def bound(rho: Array, counts: Array) -> float:
    """The largest eigenvalue of the log-likelihood's gradient, less the total count."""
    qubits = counts.ndim
    ratios = np.divide(counts, probabilities(rho, qubits), out=np.zeros(counts.shape), where=counts > 0)
    pairs = along_every_axis(PROJECTORS.T, ratios).reshape((2,) * 2 * qubits)
    gradient = pairs.transpose(np.argsort(interleaved(qubits))).reshape(rho.shape)
    return float(np.linalg.eigvalsh(gradient)[-1] - counts.sum())


def simulate(state: str, qubits: int, shots: int) -> Array:
    rng, size = np.random.default_rng(qubits), 2**qubits
    if state == STATES[0]:
        rho = 0.1 * np.eye(size, dtype=complex) / size
        rho[:: size - 1, :: size - 1] += 0.45
    else:
        shape = (size, 2 if state == STATES[1] else size)
        factor = rng.normal(size=shape) + 1j * rng.normal(size=shape)
        rho = factor @ factor.conj().T
    order = interleaved(qubits)
    table = probabilities(rho, qubits).reshape((3, 2) * qubits).transpose(np.argsort(order)).reshape(-1, size)
    counts = rng.multinomial(shots, table / table.sum(1, keepdims=True))
    return counts.reshape((3,) * qubits + (2,) * qubits).transpose(order).reshape((6,) * qubits).astype(float)


def run_qmr(qmr: str, folder: Path, threads: int) -> tuple[Array, float]:
    """A fresh process. The time is all its work but reading the file."""
    command = [qmr, "tomography", str(folder / "counts.npy"), "--out", str(folder / "rho.npy"), "--json"]
    clean = {name: value for name, value in os.environ.items() if name not in PEER_SETTINGS}
    summary = json.loads(subprocess.check_output([*command, "--threads", str(threads)], env=clean))
    return np.load(folder / "rho.npy"), summary["setupSeconds"] + summary["solveSeconds"]


def median_time(name: str, run: Callable[[], tuple[Array, float]], counts: Array) -> float:
    times: list[float] = []
    while not times or (sum(times) < SECONDS_EACH and len(times) < MOST_RUNS):
        rho, seconds = run()
        times.append(seconds)
    if not bound(rho, counts) <= 1.001 * GAP:
        sys.exit(f"error: {name} stopped at a bound of {bound(rho, counts):.3g}")
    return statistics.median(times)


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def race(qmr: str, mle: Callable[..., Any], folder: Path, counts: Array) -> str:
    def run_peer() -> tuple[Array, float]:
        started = time.perf_counter()
        return mle(counts, gap=GAP)[0], time.perf_counter() - started

    np.save(folder / "counts.npy", counts)
    ours = median_time("qmr", lambda: run_qmr(qmr, folder, 1), counts)
    theirs = median_time("the peer", run_peer, counts)
    return f"{duration(ours)} against {duration(theirs)}: **{theirs / ours:.0f}×**"


def largest(qmr: str, folder: Path, qubits: int, shots: int) -> str:
    np.save(folder / "counts.npy", simulate(STATES[0], qubits, shots))

    # Through a small process, since a child's peak memory starts from its parent's.
    watch = "import resource, subprocess, sys; subprocess.check_call(sys.argv[1:]); "
    watch += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    command = [sys.executable, "-c", watch, qmr, "tomography", str(folder / "counts.npy"), "--json"]
    text, kilobytes = subprocess.check_output(command, text=True).rstrip().rsplit("\n", 1)
    summary = json.loads(text)
    return (
        f"A noisy GHZ state of {qubits} qubits from {shots} shots a setting takes {duration(summary['solveSeconds'])} "
        f"on {summary['threads']} cores, and {int(kilobytes) * 1024 / 1e9:.1f} GB at the peak."
    )


def publish(section: str, text: str) -> None:
    opening, closing = f"<!-- begin {section} -->", f"<!-- end {section} -->"
    page = PAGE.read_text(encoding="utf-8")
    page = f"{page[: page.index(opening)]}{opening}\n{text}\n{page[page.index(closing) :]}"
    PAGE.with_suffix(".new").write_text(page, encoding="utf-8")
    PAGE.with_suffix(".new").replace(PAGE)


def machine(qmr: str) -> str:
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    bits = json.loads(subprocess.check_output([qmr, "info", "--json"]))["vectorBits"]
    processor = names[0].split(": ")[1] if names else platform.processor()
    return f"Measured on {processor} with {bits}-bit vectors, against NumPy {np.__version__}."


def main() -> None:
    if any(os.environ.get(name) != value for name, value in PEER_SETTINGS.items()):
        kept = {k: v for k, v in os.environ.items() if k not in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")}
        os.execve(sys.executable, [sys.executable, "-B", *sys.argv], {**kept, **PEER_SETTINGS})

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qmr", required=True, help="the published executable")
    parser.add_argument("--peer", required=True, help="a Python file that defines mle(counts, gap)")
    parser.add_argument("--qubits", type=int, nargs="*", default=[4, 6, 7, 8], help="the sizes to race")
    parser.add_argument("--shots", type=int, default=SHOTS, help="in each setting of the race")
    parser.add_argument("--largest", type=int, default=10, help="the size to run alone on all cores; 0 for none")
    parser.add_argument("--largest-shots", type=int, default=100)
    parser.add_argument("--dry", action="store_true", help="print the figures and leave the manual as it is")
    options = parser.parse_args()
    mle = runpy.run_path(options.peer)["mle"]

    sections = {}
    with tempfile.TemporaryDirectory() as name:
        rows = [f"| Qubits, {options.shots} shots a setting | {' | '.join(STATES)} |", "|---|---|---|---|"]
        for qubits in options.qubits:
            cells = [race(options.qmr, mle, Path(name), simulate(state, qubits, options.shots)) for state in STATES]
            rows.append(f"| {qubits} | {' | '.join(cells)} |")
            print(rows[-1], flush=True)
        if options.qubits:
            sections["race"] = "\n".join([*rows, "", machine(options.qmr)])
        if options.largest:
            sections["largest"] = largest(options.qmr, Path(name), options.largest, options.largest_shots)
            print(sections["largest"])
    if not options.dry:
        for section, text in sections.items():
            publish(section, text)


if __name__ == "__main__":
    main()
