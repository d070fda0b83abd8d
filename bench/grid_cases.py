"""Networks with simulated readings, as files for `qmr grid` and as a dataset for PowerGridModel. All in per unit."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from power_grid_model import initialize_array
from scipy.io import mmread

Array = NDArray[Any]

FEEDER_BUSES = 50
VOLTS, WATTS, OHMS = 1e4, 1e6, 100.0


@dataclass
class Grid:
    """Bus 0 is the source."""

    start: Array
    end: Array
    impedance: Array
    shunt: Array
    voltage: Array

    def flows(self) -> Array:
        near, far = self.voltage[self.start], self.voltage[self.end]
        return np.asarray(near * np.conj((near - far) / self.impedance))

    def injections(self) -> Array:
        through = (self.voltage[self.start] - self.voltage[self.end]) / self.impedance
        current = self.shunt * self.voltage
        np.add.at(current, self.start, through)
        np.add.at(current, self.end, -through)
        return np.asarray(self.voltage * np.conj(current))


@dataclass
class Readings:
    """The real and imaginary parts of a power's value and sigma are those of P and Q."""

    at: Array
    value: Array
    sigma: Array


@dataclass
class Case:
    grid: Grid
    voltages: Readings
    injections: Readings
    flows: Readings
    unloaded: Array

    def meters(self) -> list[tuple[str, int, float, float]]:
        zeros = Readings(self.unloaded, 0 * self.unloaded, 0 * self.unloaded)
        groups = [("vm", self.voltages, np.real)] + [
            (letter + end, readings, part)
            for end, readings in (("", self.injections), ("f", self.flows), ("", zeros))
            for letter, part in (("p", np.real), ("q", np.imag))
        ]
        return [
            (kind, int(at) + 1, float(value), float(sigma))
            for kind, readings, part in groups
            for at, value, sigma in zip(readings.at, part(readings.value), part(readings.sigma), strict=True)
        ]

    def save(self, folder: Path) -> None:
        grid = self.grid
        buses = (f"{k + 1} {1 if k else 3} 0 0 {y.real} {y.imag} 1 1 0 10 1 1.1 0.9" for k, y in enumerate(grid.shunt))
        ends = zip(grid.start + 1, grid.end + 1, grid.impedance, strict=True)
        branches = (f"{a} {b} {z.real} {z.imag} 0 0 0 0 0 0 1 -360 360" for a, b, z in ends)
        lines = ["mpc.baseMVA = 1;", "mpc.bus = [", *buses, "];", "mpc.branch = [", *branches, "];"]
        (folder / "case.m").write_text("\n".join(lines))
        rows = (f"m{k},{kind},{at},{value},{sigma}" for k, (kind, at, value, sigma) in enumerate(self.meters()))
        (folder / "meters.csv").write_text("\n".join(["id,type,at,value,sigma", *rows]))

    def save_series(self, path: Path, snapshots: int) -> None:
        """Each snapshot moves every reading by a tenth of its sigma."""
        value, sigma = np.array([meter[2:] for meter in self.meters()]).T
        values = value + 0.1 * sigma * np.random.default_rng(0).standard_normal((snapshots, len(value)))
        header = ",".join(["time", *(f"m{k}" for k in range(len(value)))])
        np.savetxt(path, np.c_[np.arange(snapshots), values], "%.10g", ",", header=header, comments="")

    def dataset(self) -> dict[Any, Array]:
        """A node without an appliance is an exact zero injection there."""
        grid, data = self.grid, dict[Any, Array]()
        size, shunts = len(grid.voltage), np.flatnonzero(grid.shunt)

        def add(component: str, count: int, **columns: object) -> None:
            first = sum(map(len, data.values()))
            data[component] = initialize_array("input", component, count)
            for name, column in {"id": first + np.arange(count), **columns}.items():
                data[component][name] = column

        add("node", size, u_rated=VOLTS)
        ohms, siemens = grid.impedance * OHMS, grid.shunt[shunts] / OHMS
        ends = {"from_node": grid.start, "to_node": grid.end, "from_status": 1, "to_status": 1}
        add("line", len(ohms), **ends, r1=ohms.real, x1=ohms.imag, c1=0, tan1=0)
        add("shunt", len(shunts), node=shunts, status=1, g1=siemens.real, b1=siemens.imag)
        add("source", 1, node=0, status=1, u_ref=1)
        loaded = np.setdiff1d(np.arange(size), self.unloaded)
        add("sym_load", len(loaded), node=loaded, status=1, type=0)
        volts = {"u_measured": self.voltages.value * VOLTS, "u_sigma": self.voltages.sigma * VOLTS}
        add("sym_voltage_sensor", len(self.voltages.at), measured_object=self.voltages.at, **volts)
        value = np.r_[self.injections.value, self.flows.value] * WATTS
        sigma = np.r_[self.injections.sigma, self.flows.sigma] * WATTS
        add(
            "sym_power_sensor",
            len(value),
            measured_object=np.r_[self.injections.at, size + self.flows.at],
            measured_terminal_type=np.repeat([9, 0], [len(self.injections.at), len(self.flows.at)]),
            p_measured=value.real,
            q_measured=value.imag,
            p_sigma=sigma.real,
            q_sigma=sigma.imag,
        )
        return data


def radial(size: int) -> Grid:
    """Branching 10 kV cable feeders from one source. Three in ten of the buses within a feeder have no load."""
    random, end = np.random.default_rng(size), np.arange(1, size)
    place = (end - 1) % FEEDER_BUSES
    start = np.where(place == 0, 0, end - np.minimum(random.geometric(0.6, size - 1), place))
    impedance = random.uniform(0.1, 0.6, size - 1) * (0.0021 + 0.0011j)
    is_joint = np.isin(np.arange(size), start) & (random.random(size) < 0.3)
    current = np.where(is_joint, 0, random.uniform(0.03, 0.2, size) * (1 - 0.3j))
    for bus in end[::-1]:
        current[start[bus - 1]] += current[bus]
    voltage = np.full(size, 1.03, complex)
    for bus in end:
        voltage[bus] = voltage[start[bus - 1]] - impedance[bus - 1] * current[bus]
    return Grid(start, end, impedance, np.zeros(size, complex), voltage)


def from_matrices(folder: Path) -> Grid:
    """From rows of |V|², P and Q at each bus, then P and Q into each branch. Taps become shunts; shifts are dropped."""
    voltage = np.genfromtxt(folder / "x_wls.csv", delimiter=",") @ np.array([1, 1j])
    voltage, rows = voltage[np.isfinite(voltage)], mmread(folder / "A.mtx").tocsr()
    size, branches = len(voltage), []
    for row in rows[3 * size : (rows.shape[0] + 3 * size) // 2]:
        near, far = np.divmod(row.indices, size)
        start = np.bincount(near).argmax()
        (entry,) = np.flatnonzero((near == start) & (far != start))
        branches.append((start, far[entry], -0.5 / row.data[entry]))
    starts, ends, impedance = map(np.array, zip(*branches, strict=True))
    bus = np.arange(size)
    shunt = np.asarray(rows[size + bus, bus * (size + 1)] - 1j * rows[2 * size + bus, bus * (size + 1)]).ravel()
    np.subtract.at(shunt, np.r_[starts, ends], np.tile(1 / impedance, 2))
    return Grid(starts, ends, impedance, shunt, voltage)


def plan(grid: Grid, name: str) -> Case:
    """full: every voltage, injection and from-end flow. pseudo: few voltmeters, feeder heads, and loads to 30%."""
    random, buses, injections = np.random.default_rng(0), np.arange(len(grid.voltage)), grid.injections()

    def powers(at: Array, true: Array, floor: float, share: float) -> Readings:
        p, q = (floor + share * abs(part(true[at])) for part in (np.real, np.imag))
        noise = p * random.standard_normal(len(at)) + 1j * q * random.standard_normal(len(at))
        return Readings(at, true[at] + noise, p + 1j * q)

    is_full = name == "full"
    metered = buses[is_full | (buses == 0) | (random.random(len(buses)) < 0.03)]
    sigma = np.full(len(metered), 0.004)
    voltages = Readings(metered, abs(grid.voltage[metered]) + sigma * random.standard_normal(len(metered)), sigma)
    flows = powers(np.flatnonzero(is_full | (grid.start == 0)), grid.flows(), 1e-3, 0.01)
    if is_full:
        return Case(grid, voltages, powers(buses, injections, 1e-3, 0.01), flows, buses[:0])
    is_loaded = abs(injections) > 1e-7
    return Case(grid, voltages, powers(buses[is_loaded & (buses > 0)], injections, 1e-4, 0.3), flows, buses[~is_loaded])
