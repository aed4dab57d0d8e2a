"""The large problems of configs/heavy, which are scored at the points of a table of true values."""

from dataclasses import dataclass

import numpy as np
from common import Array

from problems import ROOT, Problem


@dataclass(frozen=True)
class Tabulated(Problem):
    """Its values are those of its fields, one after another, at the last time."""

    fields: tuple[str, ...] = ("u",)
    tolerances: tuple[float, ...] = ()  # nngp's ladder

    @property
    def path(self) -> str:
        return str(ROOT / f"tests/stencil/truth/{self.name}.csv")

    def columns(self, names: tuple[str, ...]) -> Array:
        table = np.genfromtxt(self.path, delimiter=",", names=True)
        return np.array([table[name] for name in names])

    def points(self) -> Array:
        return self.columns(("x", "y", "z")[: len(self.box)])


def tabulated(problem: Problem) -> Array:
    assert isinstance(problem, Tabulated)
    return problem.columns(problem.fields)


def case(
    name: str,
    box: tuple[tuple[float, float], ...],
    end: float,
    fields: str,
    target: float,
    tolerances: tuple[float, ...],
) -> Tabulated:
    times = (end,) if end else ()
    return Tabulated(
        name, f"heavy/{name}", box, 0, tabulated, times, (target,), None, tuple(fields), tolerances
    )


UNIT = (0.0, 1.0)
# Each target is about the error that nngp leaves at its config's tolerance, or that of the truth.
HEAVY = {
    problem.name: problem
    for problem in (
        case("gray-scott", ((-1, 1), (-1, 1)), 200, "uv", 2e-4, (3e-2, 1e-2, 3e-3)),
        case("burgers2d", ((0, 4), (0, 4)), 1, "uv", 1e-4, (1e-2, 3e-3, 1e-3)),
        case("torch", (UNIT, UNIT, UNIT), 1, "u", 1e-5, (1e-2, 1e-3, 1e-4)),
        case("long-wave", (UNIT, UNIT), 100, "u", 1e-6, (1e-3, 1e-4, 1e-5)),
        case("aquifer", (UNIT, UNIT), 0, "u", 2e-4, (1e-3, 3e-4, 1e-4)),
        case("pipes", ((-8, 8), (-12, 12)), 3, "u", 3e-4, (2e-2, 5e-3, 1e-3)),
        case("back-step", ((0, 4), (0, 2)), 0, "uv", 5e-4, (3e-2, 1e-2, 1e-3)),
        case("cavity-1000", (UNIT, UNIT), 0, "u", 1e-3, (1e-1, 2e-2, 2e-3)),
        case("pulsing-channel", ((0, 2), UNIT), 3, "uv", 1e-3, (3e-2, 1e-2)),
    )
}
