"""scipy's solve_bvp on the boundary layer, with analytic Jacobians."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_bvp

from common import Array
from ladder import Rung, Setup
from problems import LAYER_WIDTH, Problem

# The unknowns are u and eps u_x, which are of one size, so that one tolerance suits both.
SYSTEM = np.array([[0, 1], [0, 1]]) / LAYER_WIDTH
SOURCE = np.array([[0], [-1]])
AT_LEFT, AT_RIGHT = np.array([[1.0, 0], [0, 0]]), np.array([[0, 0], [1.0, 0]])


def first_mesh(nodes: int) -> Array:
    """Bakhvalov's, which spreads a fourth-order method's error evenly over a layer at x = 1."""
    depths = -4 * LAYER_WIDTH * np.log(np.linspace(0, 1, nodes)[1:])
    # Outside the layer the solution is straight, but cells that grow too fast would ring.
    return np.r_[np.linspace(0, 1 - depths[0], 8, endpoint=False), 1 - depths]


def solve(problem: Problem, nodes: int, tolerance: float) -> Array:
    mesh = first_mesh(nodes)
    result = solve_bvp(
        lambda x, y: SYSTEM @ y + SOURCE,
        lambda left, right: np.array([left[0], right[0]]),
        mesh,
        np.zeros((2, len(mesh))),
        fun_jac=lambda x, y: np.broadcast_to(SYSTEM[:, :, None], (2, 2, len(x))),
        bc_jac=lambda left, right: (AT_LEFT, AT_RIGHT),
        tol=tolerance,
        max_nodes=10**6,  # so that only the tolerance ends it
    )
    if not result.success:
        raise RuntimeError(result.message)
    return np.asarray(result.sol(problem.axes()[0])[0])  # its own spline, of the same order


def ladder(problem: Problem, _: Setup) -> Iterator[Rung]:
    for nodes in 8, 16, 28, 64, 128, 256:
        # The residual is of third order. This is loose enough for the first mesh to pass as it is.
        tolerance = 1e3 / nodes**3
        yield Rung(f"{nodes} nodes; tol {tolerance:.1e}", partial(solve, problem, nodes, tolerance))
