"""Spectral methods in numpy, each written for its problem, with exponential steps in time.

Burgers' solution is odd about both walls, so it is solved as periodic. Nothing is dealiased,
since the modes resolve the solution.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.fft import ifft, irfft, rfft
from numpy.typing import NDArray
from scipy.linalg import expm

from common import Array
from ladder import Rung, Setup
from problems import CONDUCTIVITY, DIFFUSION, LAYER_WIDTH, REACTION, VISCOSITY, Problem, heat

# The coefficients of exp(i pi k (x + 1)) on [-1, 1], from k = 0.
Modes: TypeAlias = NDArray[np.complex128]


def phi_functions(z: Array) -> list[Array]:
    """phi_1 to phi_3, where phi_k(z) is the sum of z^j / (j + k)!."""
    small = np.abs(z) < 0.5  # where the recurrence cancels
    near, far = np.where(small, z, 0), np.where(small, 1, z)
    series = np.ones_like(z)
    for j in range(16, 3, -1):  # the next term is below rounding
        series = 1 + series * near / j
    third = series / 6
    second = 1 / 2 + near * third
    first = np.where(small, 1 + near * second, np.expm1(far) / far)
    second = np.where(small, second, (first - 1) / far)
    return [first, second, np.where(small, third, (second - 1 / 2) / far)]


def on_even_grid(modes: Modes, count: int) -> Array:
    """The series itself at the scoring points: modes that alias there are summed, for one FFT."""
    period = count - 1
    folded = np.pad(modes, (0, -len(modes) % period)).reshape(-1, period).sum(axis=0)
    values = 2 * ifft(folded, norm="forward").real - modes[0].real
    return np.append(values, values[0])


def etdrk4(
    problem: Problem, u: Modes, linear: Array, factor: Any, power: Callable[[Array], Array],
    steps: int,
) -> Array:
    """Marches u_t = linear u + factor power(u) to evenly spaced times.

    Krogstad's scheme, with each stage's term taken less that at the start of the step.
    """
    h = problem.times[-1] / steps
    p1, p2, p3 = (h * factor * phi + 0j for phi in phi_functions(h * linear))
    q1, q2, _ = (h * factor * phi + 0j for phi in phi_functions(h * linear / 2))
    whole, half = np.exp(h * linear) + 0j, np.exp(h * linear / 2) + 0j
    q1, twice_p2, middle, last = q1 / 2, 2 * p2, 2 * p2 - 4 * p3, 4 * p3 - p2

    def term(v: Modes) -> Modes:
        return rfft(power(irfft(v, norm="forward")), norm="forward")

    rows = []
    for _time in problem.times:
        for _step in range(steps // len(problem.times)):
            start = term(u)
            midway, euler = half * u + q1 * start, whole * u + p1 * start
            second = term(midway) - start
            third = term(midway + q2 * second) - start
            fourth = term(euler + twice_p2 * third) - start
            u = euler + middle * (second + third) + last * fourth
        rows.append(on_even_grid(u, problem.count))
    return np.array(rows)


def burgers(problem: Problem, points: int, steps: int) -> Array:
    k = np.pi * np.arange(points // 2 + 1)
    start = np.zeros(len(k), complex)
    start[1] = -0.5j
    return etdrk4(problem, start, -VISCOSITY * k**2, -0.5j * k, np.square, steps)


def allen_cahn_modes(count: int) -> Array:
    """The start's exact coefficients: samples of its kink would alias, to second order only."""
    of_square = np.r_[1 / 3, 2 / (np.pi * np.arange(1, count + 1)) ** 2]
    return np.asarray(-(np.r_[of_square[1], of_square[:-2]] + of_square[1:]) / 2)


def allen_cahn(problem: Problem, points: int, steps: int) -> Array:
    k = np.pi * np.arange(points // 2 + 1)
    start = allen_cahn_modes(len(k)) + 0j
    linear = REACTION - DIFFUSION * k**2
    return etdrk4(problem, start, linear, -REACTION, lambda u: u * u * u, steps)


def chebyshev(points: int, at: Array) -> tuple[Array, Array, Array]:
    """Nodes on [0, 1], the matrix of their derivative, and that of their polynomial at `at`."""
    angles = np.linspace(np.pi, 0, points)
    x = (1 + np.cos(angles)) / 2
    weights = (-1.0) ** np.arange(points)
    weights[[0, -1]] /= 2
    slope = weights / weights[:, None] / (x[:, None] - x + np.eye(points))
    slope -= np.diag(slope.sum(axis=1))
    gaps = at[:, None] - x
    shares = weights / np.where(gaps == 0, 1e-100, gaps)  # on a node, it outweighs all others
    return x, slope, shares / shares.sum(axis=1, keepdims=True)


def heat2d(problem: Problem, points: int) -> Array:
    """Exact in time, an axis at a time. Sines would be no test: the start is two of them."""
    x, slope, sample = chebyshev(points, problem.axes()[0])
    inner, ends = slice(1, -1), [0, -1]
    # From the inner values to all, under each axis's conditions.
    cold = np.eye(points)[:, inner]
    insulated = cold.copy()
    insulated[ends] = -np.linalg.solve(slope[ends][:, ends], slope[ends, inner])
    diffusion = CONDUCTIVITY * (slope @ slope)[inner]
    start = heat(x[inner, None], x[inner], 0)
    rows = []
    for t in problem.times:
        in_x, in_y = (sample @ fill @ expm(t * diffusion @ fill) for fill in (cold, insulated))
        rows.append(in_x @ start @ in_y.T)
    return np.array(rows)


def boundary_layer(problem: Problem, points: int) -> Array:
    _, slope, sample = chebyshev(points, problem.axes()[0])
    operator = (slope - LAYER_WIDTH * slope @ slope)[1:-1, 1:-1]
    return np.asarray(sample[:, 1:-1] @ np.linalg.solve(operator, np.ones(points - 2)))


# Points and steps at which the errors of space and time are alike. The FFT is fast at these sizes.
MARCHES = {
    "burgers": (
        burgers,
        [(256, 50), (384, 75), (512, 100), (640, 170), (768, 300), (900, 550), (1024, 1000),
         (1280, 2000), (1536, 3200)],
    ),
    "allen-cahn": (
        allen_cahn,
        [(192, 10), (320, 20), (432, 40), (576, 60), (640, 120), (768, 240), (1024, 640)],
    ),
}
DIRECT = {"heat2d": (heat2d, range(6, 19)), "boundary-layer": (boundary_layer, range(20, 57, 4))}


def ladder(problem: Problem, _: Setup) -> Iterator[Rung]:
    if problem.name in MARCHES:
        march, sizes = MARCHES[problem.name]
        for points, steps in sizes:
            setting = f"Fourier {points} points; ETDRK4 {steps} steps"
            yield Rung(setting, partial(march, problem, points, steps))
    else:
        solve, counts = DIRECT[problem.name]
        for points in counts:
            yield Rung(f"Chebyshev {points} points", partial(solve, problem, points))
