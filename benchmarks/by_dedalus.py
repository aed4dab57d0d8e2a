"""Dedalus on the boxes, in one process: ranks do not split a line, and these squares are tiny."""

import logging
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.interpolate import barycentric_interpolate

from by_spectral import allen_cahn_modes, on_even_grid
from common import Array
from ladder import Rung, Setup
from problems import CONDUCTIVITY, DIFFUSION, LAYER_WIDTH, REACTION, VISCOSITY, Problem, heat

# One process needs neither Open MPI's daemon nor a network. Set before the import starts it.
os.environ.update(OMPI_MCA_ess_singleton_isolated="1", OMPI_MCA_btl="self", OMPI_MCA_pml="ob1")
import dedalus.public as d3  # noqa: E402

logging.disable(logging.WARNING)


def march(problem: Problem, equations: Any, scheme: str, steps: int) -> Iterator[None]:
    """Pauses at each of the problem's times."""
    solver = equations.build_solver(getattr(d3, scheme), enforce_real_cadence=None)
    for begin, end in zip((0, *problem.times), problem.times):
        sizes = np.ones(round(steps * (end - begin) / problem.times[-1]))
        if scheme == "SBDF4" and begin == 0:
            # It starts at first order, so its steps grow from tiny ones, gently for stability.
            sizes = np.r_[1.3 ** np.arange(-24, 0), sizes[3:]]  # those add up to about three
        for size in sizes * (end - begin) / sizes.sum():
            solver.step(size)
        yield


def periodic(problem: Problem, equation: str, start: Array, scheme: str, steps: int) -> Array:
    """`start` has the coefficients of cos and -sin of pi k (x + 1) in turn, as Dedalus does."""
    x = d3.Coordinate("x")
    u = d3.Distributor(x, dtype=np.float64).Field(bases=d3.RealFourier(x, len(start), (-1, 1)))
    u["c"] = start
    equations = d3.IVP([u], namespace={"u": u, "dx": lambda f: d3.Differentiate(f, x)})
    equations.add_equation(equation)
    rows = []
    for _ in march(problem, equations, scheme, steps):
        modes = (u["c"][::2] + 1j * u["c"][1::2]) / 2
        modes[0] *= 2
        rows.append(on_even_grid(modes, problem.count))
    return np.array(rows)


def burgers(problem: Problem, points: int, steps: int) -> Array:
    start = np.zeros(points)
    start[3] = -1
    equation = f"dt(u) - {VISCOSITY} * dx(dx(u)) = -dx(u * u / 2)"
    return periodic(problem, equation, start, "RK443", steps)  # SBDF4 is unstable at such steps


def allen_cahn(problem: Problem, points: int, steps: int) -> Array:
    start = np.zeros(points)
    start[::2] = allen_cahn_modes(points // 2)
    start[2::2] *= 2
    equation = f"dt(u) - {DIFFUSION} * dx(dx(u)) = {REACTION} * (u - u**3)"
    return periodic(problem, equation, start, "SBDF4", steps)  # three times as fast as RK443


def between_walls(kind: Any, left: str, right: str, space: Any, *bases: Any) -> tuple[Any, Any]:
    """u, and its equation with u = 0 at both ends of the last basis, by the tau method."""
    u = space.Field(bases=bases)
    a, b = (space.Field(bases=bases[:-1]) for _ in range(2))
    lifted = bases[-1].derivative_basis(2)
    names = {"u": u, "tau": d3.Lift(a, lifted, -1) + d3.Lift(b, lifted, -2)}
    names["dx"] = lambda f: d3.Differentiate(f, space.coords[-1])
    equations = kind([u, a, b], namespace=names)
    for equation in f"{left} + tau = {right}", "u(x=0) = 0", "u(x=1) = 0":
        equations.add_equation(equation)
    return u, equations


def heat2d(problem: Problem, points: int, steps: int) -> Array:
    """Mirrored in its insulated walls, y has period 2, and four coefficients hold the start."""
    plane = d3.CartesianCoordinates("y", "x")
    space = d3.Distributor(plane, dtype=np.float64)
    bases = d3.RealFourier(plane["y"], 4, (0, 2)), d3.Chebyshev(plane["x"], points, (0, 1))
    u, equations = between_walls(d3.IVP, f"dt(u) - {CONDUCTIVITY} * lap(u)", "0", space, *bases)
    y, x = space.local_grids(*bases)
    u["g"] = heat(x, y, 0)
    rows = []
    for _ in march(problem, equations, "SBDF4", steps):
        view = u.copy()  # the solver loses track of a field whose scales change
        view.change_scales(((problem.count - 1) / 2, 1))  # to the scoring grid and its mirror
        rows.append(barycentric_interpolate(x[0], view["g"][: problem.count].T, problem.axes()[0]))
    return np.array(rows)


def boundary_layer(problem: Problem, points: int) -> Array:
    x = d3.Coordinate("x")
    space, basis = d3.Distributor(x, dtype=np.float64), d3.Chebyshev(x, points, (0, 1))
    u, equations = between_walls(d3.LBVP, f"dx(u) - {LAYER_WIDTH} * dx(dx(u))", "1", space, basis)
    equations.build_solver().solve()
    return np.asarray(barycentric_interpolate(space.local_grid(basis), u["g"], problem.axes()[0]))


# Points and steps at which the errors of space and time are alike.
LADDERS: dict[str, tuple[Callable[..., Array], list[tuple[int, ...]]]] = {
    "burgers": (burgers, [(384, 150), (512, 200), (640, 400), (800, 720), (1024, 2000)]),
    "allen-cahn": (allen_cahn, [(320, 40), (432, 80), (576, 130), (640, 320), (768, 800)]),
    "heat2d": (heat2d, [(10, 20), (12, 30), (14, 45), (14, 60), (16, 200)]),
    "boundary-layer": (boundary_layer, [(points,) for points in range(24, 57, 8)]),
}


def ladder(problem: Problem, _: Setup) -> Iterator[Rung]:
    solve, sizes = LADDERS[problem.name]
    for size in sizes:
        setting = "; ".join(f"{count} {unit}" for count, unit in zip(size, ("points", "steps")))
        yield Rung(setting, partial(solve, problem, *size))
