#!/usr/bin/env python3
"""Times `qmr grid` against PowerGridModel on the same readings, and writes the tables of docs/power-grids.md."""

import argparse
import json
import os
import platform
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from grid_cases import Case, Grid, from_matrices, plan, radial
from power_grid_model import ComponentType, PowerGridModel
from power_grid_model.errors import PowerGridError

REPOSITORY = Path(__file__).resolve().parent.parent
TURNS = 3
REPEATS = 11
SNAPSHOTS = 64

# PowerGridModel fits |V| where a meter table fits its square, which moves the estimate by about this much.
AGREEMENT = 2e-4


@dataclass
class Bench:
    qmr: str
    folder: Path

    def run(self, *options: str) -> tuple[dict[str, Any], float]:
        """The JSON of the case last saved, or of its first snapshot, and the process's peak memory in MB."""
        command = [self.qmr, "grid", "case.m", "--meters", "meters.csv", "--json", *options]
        with (self.folder / "summary.json").open("w+") as output:
            child = subprocess.Popen(command, cwd=self.folder, stdout=output)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
            if child.returncode != 0:
                raise SystemExit(f"{' '.join(command)} ended with status {child.returncode}")
            output.seek(0)
            summary = json.load(output)
        return summary[0] if isinstance(summary, list) else summary, usage.ru_maxrss / 1024

    def race(self, name: str, case: Case) -> list[str]:
        case.save(self.folder)
        model = PowerGridModel(case.dataset())
        ours, newton, linear = [], [], []
        for _ in range(TURNS):
            summary, _ = self.run("--threads", "1", "--repeat", str(REPEATS), "--out", "voltages.csv")
            ours.append(summary["solveSeconds"])
            linear.append(time_peer(model, "iterative_linear")[0])
            seconds, magnitudes = time_peer(model, "newton_raphson")
            newton.append(seconds)
        found = np.loadtxt(self.folder / "voltages.csv", delimiter=",", skiprows=1, usecols=1)
        if magnitudes is not None and abs(found - magnitudes).max() > AGREEMENT:
            raise SystemExit(f"{name}: the estimates differ by {abs(found - magnitudes).max():.1e} per unit")
        own = statistics.median(ours)
        peers = [statistics.median(times) for times in (newton, linear)]
        cells = ["does not converge" if np.isinf(peer) else f"{duration(peer)} ({peer / own:.1f}×)" for peer in peers]
        return [name, str(summary["newtonIterations"]), duration(own), *cells]

    def grow(self, size: int) -> list[str]:
        plan(radial(size), "full").save(self.folder)
        summary, megabytes = self.run("--threads", "1", "--repeat", "5")
        times = [duration(summary[f"{stage}Seconds"]) for stage in ("load", "setup", "solve", "check")]
        return [f"{size:,}", *times, f"{megabytes:.0f} MB"]

    def series(self, size: int) -> str:
        case = plan(radial(size), "pseudo")
        case.save(self.folder)
        case.save_series(self.folder / "series.csv", SNAPSHOTS)
        one, two = (self.run("--series", "series.csv", "--repeat", "5", "--threads", n)[0] for n in "12")
        return (
            f"A series of {SNAPSHOTS} snapshots of {size:,} buses with the pseudo plan takes "
            f"{duration(one['solveSeconds'])} a snapshot on one thread\nand {duration(two['solveSeconds'])} on two, "
            f"and allocates {one['allocatedBytes']} bytes."
        )


def time_peer(model: PowerGridModel, method: str) -> tuple[float, Any]:
    """The median time and the magnitudes, or infinity and None. The first solve, which analyses, is left out."""
    times = []
    try:
        for _ in range(REPEATS + 1):
            begin = time.perf_counter()
            result = model.calculate_state_estimation(
                calculation_method=method, error_tolerance=1e-8, max_iterations=100, output_component_types=["node"]
            )
            times.append(time.perf_counter() - begin)
    except PowerGridError:
        return np.inf, None
    return statistics.median(times[1:]), result[ComponentType.node]["u_pu"]


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *rows])


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())


def measure(bench: Bench, grids: Path | None, shrink: int) -> str:
    networks: list[tuple[str, Grid, str]] = [
        (f"Radial, {size // shrink:,} buses, {name} plan", radial(size // shrink), name)
        for size in (2_000, 10_000)
        for name in ("full", "pseudo")
    ]
    if grids:
        networks += [
            (f"PEGASE, {n:,} buses, full plan", from_matrices(grids / f"pegase{n}"), "full") for n in (1354, 2869)
        ]
    races = [bench.race(title, plan(grid, name)) for title, grid, name in networks]
    sizes = [bench.grow(size // shrink) for size in (10_000, 30_000, 100_000)]
    info = json.loads(subprocess.check_output([bench.qmr, "info", "--json"]))
    machine = (
        f"{processor()}, {os.cpu_count()} cores, {info['vectorBits']}-bit vectors; the {info['build']} build of `qmr`; "
        f"PowerGridModel {version('power-grid-model')}."
    )
    return "\n\n".join(
        [
            table(
                ["Network", "Iterations", "`qmr grid`", "PowerGridModel Newton-Raphson", "Its iterative linear"], races
            ),
            table(["Radial buses, full plan", "Load", "Set up", "Solve", "Check", "Peak memory"], sizes),
            bench.series(2_000 // shrink),
            machine,
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--qmr", type=Path, required=True, help="the qmr executable")
    parser.add_argument("--grids", type=Path, help="a folder with pegase1354 and pegase2869")
    parser.add_argument("--dry", action="store_true", help="try the tool at small sizes, and write nothing")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        text = measure(Bench(str(options.qmr.resolve()), Path(folder)), options.grids, 20 if options.dry else 1)
    print(text)
    if not options.dry:
        page = REPOSITORY / "docs" / "power-grids.md"
        opening, closing = "<!-- begin speed -->\n", "\n<!-- end speed -->"
        manual = page.read_text(encoding="utf-8")
        page.write_text(manual[: manual.index(opening)] + opening + text + manual[manual.index(closing) :], "utf-8")


if __name__ == "__main__":
    main()
