"""The benchmark's problems: their constants, where they are scored, and their true solutions."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from common import Array, extrapolate

ROOT = Path(__file__).resolve().parent.parent

# As in the configs. If one changes there, nngp's error shows it.
VISCOSITY = 0.01 / np.pi
DIFFUSION, REACTION = 1e-4, 5.0  # of Allen-Cahn
CONDUCTIVITY = 0.1
LAYER_WIDTH = 0.01
RADIUS = 0.5  # of the cylinder


@dataclass(frozen=True)
class Problem:
    """It is scored on an even grid. Values have a row for each time, or one row if it is steady."""

    name: str
    config: str
    box: tuple[tuple[float, float], ...]
    count: int  # along each axis
    solution: Callable[["Problem"], Array]
    times: tuple[float, ...] = ()
    targets: tuple[float, ...] = (1e-6,)
    inside: Callable[[Array, Array], Array] | None = None  # at least 0 on a shape

    def axes(self) -> list[Array]:
        return [np.linspace(low, high, self.count) for low, high in self.box]

    def points(self) -> Array:
        """A row for each coordinate, with the last one running fastest."""
        grid = np.stack([axis.ravel() for axis in np.meshgrid(*self.axes(), indexing="ij")])
        return grid[:, self.inside(*grid) >= 0] if self.inside else grid


def cole_hopf(problem: Problem) -> Array:
    """The trapezoid rule on the whole line, which converges exponentially for these integrands."""
    # The weights are bumps at least 0.025 wide, and below 1e-30 of their peak beyond a shift of 2.
    shift = np.linspace(-2, 2, 2001)
    foot = problem.points()[0][:, None] - shift
    rows = []
    for t in problem.times:
        exponent = -(np.cos(np.pi * foot) / (2 * np.pi) + shift**2 / (4 * t)) / VISCOSITY
        weight = np.exp(exponent - exponent.max(axis=1, keepdims=True))
        rows.append(-(np.sin(np.pi * foot) * weight).sum(axis=1) / weight.sum(axis=1))
    return np.array(rows)


def allen_cahn_start(x: Array) -> Array:
    return np.asarray(x**2 * np.cos(np.pi * x))


def allen_cahn_by_differences(problem: Problem, refinement: int) -> Array:
    """Second order, with a node on the start's kink, so the error is a series in the spacing."""
    from scipy.integrate import solve_ivp

    cells = (problem.count - 1) * refinement
    # The solution is even, so both ends of [0, 1] are mirrors.
    x = np.linspace(0, 1, cells // 2 + 1)
    coupling = DIFFUSION * (cells / 2) ** 2

    def rate(_: float, u: Array) -> Array:
        slopes = np.diff(u, prepend=u[1], append=u[-2])
        return np.asarray(coupling * np.diff(slopes) + REACTION * u * (1 - u * u))

    # Near rounding, since the reaction magnifies early errors a hundredfold. Steps within the
    # stability limit keep the stiff modes out of the values between steps.
    half = solve_ivp(
        rate, (0, problem.times[-1]), allen_cahn_start(x), "DOP853", problem.times,
        rtol=1e-13, atol=1e-15, max_step=1 / coupling,
    ).y.T
    return np.hstack([half[:, :0:-1], half])[:, ::refinement]


def allen_cahn(problem: Problem) -> Array:
    """Richardson's extrapolation to eighth order, checked against that to sixth."""
    answers = [allen_cahn_by_differences(problem, refinement) for refinement in (2, 4, 8, 16)]
    truth = extrapolate(answers)
    gap = relative_error(extrapolate(answers[1:]), truth)
    if not gap < FLOOR:
        raise RuntimeError(f"the truth for Allen-Cahn has converged only to {gap:.1e}")
    return truth


def heat(x: Array, y: Array, t: float) -> Array:
    decay = np.exp(-CONDUCTIVITY * np.pi**2 * t)
    second = np.sin(2 * np.pi * x) * np.cos(np.pi * y)
    return np.asarray(decay * np.sin(np.pi * x) + decay**5 * second)


def heat_at_times(problem: Problem) -> Array:
    x, y = problem.points()
    return np.array([heat(x, y, t) for t in problem.times])


def layer(x: Array) -> Array:
    tail = np.exp(-1 / LAYER_WIDTH)
    return np.asarray(x - (np.exp((x - 1) / LAYER_WIDTH) - tail) / (1 - tail))


def corner(x: Array, y: Array) -> Array:
    angle = np.arctan2(y - x, y + x) + 3 * np.pi / 4
    return np.asarray(np.cbrt(x**2 + y**2) * np.sin(2 / 3 * angle))


def potential(x: Array, y: Array) -> Array:
    return np.asarray(x * (1 + RADIUS**2 / (x**2 + y**2)))


def closed_form(formula: Callable[..., Array]) -> Callable[[Problem], Array]:
    return lambda problem: formula(*problem.points())[None]


def relative_error(values: Array, truth: Array) -> float:
    return float(np.linalg.norm(values.reshape(truth.shape) - truth) / np.linalg.norm(truth))


FLOOR = 1e-10  # every truth is better than this, so a ladder ends here

LINE, UNIT = (-1.0, 1.0), (0.0, 1.0)
FIFTHS = tuple(i / 5 for i in range(1, 6))
TENTHS = tuple(i / 10 for i in range(1, 11))
ON_SHAPES = (1e-4, 1e-6)

# Each count is a prime plus one, so that no contender is scored on its own nodes, where it may be
# better than elsewhere. The layer's count puts ten points in its width.
PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem("burgers", "burgers-accurate", (LINE,), 402, cole_hopf, FIFTHS),
        Problem("allen-cahn", "allen-cahn", (LINE,), 500, allen_cahn, TENTHS),
        Problem("heat2d", "heat2d", (UNIT, UNIT), 42, heat_at_times, (0.1, 0.3, 0.5)),
        Problem("boundary-layer", "boundary-layer", (UNIT,), 998, closed_form(layer)),
        Problem(
            "l-shape", "shapes/l-shape", (LINE, LINE), 42, closed_form(corner),
            targets=ON_SHAPES, inside=np.maximum,
        ),
        Problem(
            "cylinder", "shapes/cylinder", ((-2.0, 2.0), LINE), 42, closed_form(potential),
            targets=ON_SHAPES, inside=lambda x, y: np.hypot(x, y) - RADIUS,
        ),
        # The noise of its measurements leaves an error of about 1e-3.
        Problem(
            "inverse-burgers", "unknowns/viscosity", (LINE,), 402, cole_hopf, (0.5, 1.0),
            targets=(1e-2, 1e-3),
        ),
    )
}
