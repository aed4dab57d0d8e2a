"""Fits the tables with fronts with nngp and with dgpsi's deep GP, and scores both by the CRPS.

The score is against the noise-free test rows. dgpsi has two layers of Matérn 5/2 nodes, with the
inputs also wired to the second, and a learned noise. It is timed on training and prediction,
after its code has been compiled. nngp is timed as a whole command, which predicts the same rows.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.stats import norm

from common import Array, common_options, environment, read_rows

TABLES = Path(__file__).parent.parent / "tests/fit/fronts"


def load(name: str) -> tuple[Array, Array]:
    table = np.loadtxt(TABLES / f"{name}.csv", delimiter=",", skiprows=1)
    return table[:, :-1], table[:, -1]


def scores(mean: Array, std: Array, truth: Array, seconds: float) -> dict[str, float]:
    z = (truth - mean) / std
    crps = std * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))
    return {"crps": float(crps.mean()), "inside": float(np.mean(abs(z) <= 2)), "seconds": seconds}


def deep_gp(x: Array, y: Array, fresh: Array, iterations: int) -> tuple[Array, Array]:
    """The mean and the std of the noise-free function."""
    import dgpsi

    low, width, inputs = x.min(axis=0), np.ptp(x, axis=0), x.shape[1]
    hidden = [dgpsi.kernel(np.ones(1), name="matern2.5") for _ in range(inputs)]
    top = dgpsi.kernel(
        np.ones(1),
        nugget=1e-2,
        name="matern2.5",
        nugget_est=True,
        scale_est=True,
        connect=np.arange(inputs),
    )
    values = (y[:, None] - y.mean()) / y.std()
    model = dgpsi.dgp((x - low) / width, values, dgpsi.combine(hidden, [top]))
    model.train(N=iterations, disable=True)
    layers = model.estimate()
    noise = layers[-1][0].scale * layers[-1][0].nugget
    mean, variance = dgpsi.emulator(layers).predict((fresh - low) / width)
    std = np.sqrt(np.maximum(variance.ravel() - noise, np.finfo(float).eps))
    return y.mean() + y.std() * mean.ravel(), y.std() * std


def run_peer(options: argparse.Namespace) -> None:
    import dgpsi

    x, y = load(options.peer)
    fresh, truth = (part[:: options.every] for part in load(f"{options.peer}-test"))
    deep_gp(x[:20], y[:20], fresh[:2], 4)  # compiles it
    np.random.seed(0)
    dgpsi.nb_seed(0)
    began = time.perf_counter()
    mean, std = deep_gp(x, y, fresh, options.iterations)
    print(json.dumps(scores(mean, std, truth, time.perf_counter() - began)))


def run_nngp(options: argparse.Namespace, name: str) -> dict[str, float]:
    header, *lines = (TABLES / f"{name}-test.csv").read_text().splitlines()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "test.csv").write_text("\n".join([header, *lines[:: options.every]]))
        command = [options.nngp, "fit", str(TABLES / f"{name}.csv"), "--target", "y", "--quiet"]
        command += ["--test", f"{folder}/test.csv", "--out", f"{folder}/out"]
        began = time.perf_counter()
        subprocess.check_output([*command, "--threads", str(options.threads)])
        seconds = time.perf_counter() - began
        rows = read_rows(Path(folder, "out/prediction.csv"))
    mean, std, truth = (np.array([float(r[key]) for r in rows]) for key in ("mean", "std", "exact"))
    return scores(mean, std, truth, seconds)


def compare(options: argparse.Namespace) -> None:
    columns = f"{'CRPS':>10}{'inside':>8}{'seconds':>9}"
    print(f"{'':10}{'nngp':>27}{'dgpsi':>27}\n{'table':10}{columns}{columns}")
    for name in options.tables:
        ours = run_nngp(options, name)
        command = [sys.executable, *sys.argv, "--peer", name]
        output = subprocess.check_output(command, env=environment(options.threads), text=True)
        cells = (
            f"{row['crps']:10.2g}{row['inside']:8.0%}{row['seconds']:9.1f}"
            for row in (ours, json.loads(output.splitlines()[-1]))
        )
        print(f"{name:10}{''.join(cells)}", flush=True)


def main() -> None:
    names = sorted(path.name.removesuffix("-test.csv") for path in TABLES.glob("*-test.csv"))
    parser = common_options(__doc__)
    parser.add_argument("--tables", nargs="+", choices=names, default=names)
    parser.add_argument("--iterations", type=int, default=300, help="of dgpsi's training")
    parser.add_argument("--every", type=int, default=1, help="score every n-th test row")
    parser.add_argument("--peer", choices=names, help="run only dgpsi on this, and print JSON")
    options = parser.parse_args()
    (run_peer if options.peer else compare)(options)


if __name__ == "__main__":
    main()
