"""The problems as the peers see them. A complex x is the real vector u of its interleaved parts, which costs no copy."""
from pathlib import Path

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csr_matrix

# The peers are told that the data are exact, and stop at this |r|/|b|: the loosest that leaves an error below 1e-10.
GOAL = 4e-11

# With noise they are told the optimum, and stop at this relative distance from it, without another pass.
NEAR = 0.99e-10


class Model:
    """Measurements b of an unknown u. rows(u) is the matrix J of the vectors A_i x, so the residual is J u - b."""

    def __init__(self, a, b):
        self.a, self.b = a, b
        self.count, self.dimension = a.shape[:2]
        self.is_complex = np.iscomplexobj(a)
        self.unknowns = self.dimension * (2 if self.is_complex else 1)
        self.goal = GOAL**2 * (b @ b)
        self.optimum = self.near = None

    def tell(self, optimum):
        self.optimum, self.near = optimum, NEAR**2 * (optimum @ optimum)

    def is_near_optimum(self, u):
        return self.optimum is not None and min(d @ d for d in (u - self.optimum, u + self.optimum)) <= self.near

    def signal(self, u):
        return u.view(self.a.dtype)

    def spectral_start(self):
        """The top eigenvector, scaled by least squares, with its rows."""
        top = [self.dimension - 1] * 2
        _, vectors = eigh(self.spectral_matrix(), subset_by_index=top, check_finite=False, overwrite_a=True)
        u = np.ascontiguousarray(vectors[:, 0]).view(float)
        rows = self.rows(u)
        values = rows @ u
        scale = (abs(values @ self.b) / (values @ values)) ** 0.5
        rows *= scale
        return scale * u, rows


class Dense(Model):
    def __init__(self, a, b, is_semidefinite=False):
        super().__init__(a, b)
        self.stacked = a.reshape(-1, self.dimension)
        self.traces = np.einsum("ijj->i", a).real if is_semidefinite else None

    def start_weights(self):
        """b, less what a multiple of the identity would explain of it if the matrices are semidefinite."""
        t = self.traces
        return self.b if t is None else self.b - (t @ self.b) / (t @ t) * t

    def rows(self, u):
        return (self.stacked @ self.signal(u)).view(float).reshape(self.count, -1)

    def spectral_matrix(self):
        total = self.start_weights() @ self.a.reshape(self.count, -1).view(float)
        return total.view(self.a.dtype).reshape(self.dimension, -1)

    def along(self, u, rows, d):
        """The values of d, and a function that gives the rows at u + t d with no further pass."""
        change = self.rows(d)
        return change @ d, lambda t: rows + t * change


class SensingRows(Model):
    def __init__(self, a, b):
        super().__init__(a, b)
        self.conjugate = a.conj()

    def rows(self, u):
        return (self.conjugate * (self.a @ self.signal(u))[:, None]).view(float)

    def spectral_matrix(self):
        y = np.maximum(self.b / self.b.mean(), 0)
        weights = (y - 1) / (y + (self.count / self.dimension) ** 0.5 - 1)
        return (self.conjugate.T * weights) @ self.a

    def along(self, u, rows, d):
        return np.abs(self.a @ self.signal(d)) ** 2, lambda t: self.rows(u + t * d)


class Grid:
    """Sparse Hermitian matrices and their measurements, divided by sigma. What depends only on A is prepared here."""

    def __init__(self, places, values, b, sigma):
        matrix, row, column = places.astype(np.int64).T
        self.count, self.dimension = len(b), int(row.max()) + 1
        self.b = b / sigma
        used, slot = np.unique(matrix * self.dimension + row, return_inverse=True)
        self.products = csr_matrix((values / sigma[matrix], (slot, column)), (len(used), self.dimension))
        self.columns = (2 * (used % self.dimension)[:, None] + [0, 1]).ravel()
        self.starts = 2 * np.searchsorted(used // self.dimension, np.arange(self.count + 1))

    def signal(self, u):
        return u.view(complex)

    def rows(self, u):
        entries = (self.products @ self.signal(u)).view(float)
        return csr_matrix((entries, self.columns, self.starts), (self.count, len(u)))


def find(folder):
    return {path.stem: str(path) for path in Path(folder).glob("*.npy")}


def read(paths):
    return {name: np.load(path) for name, path in paths.items()}


def build(arrays):
    if "places" in arrays:
        return Grid(arrays["places"], arrays["values"], arrays["b"], arrays["sigma"])
    a, b = arrays["A"], arrays["b"]
    return Dense(a, b, "semidefinite" in arrays) if a.ndim == 3 else SensingRows(a, b)
