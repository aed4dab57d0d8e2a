"""nngp as a whole command: it starts, reads its config, solves, estimates its error and writes."""

import csv
import subprocess
from collections.abc import Iterator
from functools import partial

import numpy as np

from common import Array, read_rows
from heavy import Tabulated
from ladder import Rung, Setup
from problems import ROOT, Problem


def predictions(problem: Problem, setup: Setup, _: object) -> Array:
    table = np.genfromtxt(setup.folder / "out/prediction.csv", delimiter=",", names=True)
    names = ["x", "y"][: len(problem.box)]
    expected = np.tile(problem.points(), len(problem.times) or 1)
    if problem.times:
        names.insert(0, "t")
        expected = np.vstack([np.repeat(problem.times, problem.points().shape[1]), expected])
    places = np.array([table[name] for name in names])
    order = np.lexsort(places[::-1])
    if places.shape != expected.shape or not np.allclose(places[:, order], expected, 0, 1e-14):
        raise RuntimeError(f"nngp did not predict {problem.name} at the scoring points")
    return np.asarray(table["mean"][order])


def unknowns(setup: Setup) -> dict[str, float]:
    path = setup.folder / "out/unknowns.csv"
    return {row["name"]: float(row["mean"]) for row in read_rows(path)} if path.exists() else {}


def at_table(problem: Tabulated, setup: Setup, _: object) -> Array:
    command = [setup.nngp, "predict", str(setup.folder / "out"), problem.path]
    rows = list(csv.DictReader(subprocess.check_output(command, text=True).splitlines()))
    own = ([row for row in rows if row.get("field", "u") == name] for name in problem.fields)
    return np.array([[row["mean"] for row in some] for some in own], float)


def ladder(problem: Problem, setup: Setup) -> Iterator[Rung]:
    command = [setup.nngp, "run", str(ROOT / f"configs/{problem.config}.json"), "--quiet"]
    command += ["--threads", str(setup.threads), "--out", str(setup.folder / "out")]
    if isinstance(problem, Tabulated):
        for allowed in problem.tolerances:
            whole = [*command, "--set", f"solver.tolerance={allowed}"]
            run = partial(subprocess.check_output, whole)
            yield Rung(f"tolerance {allowed}", run, partial(at_table, problem, setup))
        return
    command += ["--set", f"points.test={problem.count}"]
    if not problem.inside:  # a shape's conditions are made from it
        command += ["--set", "problem.exact=null"]  # no peer is timed on scoring itself
    # Past these, shapes take many seconds, and measurements' noise hides any gain.
    digits = 7 if problem.inside else 6 if problem.name == "inverse-burgers" else 11
    for tolerance in (f"1e-{digit}" for digit in range(2, digits + 1)):
        whole = [*command, "--set", f"solver.tolerance={tolerance}"]
        yield Rung(
            f"tolerance {tolerance}",
            partial(subprocess.check_output, whole),
            partial(predictions, problem, setup),
            partial(unknowns, setup),
        )
