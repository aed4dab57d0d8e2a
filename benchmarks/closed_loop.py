"""Minimises Branin and Hartmann 3D in 30 evaluations, with nngp suggest and with scikit-optimize.

Both begin from the same random points, and then take the point of greatest expected improvement,
one at a time. The regret is the best value that was evaluated, less the true minimum.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from common import Array, common_options
from peers import hartmann

EVALUATIONS = 30
RANDOM_STARTS = 10


class Objective(NamedTuple):
    function: Callable[[Array], Array]
    bounds: list[tuple[float, float]]
    minimum: float


def branin(x: Array) -> Array:
    a, b = x.T
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return np.asarray(valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10)


OBJECTIVES = {
    "branin": Objective(branin, [(-5.0, 10.0), (0.0, 15.0)], 5 / (4 * np.pi)),
    "hartmann3": Objective(hartmann, [(0.0, 1.0)] * 3, -3.86277979),
}


def by_nngp(options: argparse.Namespace, objective: Objective, x: Array, seed: int) -> Array:
    names = [f"x{axis}" for axis in range(x.shape[1])]
    ranges = [f"--range={name}={low}:{high}" for name, (low, high) in zip(names, objective.bounds)]
    with tempfile.TemporaryDirectory() as folder:
        table, out = str(Path(folder, "runs.csv")), str(Path(folder, "out"))

        def nngp(*words: str) -> str:
            command = [options.nngp, *words, "--threads", str(options.threads)]
            return subprocess.run(command, check=True, capture_output=True, text=True).stdout

        while len(x) < EVALUATIONS:
            rows = np.c_[x, objective.function(x)]
            np.savetxt(table, rows, delimiter=",", header=",".join([*names, "y"]), comments="")
            nngp("fit", table, "--target", "y", "--out", out, "--set", f"seed={seed}")
            cells = nngp("suggest", out, "--goal", "min", *ranges).splitlines()[1].split(",")
            x = np.vstack([x, np.array(cells[: len(names)], dtype=float)])
    return x


def by_skopt(options: argparse.Namespace, objective: Objective, x: Array, seed: int) -> Array:
    from skopt import gp_minimize

    result = gp_minimize(
        lambda point: float(objective.function(np.array([point]))[0]),
        objective.bounds,
        x0=x.tolist(),
        n_initial_points=0,
        n_calls=EVALUATIONS,
        acq_func="EI",
        random_state=seed,
    )
    return np.array(result.x_iters)


CONTENDERS = {"nngp": by_nngp, "scikit-optimize": by_skopt}


def main() -> None:
    parser = common_options(__doc__)
    parser.add_argument("--contenders", nargs="+", choices=CONTENDERS, default=list(CONTENDERS))
    parser.add_argument("--seeds", type=int, default=5)
    options = parser.parse_args()
    print(f"{'':28}{'median regret':>14}{'worst':>10}{'seconds':>9}")
    for name, objective in OBJECTIVES.items():
        low, high = np.transpose(objective.bounds)
        for contender in options.contenders:
            began, regrets = time.perf_counter(), []
            for seed in range(options.seeds):
                start = np.random.default_rng(seed).uniform(low, high, (RANDOM_STARTS, len(low)))
                x = CONTENDERS[contender](options, objective, start, seed)
                regrets.append(objective.function(x).min() - objective.minimum)
            seconds = (time.perf_counter() - began) / options.seeds
            print(f"{name:11}{contender:17}{np.median(regrets):14.2g}", end="")
            print(f"{max(regrets):10.2g}{seconds:9.1f}", flush=True)


if __name__ == "__main__":
    main()
