"""py-pde's second-order differences, plain or extrapolated from several grids.

The equations are classes on its operators, which compile in a third of the time that its
expressions take, and run as fast. Its numba operators compile anew for each grid, so they are timed
both with and without that. Its scipy operators need no compiling.
"""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np
import pde
from scipy.interpolate import make_interp_spline

from common import Array, extrapolate
from ladder import Rung, Setup
from problems import CONDUCTIVITY, DIFFUSION, REACTION, VISCOSITY, Problem, allen_cahn_start, heat

COLD, INSULATED = {"value": 0}, {"derivative": 0}


class Equation(pde.PDEBase):
    """`mirrors` has, for each axis, the sign that the solution takes beyond the walls."""

    def __init__(self, start: Any, rate: Callable[[Array], Any], mirrors: list[int]) -> None:
        super().__init__()
        self.start, self.rate, self.mirrors = start, rate, mirrors

    def evolution_rate(self, state: Any, t: float = 0) -> Any:
        return pde.ScalarField(state.grid, self.rate(state.data))


def burgers(grid: Any, backend: str) -> Equation:
    """In conservative form, which has a third of the error."""
    laplace = grid.make_operator("laplace", COLD, backend=backend)
    slope = grid.make_operator("gradient", INSULATED, backend=backend)  # u^2 is even at the walls
    start = pde.ScalarField(grid, -np.sin(np.pi * grid.axes_coords[0]))
    return Equation(start, lambda u: VISCOSITY * laplace(u) - slope(u * u / 2)[0], [-1])


def allen_cahn(grid: Any, backend: str) -> Equation:
    """The solution is even, so mirrors do for periodic faces, and keep the Jacobian banded."""
    laplace = grid.make_operator("laplace", INSULATED, backend=backend)
    start = pde.ScalarField(grid, allen_cahn_start(grid.axes_coords[0]))
    return Equation(start, lambda u: DIFFUSION * laplace(u) + REACTION * u * (1 - u * u), [1])


def heat2d(grid: Any, backend: str) -> Equation:
    laplace = grid.make_operator("laplace", {"x": COLD, "y": INSULATED}, backend=backend)
    x, y = grid.axes_coords
    start = pde.ScalarField(grid, heat(x[:, None], y, 0))
    return Equation(start, lambda u: CONDUCTIVITY * laplace(u), [-1, 1])


EQUATIONS = {"burgers": burgers, "allen-cahn": allen_cahn, "heat2d": heat2d}


@cache  # so that only the first run compiles
def compiled_equation(problem: Problem, cells: int) -> Equation:
    return make_equation(problem, "numba", cells)


def make_equation(problem: Problem, backend: str, cells: int) -> Equation:
    return EQUATIONS[problem.name](pde.CartesianGrid(problem.box, cells), backend)


def stepping(problem: Problem, cells: int, tolerance: float) -> dict[str, Any]:
    if problem.name == "heat2d":
        # At this step, Euler's error cancels most of the Laplacian's, and is a series in the
        # spacing too. It beats RK23, RK45, and BDF with the exact Jacobian.
        return {"solver": "euler", "adaptive": False, "dt": 1 / (6 * CONDUCTIVITY * cells**2)}
    # On Burgers with 4096 cells, twice as fast as BDF with a sparse Jacobian, and sixty times as
    # fast as py-pde's own adaptive Runge-Kutta.
    banded = {"solver": "scipy", "method": "LSODA", "lband": 1, "uband": 1}
    return banded | {"rtol": tolerance, "atol": tolerance}


def interpolate(equation: Equation, values: Array, axes: list[Array]) -> Array:
    """Splines of degree 7 through the cells and their mirror images. py-pde's own are linear."""
    grid, margin = equation.start.grid, 8  # cells, which keep the splines' ends away from the walls
    for axis, (at, sign) in enumerate(zip(axes, equation.mirrors)):
        lines = np.moveaxis(values, axis + 1, 0)
        lines = np.concatenate([sign * lines[:margin][::-1], lines, sign * lines[::-1][:margin]])
        centres = at[0] + (np.arange(len(lines)) - margin + 0.5) * grid.discretization[axis]
        values = np.moveaxis(make_interp_spline(centres, lines, 7)(at), 0, axis + 1)
    return values


def march(problem: Problem, backend: str, cells: int, tolerance: float) -> Array:
    if backend == "numba":
        equation = compiled_equation(problem, cells)
    else:
        equation = make_equation(problem, backend, cells)
    storage = pde.MemoryStorage()
    equation.solve(
        equation.start, problem.times[-1], tracker=storage.tracker(list(problem.times)),
        backend="numpy", **stepping(problem, cells, tolerance),
    )
    return interpolate(equation, np.array(storage.data), problem.axes())


def solve(problem: Problem, backend: str, grids: tuple[int, ...], tolerance: float) -> Array:
    return extrapolate([march(problem, backend, cells, tolerance) for cells in grids])


# The grids' cells along an axis, and a tolerance in time that adds little to their error. Heat has
# fixed steps, which land on its times if the cells are a multiple of ten.
Sizes = dict[str, list[tuple[tuple[int, ...], float]]]
PLAIN: Sizes = {
    "burgers": [((1024,), 1e-5), ((4096,), 1e-6), ((20000,), 5e-8), ((65536,), 5e-9)],
    "allen-cahn": [((512,), 1e-5), ((2048,), 1e-6), ((7168,), 5e-8), ((32768,), 2e-9)],
    "heat2d": [((cells,), 0) for cells in (20, 60, 160)],  # 1e-6 needs 170 times the last's work
}
EXTRAPOLATED: Sizes = {
    "burgers": [((512, 1024), 1e-5), ((1440, 2880), 1e-7), ((1536, 3072, 6144), 1e-9)],
    "allen-cahn": [((256, 512), 1e-6), ((640, 1280), 1e-7), ((1024, 2048, 4096), 1e-10)],
    "heat2d": [((10, 20), 0), ((20, 40), 0), ((10, 20, 40), 0), ((20, 40, 80), 0)],
}


def ladder(backend: str, extrapolated: bool, problem: Problem, _: Setup) -> Iterator[Rung]:
    for grids, tolerance in (EXTRAPOLATED if extrapolated else PLAIN)[problem.name]:
        steps = f"LSODA to {tolerance:.0e}" if tolerance else "Euler"
        yield Rung(
            f"{' + '.join(map(str, grids))} cells; {steps}",
            partial(solve, problem, backend, grids, tolerance),
            compiles=backend == "numba",
        )
