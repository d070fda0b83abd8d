"""Coded diffraction on SciPy's FFT by the method that qmr uses, and a side-by-side timing of the two.

    python3 bench/peers/masks.py path/to/qmr [--size 256x256] [--masks 6] [--threads 1] [--rounds 5] [--cpu]

The peer has the same start, weights, damping, preconditioner, forcing term and line search, and also works in single
precision wherever qmr does. It is written for noiseless data, and so skips the checks that follow a poor fit.
"""
import argparse
import json
import os
import resource
import statistics
import subprocess
import tempfile
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The threads go to the FFT; spinning BLAS threads would take its cores.

import numpy as np
import scipy.fft
from scipy.linalg import blas, eigh_tridiagonal


class Masks:
    """A and its adjoint at one precision. Both reuse one buffer and transform it in place."""

    def __init__(self, masks, dtype, threads):
        self.masks = masks.astype(dtype)
        self.conjugates = self.masks.conj()
        self.buffer = np.empty_like(self.masks)
        self.threads = threads

    def apply(self, x, out=None):
        out = np.multiply(self.masks, x.astype(self.masks.dtype, copy=False), out=self.buffer if out is None else out)
        return scipy.fft.fft2(out, overwrite_x=True, workers=self.threads)

    def adjoint(self, y):
        y = scipy.fft.ifft2(y, norm="forward", overwrite_x=True, workers=self.threads)
        y *= self.conjugates
        return y.sum(0)


def inner(u, v):
    return float(np.vdot(u, v).real)


def intensity(y):
    return y.real ** 2 + y.imag ** 2


def spectral_start(a, b):
    y = b.astype(np.float32) / np.float32(b.mean())
    weights = (y - 1) / (y + np.float32(np.sqrt(len(b)) - 1))
    random = np.random.default_rng(0)
    v = random.random((*b.shape[1:], 2), np.float32).view(np.complex64)[..., 0] - np.complex64(0.5 + 0.5j)
    basis, alpha, beta = [v / np.linalg.norm(v)], [], []
    while True:
        image = a.apply(basis[-1])
        image *= weights
        v = a.adjoint(image)
        if beta:
            v -= beta[-1] * basis[-2]
        alpha.append(inner(basis[-1], v))
        v -= alpha[-1] * basis[-1]
        norm = np.sqrt(inner(v, v)).item()
        if len(alpha) >= 8 and len(alpha) % 4 == 0:
            values, vectors = eigh_tridiagonal(alpha, beta)
            if len(alpha) == 40 or norm * abs(vectors[-1, -1]) <= 0.02 * abs(values[-1]):
                return sum(share * v for share, v in zip(vectors[:, -1].tolist(), basis))
        beta.append(norm)
        basis.append(v * (1 / norm))


def conjugate_gradients(a, u, x, diagonal, damping, rhs, forcing):
    """Solves (N + damping) d = rhs with N v = A^H(u Re(conj(u) A v)), stiffened along the phase direction."""
    conjugate, turned = u.conj(), (1j * x / np.linalg.norm(x)).astype(np.complex64)
    stiffness, inverse = float(diagonal.mean()), (1 / (diagonal + damping)).astype(np.float32)
    unit = np.linalg.norm(rhs)
    residual = (rhs / unit).astype(np.complex64)
    d, search = np.zeros_like(residual), residual * inverse
    first = energy = inner(residual, search)
    while energy > forcing ** 2 * first:
        image = a.apply(search)
        image *= conjugate
        image.imag = 0
        image *= u
        product = a.adjoint(image)
        blas.caxpy(search.ravel(), product.ravel(), a=damping)
        blas.caxpy(turned.ravel(), product.ravel(), a=stiffness * inner(turned, search))
        step = energy / inner(search, product)
        blas.caxpy(search.ravel(), d.ravel(), a=step)
        blas.caxpy(product.ravel(), residual.ravel(), a=-step)
        scaled = residual * inverse
        energy, previous = inner(residual, scaled), energy
        search *= energy / previous
        search += scaled
    return d * np.float32(unit)


def line_search(weights, r, cross, square):
    wc, ws = weights * cross, weights * square
    slope = [inner(ws, square), 3 * inner(wc, square), 2 * inner(wc, cross) + inner(ws, r), inner(wc, r)]
    roots = np.roots(slope)
    roots = roots[abs(roots.imag) <= 1e-9 * abs(roots)].real
    return float(min(roots, key=lambda t: np.polyval(np.polyint(slope), t)))


def solve(exact, coarse, columns, b, tolerance=1e-10):
    b32, x = b.astype(np.float32), spectral_start(coarse, b)
    y = coarse.apply(x, np.empty_like(coarse.masks))
    values = intensity(y)
    scale = (inner(values, b32) / inner(values, values)) ** 0.5
    x, a, target, theta = scale * x.astype(complex), coarse, b32, 0.01
    y *= scale
    for _ in range(100):
        values = intensity(y)
        r, weights = values - target, values + target
        weights += 0.02 * float(weights.mean())
        np.reciprocal(weights, out=weights)
        pull = weights * r
        misfit = (inner(pull, r) / inner(weights * target, target)) ** 0.5
        if misfit <= tolerance:
            break
        gradient = a.adjoint(np.multiply(y, pull, out=a.buffer))
        u = y.astype(np.complex64)
        u *= np.sqrt(2 * weights, dtype=np.float32)
        diagonal = columns * (inner(u, u) / 2 / len(b))
        damping = float(theta * np.linalg.norm(gradient) / np.linalg.norm(x))
        d = conjugate_gradients(coarse, u, x, diagonal, damping, -gradient, min(max(misfit, 1e-5), 0.2))
        length = np.linalg.norm(d) / np.linalg.norm(x)
        if a is exact and length * max(misfit, 1e-5) <= tolerance / 4:
            return x + d
        if a is coarse and length <= 0.02:
            x, a, target, t = x + d, exact, b, 1
            y = exact.apply(x, np.empty_like(exact.masks))
        else:
            probe = coarse.apply(d)
            t = line_search(weights, r, (y * probe.conj()).real, intensity(probe).astype(r.dtype, copy=False))
            probe *= t
            x += t * d.astype(complex)
            y += probe
        theta = theta / 30 if t > 0.7 else min(10 * theta, 0.5) if t < 0.5 else theta
    return x


def relative_error(truth, x):
    overlap = np.vdot(x, truth)
    return np.linalg.norm(truth - x * overlap / abs(overlap)) / np.linalg.norm(truth)


def time_qmr(command, by_cpu):
    """Seconds per solve, and the error. CPU time is the difference that five more solves make."""
    def run(repeats):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        summary = json.loads(subprocess.check_output([*command, "--repeat", str(repeats)]))
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return summary, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    summary, more = run(7)
    return (more - run(2)[1]) / 5 if by_cpu else summary["solveSeconds"], summary["relativeError"]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("qmr")
    parser.add_argument("--size", default="256x256")
    parser.add_argument("--masks", default="6")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--cpu", action="store_true", help="measure CPU time, for a busy machine")
    options = parser.parse_args()
    clock = time.process_time if options.cpu else time.perf_counter
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "masks.npz")
        generate = [options.qmr, "generate", "masks", "--size", options.size, "--masks", options.masks, "--out", path]
        subprocess.run(generate, check=True, stdout=subprocess.DEVNULL)
        with np.load(path) as file:
            masks, b, truth = file["A"], file["b"], file["x_true"]

        # Like qmr's loading, this is not timed.
        exact, coarse = (Masks(masks, dtype, options.threads) for dtype in (np.complex128, np.complex64))
        columns = intensity(masks).sum(0)
        solve(exact, coarse, columns, b)

        command = [options.qmr, "solve", path, "--kind", "masks", "--json", "--threads", str(options.threads)]
        runs = {"qmr": [], "scipy": []}
        for _ in range(options.rounds):
            runs["qmr"].append(time_qmr(command, options.cpu))
            started = clock()
            x = solve(exact, coarse, columns, b)
            runs["scipy"].append((clock() - started, relative_error(truth, x)))

    seconds = {name: statistics.median(run[0] for run in results) for name, results in runs.items()}
    for name, results in runs.items():
        print(f"{name:6}{1000 * seconds[name]:9.1f} ms   error {max(run[1] for run in results):.1e}")
    print(f"qmr is {seconds['scipy'] / seconds['qmr']:.2f} times as fast on {options.threads} thread(s)")


if __name__ == "__main__":
    main()
