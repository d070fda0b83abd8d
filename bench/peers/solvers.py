"""The NumPy and SciPy peers. Each takes a model and returns u."""
import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dposv
from scipy.optimize import least_squares
from scipy.sparse.linalg import splu


def damped_step(rows, factor, damping, gradient):
    """Solves (factor J'J + damping I) d = -gradient; damping maps the mean of the diagonal to a number."""
    matrix = dsyrk(factor, rows.T, lower=1)
    diagonal = matrix.ravel("K")[:: len(matrix) + 1]
    diagonal += damping(diagonal.sum() / len(matrix))
    return dposv(matrix, -gradient, lower=1, overwrite_a=1, overwrite_b=1)[1]


def exact_step(residual, linear, square):
    """The t that minimises |residual + t linear + t^2 square|."""
    terms = np.array([residual, linear, square])
    (_, rl, rs), (_, ll, ls), (_, _, ss) = (terms @ terms.T).tolist()
    c3, c2, c1, c0 = 2 * ss, 3 * ls, ll + 2 * rs, rl

    # Scalar Newton steps on the cubic nearly always settle it, at a tenth of the price of numpy.roots.
    t = 1.0
    for _ in range(12):
        curvature = (3 * c3 * t + 2 * c2) * t + c1
        if curvature <= 0:
            break
        change = (((c3 * t + c2) * t + c1) * t + c0) / curvature
        t -= change
        if abs(change) < 1e-8 and t > 0:
            return t
    return min(np.roots([c3, c2, c1, c0]).real, key=lambda t: (((c3 / 4 * t + c2 / 3) * t + c1 / 2) * t + c0) * t)


def tuned_newton(model):
    """Qmr.Fast's default method in double precision: one pass, one SYRK and one Cholesky an iteration."""
    u, rows = model.spectral_start()
    theta = 0.01
    for _ in range(200):
        residual = rows @ u - model.b
        if residual @ residual <= model.goal:
            break
        gradient = residual @ rows
        pull = theta * (gradient @ gradient / (u @ u)) ** 0.5
        d = damped_step(rows, 2.0, lambda level: max(pull, 1e-9 * level), gradient)
        if model.is_near_optimum(u + d):
            return u + d
        square, rows_at = model.along(u, rows, d)
        t = exact_step(residual, 2 * (rows @ d), square)
        u, rows = u + t * d, rows_at(t)
        theta = theta / 30 if t > 0.7 else min(10 * theta, 0.5)
    return u


def least_squares_optimum(model):
    """The reference for a noisy real problem: plain Gauss-Newton, with fresh rows, until only rounding moves u."""
    u, _ = model.spectral_start()
    for _ in range(100):
        rows = model.rows(u)
        d = damped_step(rows, 2.0, lambda _: 0, (rows @ u - model.b) @ rows)
        u = u + d
        if d @ d <= 1e-28 * (u @ u):
            return u
    raise RuntimeError("Gauss-Newton found no reference optimum")


def published_grnm(model):
    """Fan, Sun, Yan and Zhou's algorithm with their constants, random start and stop. Every trial point is a pass."""
    n, b = model.count, model.b

    def evaluate(point):
        rows = model.rows(point)
        residual = rows @ point - b
        return point, rows, residual, residual @ residual / (4 * n)

    u, rows, residual, value = evaluate(np.random.default_rng(0).standard_normal(model.unknowns) * (4 * n / (b @ b)))
    in_phase_two = False
    for iteration in range(5000):
        gradient = residual @ rows / n
        norm = (gradient @ gradient) ** 0.5
        in_phase_two |= iteration > 1 and norm < 0.1 * model.dimension
        if not in_phase_two:
            d, alpha = -gradient, 0.2
        elif norm >= 1e-5:
            d, alpha = damped_step(rows, 2 / n, lambda _: 0.5 * norm**0.25, gradient), 0.5
        else:
            break
        decrease = 0.1 * (gradient @ d)
        for j in range(100):
            trial = evaluate(u + alpha**j * d)
            if trial[3] <= value + alpha**j * decrease:
                break
        u, rows, residual, value = trial
    return u


class Reached(Exception):
    """Ends least_squares at the goal, sparing it the iteration that its own tests would need."""


def scipy_least_squares(model, method):
    start, start_rows = model.spectral_start()
    latest = [start, start_rows]

    def rows(u):
        if not (u == latest[0]).all():
            latest[:] = u.copy(), model.rows(u)
        return latest[1]

    def residual(u):
        if model.is_near_optimum(u):
            latest[0] = u.copy()
            raise Reached
        r = rows(u) @ u - model.b
        if r @ r <= model.goal:
            raise Reached
        return r

    # With noise the last steps barely change the cost.
    ftol = 1e-12 if model.optimum is None else np.finfo(float).eps
    try:
        return least_squares(residual, start, lambda u: 2 * rows(u), method=method, ftol=ftol, xtol=1e-14, gtol=1e-14).x
    except Reached:
        return latest[0]


def factor_normal_matrix(rows, order):
    return splu((rows.T @ rows).tocsc(), permc_spec=order, diag_pivot_thresh=0.0, options=dict(SymmetricMode=True))


def flat_start(grid):
    """All voltages one, and the unknowns that move: all but the first angle."""
    return np.ones(grid.dimension, complex).view(float), np.delete(np.arange(2 * grid.dimension), 1)


def fill_reducing_order(grid):
    u, free = flat_start(grid)
    generic = u + 0.01 * np.random.default_rng(0).standard_normal(len(u))
    return free[np.argsort(factor_normal_matrix(grid.rows(generic)[:, free], "MMD_AT_PLUS_A").perm_c)]


def sparse_gauss_newton(grid, order=None):
    """Weighted Gauss-Newton with SuperLU, which orders the unknowns at every step unless an order is given."""
    u, free = flat_start(grid)
    free = free if order is None else order
    for _ in range(50):
        rows = grid.rows(u)
        gradient = rows.T @ (rows @ u - grid.b)
        factor = factor_normal_matrix(rows[:, free], "MMD_AT_PLUS_A" if order is None else "NATURAL")
        d = factor.solve(gradient[free] / -2)
        u[free] += d
        if d @ d < 1e-20 * (u @ u):
            break
    return u
