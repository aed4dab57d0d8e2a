"""Solves equations with nngp and with its peers, for each one's error against its time.

Each contender climbs a ladder of settings in a process of its own, with the same threads, and the
same code scores them all against a truth that none of them made. nngp is timed as a whole command,
in which it finds its own resolution and estimates its error. Peers are timed without imports, at
resolutions that were chosen with the truth in hand, from set-up to the scoring points' values.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from common import common_options, environment
from heavy import HEAVY
from ladder import Setup, climb
from problems import PROBLEMS as SMALL
from problems import Problem
from report import print_table, write_results


@dataclass(frozen=True)
class Contender:
    module: str  # imported only in the contender's own process
    package: str | None  # whose version is recorded
    problems: tuple[str, ...]
    variant: tuple[Any, ...] = ()  # the first arguments of the module's ladder


PROBLEMS: dict[str, Problem] = SMALL | HEAVY
BY_MODES = ("gray-scott", "burgers2d", "torch", "long-wave", "aquifer")
MARCHES = ("burgers", "allen-cahn", "heat2d")
SHAPES = ("l-shape", "cylinder")
CONTENDERS = {
    "nngp": Contender("by_nngp", None, tuple(PROBLEMS)),
    "spectral": Contender("by_spectral", "numpy", (*MARCHES, "boundary-layer")),
    "dedalus": Contender("by_dedalus", "dedalus", (*MARCHES, "boundary-layer")),
    "solve_bvp": Contender("by_solve_bvp", "scipy", ("boundary-layer",)),
    "scikit-fem-p2": Contender("by_scikit_fem", "scikit-fem", SHAPES, (2,)),
    "scikit-fem-p4": Contender("by_scikit_fem", "scikit-fem", SHAPES, (4,)),
    "py-pde-numba": Contender("by_py_pde", "py-pde", MARCHES, ("numba", False)),
    "py-pde-scipy": Contender("by_py_pde", "py-pde", MARCHES, ("scipy", False)),
    "py-pde-richardson": Contender("by_py_pde", "py-pde", MARCHES, ("scipy", True)),
    "deepxde": Contender("by_deepxde", "deepxde", ("burgers", "inverse-burgers")),
    "numpy-scipy": Contender("by_modes", "scipy", BY_MODES),
    "scikit-fem": Contender("by_elements", "scikit-fem", tuple(set(HEAVY) - set(BY_MODES))),
}


def work(options: argparse.Namespace) -> None:
    """Climbs one ladder, and adds each row to a file as it comes, since libraries print too."""
    problem_name, name, folder = options.worker
    problem, contender = PROBLEMS[problem_name], CONTENDERS[name]
    setup = Setup(options.nngp, options.threads, Path(folder), options.budget)
    rungs = import_module(contender.module).ladder(*contender.variant, problem, setup)
    if contender.package:
        release = version(contender.package)
    else:
        release = subprocess.check_output([options.nngp, "--version"], text=True).split()[-1]
    labels = {"problem": problem_name, "contender": name, "version": release}
    truth = np.load(setup.folder / "truth.npy")
    for row in climb(rungs, truth, options.repeats, options.limit):
        print(f"  {row['setting']}: {row['error']:.1e} in {row['seconds']:.3g} s", file=sys.stderr)
        with (setup.folder / "rows").open("a") as rows:
            print(json.dumps(labels | row | {"threads": options.threads}), file=rows)


def matches(options: argparse.Namespace) -> Iterator[tuple[Problem, list[str]]]:
    """Each chosen problem that a chosen contender takes, with those contenders."""
    for problem in (PROBLEMS[name] for name in PROBLEMS if name in options.problems):
        names = [
            name
            for name, contender in CONTENDERS.items()
            if name in options.contenders and problem.name in contender.problems
        ]
        if names:
            yield problem, names


def ladders(options: argparse.Namespace, failed: list[str]) -> Iterator[dict[str, Any]]:
    for problem, names in matches(options):
        truth = problem.solution(problem)
        for name in names:
            print(f"{problem.name} by {name}", file=sys.stderr)
            with tempfile.TemporaryDirectory() as folder:
                np.save(Path(folder, "truth.npy"), truth)
                Path(folder, "rows").touch()
                command = [sys.executable, *sys.argv, "--worker", problem.name, name, folder]
                if subprocess.call(command, env=environment(options.threads), stdout=2):
                    failed.append(f"{problem.name} by {name}")
                yield from map(json.loads, Path(folder, "rows").read_text().splitlines())


def requirements(options: argparse.Namespace) -> list[str]:
    chosen = {CONTENDERS[name].package for _, names in matches(options) for name in names}
    packages = sorted(filter(None, chosen))
    return packages + ["torch"] * ("deepxde" in packages)


def compare(options: argparse.Namespace) -> None:
    if "nngp" in options.contenders and not shutil.which(options.nngp):
        sys.exit(f"{options.nngp} is no program: build it, or give --nngp")
    options.out.mkdir(parents=True, exist_ok=True)  # so that a bad folder fails before the work
    failed: list[str] = []
    rows = list(ladders(options, failed))
    if rows:
        print_table(rows, PROBLEMS)
        write_results(rows, list(CONTENDERS), options.out)
    if failed:
        sys.exit(f"These failed, and their ladders are cut short: {', '.join(failed)}")


def main() -> None:
    parser = common_options(__doc__)
    add = parser.add_argument
    add("--problems", nargs="+", choices=PROBLEMS, default=SMALL, metavar="NAME",
        help="of %(choices)s")
    add("--contenders", nargs="+", choices=CONTENDERS, metavar="NAME",
        default=[name for name in CONTENDERS if name != "deepxde"], help="of %(choices)s")
    add("--heavy", action="store_true", help="take the problems of configs/heavy instead")
    add("--deepxde", action="store_true", help="add DeepXDE, which takes minutes")
    add("--budget", type=float, default=1, help="the share of DeepXDE's iterations to run")
    add("--repeats", type=int, default=7, help="the most runs whose median is a short timing")
    add("--limit", type=float, default=5, help="a ladder ends after a run of more seconds")
    add("--out", type=Path, default="results/peers", help="for equations.csv and peers.png")
    add("--requirements", type=Path, metavar="FILE", help="only list the packages needed, here")
    add("--worker", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.heavy:
        options.problems = HEAVY
    if options.deepxde:
        options.contenders.append("deepxde")
    if not min(options.threads, options.budget, options.repeats, options.limit) > 0:
        parser.error("--threads, --budget, --repeats and --limit must be positive")
    if not any(matches(options)):
        parser.error("none of these contenders takes any of these problems")
    if options.requirements:
        options.requirements.write_text("".join(f"{name}\n" for name in requirements(options)))
    else:
        (work if options.worker else compare)(options)


if __name__ == "__main__":
    main()
