"""Times qmr ptychography on simulated scans: python3 bench/ptychography.py path/to/qmr."""

import json
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

SIDE = 64
STEP = 6
REPEATS = 3


def simulate(path: Path, steps: int) -> None:
    """Writes a jittered square scan of a random object, with Poisson noise and a probe that is only a guess."""
    rng = np.random.default_rng(0)
    grid = np.indices((steps, steps)).reshape(2, -1).T
    positions = STEP * grid + rng.integers(0, STEP, grid.shape)
    squares = ((np.indices((SIDE, SIDE)) / SIDE - 0.5) ** 2).sum(0)
    probe = np.exp(-((16 * squares) ** 2) + 100j * squares)
    image = np.exp(1j * rng.random(tuple(positions.max(0) + SIDE)))
    patterns = np.empty((len(positions), SIDE, SIDE), np.uint16)
    for k, (row, column) in enumerate(positions):
        wave = probe * image[row : row + SIDE, column : column + SIDE]
        patterns[k] = rng.poisson(0.1 * abs(np.fft.fft2(wave)) ** 2)
    np.savez(path, patterns=patterns, positions=positions, probe=np.exp((-20 + 90j) * squares))


def main(qmr: str) -> None:
    """Prints a row for each size and number of threads."""
    print("| Patterns | Threads | Passes | Misfit | Solve, ms | Each pattern in each pass, µs |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "scan.npz"
        for steps in (20, 40):
            simulate(path, steps)
            for threads in (1, 2):
                command = [qmr, "ptychography", str(path), "--json", "--threads", str(threads)]
                runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
                seconds = statistics.median(run["solveSeconds"] for run in runs)
                frames, passes, misfit = (runs[0][name] for name in ("frames", "iterations", "misfit"))
                each = 1e6 * seconds / (frames * passes)
                print(f"| {frames} | {threads} | {passes} | {misfit:.4f} | {1e3 * seconds:.0f} | {each:.1f} |")


if __name__ == "__main__":
    main(sys.argv[1])
