"""Writes A.mtx, b.csv, sigma.csv and truth.npy for a made-up five-bus network. All values are per unit."""
import numpy as np
from scipy import io, sparse


def meters(buses, rows):
    """The matrices of the meters that read Re(conj(V[buses[i]]) * (rows @ V)[i]), each flattened to one row."""
    (n, p), rows = rows.shape, sparse.coo_matrix(rows)
    i, k, bus = rows.row, rows.col.astype(np.int64), np.asarray(buses, np.int64)[rows.row]
    halves = np.r_[rows.data, rows.data.conj()] / 2
    return sparse.coo_matrix((halves, (np.r_[i, i], np.r_[bus * p + k, k * p + bus])), (n, p * p))


# The network: Y @ V are the currents injected at the buses, and Yf @ V those into the lines at their first ends.
start, end = np.array([0, 0, 1, 1, 2, 3]), np.array([1, 2, 2, 3, 4, 4])
impedance = np.array([0.015 + 0.07j, 0.05 + 0.21j, 0.04 + 0.16j, 0.03 + 0.13j, 0.02 + 0.09j, 0.06 + 0.25j])
series = sparse.diags(1 / impedance)
shunt = sparse.diags(0.5j * np.array([0.04, 0.03, 0.03, 0.02, 0.02, 0.05]))
buses, identity = np.arange(5), sparse.identity(5, format="csr")
F, T = identity[start], identity[end]
Yf, Yt = (series + shunt) @ F - series @ T, (series + shunt) @ T - series @ F
Y = F.T @ Yf + T.T @ Yt

# |V|^2, then P and Q injected, then P and Q into the lines.
A = sparse.vstack(
    [meters(buses, identity), meters(buses, Y), meters(buses, 1j * Y), meters(start, Yf), meters(start, 1j * Yf)],
    format="coo")

# Simulated readings, in the same order.
V = np.array([1.04, 1.02, 0.99, 1.00, 0.97]) * np.exp(1j * np.radians([0, -2.5, -5.5, -5, -7.5]))
injected, flows = V * (Y @ V).conj(), V[start] * (Yf @ V).conj()
b = np.r_[abs(V) ** 2, injected.real, injected.imag, flows.real, flows.imag]
sigma = np.r_[np.full(5, 0.008), np.full(len(b) - 5, 0.01)]

A.sum_duplicates()
io.mmwrite("A.mtx", A, precision=17, symmetry="general")
np.savetxt("b.csv", np.random.default_rng(1).normal(b, sigma))
np.savetxt("sigma.csv", sigma)
np.save("truth.npy", V)
