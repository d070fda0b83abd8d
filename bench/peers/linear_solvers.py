"""Times Cholesky, conjugate gradients and the automatic choice on complex rows, to check the rule that chooses.

    python3 bench/peers/linear_solvers.py path/to/qmr [--threads 1] [PxN ...]

Scale GramPerByte and FactorPerByte in Kinds/NewtonSystems.cs together until auto turns where the ratio passes 1.25.
"""
import argparse
import json
import os
import subprocess
import tempfile


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("qmr")
    parser.add_argument("sizes", nargs="*", default=["400x2400", "800x4800", "1200x7200", "1200x4200", "2000x12000"])
    parser.add_argument("--threads", default="1")
    options = parser.parse_intermixed_args()
    print("    p      n  cholesky        cg      auto  cholesky/cg  worst error")
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "rows.npz")
        for p, n in (size.split("x") for size in options.sizes):
            generate = [options.qmr, "generate", "rows", "--p", p, "--n", n, "--out", path]
            subprocess.run(generate, check=True, stdout=subprocess.DEVNULL)
            solve = [options.qmr, "solve", path, "--kind", "rows", "--json", "--repeat", "3", "--threads", options.threads]
            runs = [json.loads(subprocess.check_output([*solve, "--linear-solver", name])) for name in ("cholesky", "cg", "auto")]
            seconds = [run["solveSeconds"] for run in runs]
            print(f"{p:>5}{n:>7}" + "".join(f"{s:9.3f}s" for s in seconds)
                  + f"{seconds[0] / seconds[1]:13.2f}{max(run['relativeError'] for run in runs):13.1e}")


if __name__ == "__main__":
    main()
