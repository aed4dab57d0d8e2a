"""The large problems on a box in NumPy and SciPy, each by a method that suits it alone."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from by_spectral import chebyshev, phi_functions
from common import Array
from ladder import Rung, Setup
from scipy import sparse
from scipy.fft import dst, irfft2, rfft2
from scipy.integrate import solve_ivp
from scipy.interpolate import RectBivariateSpline
from scipy.sparse.linalg import splu

from problems import ROOT, Problem


def etdrk4(u: Any, linear: Array, term: Callable[[Any], Any], h: float, steps: int) -> Any:
    """Krogstad's scheme for u_t = linear u + term(u)."""
    p1, p2, p3 = (h * phi for phi in phi_functions(h * linear))
    q1, q2, _ = (h * phi for phi in phi_functions(h * linear / 2))
    whole, half, middle, last = (
        np.exp(h * linear),
        np.exp(h * linear / 2),
        2 * p2 - 4 * p3,
        4 * p3 - p2,
    )
    for _step in range(steps):
        start = term(u)
        midway, euler = half * u + q1 / 2 * start, whole * u + p1 * start
        second = term(midway) - start
        third = term(midway + q2 * second) - start
        u = euler + middle * (second + third) + last * (term(euler + 2 * p2 * third) - start)
    return u


class Torus:
    """Fourier modes on a periodic square."""

    def __init__(self, problem: Problem, points: int) -> None:
        self.low, high = problem.box[0]
        even = np.linspace(self.low, high, points, endpoint=False)
        self.x, self.y = even[:, None], even[None]
        self.waves = 2 * np.pi * np.fft.fftfreq(points, even[1] - even[0])
        self.kx, self.ky = self.waves[:, None], np.abs(self.waves[None, : points // 2 + 1])
        self.laplacian = -(self.kx**2) - self.ky**2

    def at(self, modes: Any, points: Array) -> Array:
        along_x, along_y = (np.exp(1j * np.outer(axis - self.low, self.waves)) for axis in points)
        whole = np.fft.fft2(irfft2(modes), norm="forward")
        return np.asarray(((along_x @ whole) * along_y).sum(axis=-1).real)


def gray_scott(problem: Problem, points: int, steps: int) -> Array:
    torus = Torus(problem, points)
    x, y = torus.x, torus.y
    u = 1 - np.exp(-80 * ((x + 0.05) ** 2 + (y + 0.02) ** 2))
    v = np.exp(-80 * ((x - 0.05) ** 2 + (y - 0.02) ** 2))
    linear = np.array([1e-5 * torus.laplacian - 0.04, 5e-6 * torus.laplacian - 0.1])

    def term(modes: Any) -> Any:
        u, v = irfft2(modes)
        reaction = rfft2(u * v * v)
        both = np.array([-reaction, reaction])
        both[0, 0, 0] += 0.04 * points**2
        return both

    modes = etdrk4(rfft2([u, v]), linear, term, problem.times[-1] / steps, steps)
    return torus.at(modes, problem.points())


def burgers(problem: Problem, points: int, steps: int) -> Array:
    torus = Torus(problem, points)
    x, y = np.pi * torus.x, np.pi * torus.y
    start = [
        0.6 * np.sin((x + y) / 2) + 0.4 * np.cos(x),
        0.6 * np.cos((x - y) / 2) + 0.4 * np.sin(y),
    ]

    def term(modes: Any) -> Any:
        u, v = irfft2(modes)
        return -rfft2(u * irfft2(1j * torus.kx * modes) + v * irfft2(1j * torus.ky * modes))

    modes = etdrk4(rfft2(start), 0.02 * torus.laplacian, term, problem.times[-1] / steps, steps)
    return torus.at(modes, problem.points())


def torch(problem: Problem, modes: int, times: int) -> Array:
    """Sines, and Duhamel's integral by Gauss's rule. The source is a product along the axes."""
    k = np.pi * np.arange(1, modes + 1)
    x = np.arange(1, 16 * modes) / (16 * modes)  # far more than the modes: it is not 0 at the walls
    nodes, weights = np.polynomial.legendre.leggauss(times)
    root = (nodes + 1) / 2  # of the age, so that the quick modes are followed
    age, weights = root**2, weights * root
    result = 20 * weights[:, None]
    for middle, places in zip((0.7 - 0.4 * age[:, None], 0.5, 0.5), problem.points()):
        source = dst(np.exp(-60 * (x - middle) ** 2), 1)[..., :modes] / (16 * modes)
        result = result * (
            (source * np.exp(-0.1 * np.outer(age, k**2))) @ np.sin(np.outer(k, places))
        )
    return np.asarray(result.sum(axis=0))


def long_wave(problem: Problem, points: int, tolerance: float) -> Array:
    places = problem.points()
    x, slope, along_x = chebyshev(points, places[0])
    second, across = (slope @ slope)[1:-1], np.pi * x[None]
    shape = np.sin(3**0.5 * across.T) * np.sinh(across) + np.sinh(7**0.5 * across.T) * np.sin(
        2 * across
    )
    inner = (points - 2) ** 2

    def whole(t: float, state: Array) -> Array:
        u = shape * np.cos(np.pi * t)
        u[1:-1, 1:-1] = state[:inner].reshape(points - 2, -1)
        return np.asarray(u)

    def rate(t: float, state: Array) -> Array:
        u = whole(t, state)
        return np.r_[state[inner:], (second @ u[:, 1:-1] + 2 * u[1:-1] @ second.T).ravel()]

    end, start = problem.times[-1], np.r_[shape[1:-1, 1:-1].ravel(), np.zeros(inner)]
    last = solve_ivp(rate, (0, end), start, "DOP853", [end], rtol=tolerance, atol=tolerance).y[:, 0]
    return np.asarray(((along_x @ whole(end, last)) * chebyshev(points, places[1])[2]).sum(axis=1))


def aquifer(problem: Problem, cells: int) -> Array:
    """Five-point differences, with the conductivity in the middle of each edge."""
    table = np.loadtxt(ROOT / "configs/heavy/aquifer-k.csv", delimiter=",", skiprows=1)
    knots = np.unique(table[:, 0])
    k = RectBivariateSpline(knots, knots, table[:, 2].reshape(len(knots), -1), kx=1, ky=1)
    nodes = np.linspace(0, 1, cells + 1)
    middles, same = (nodes[1:] + nodes[:-1]) / 2, sparse.eye(cells - 1)
    step = cells * (sparse.eye(cells, cells - 1) - sparse.eye(cells, cells - 1, k=-1))
    along = [
        (sparse.kron(step, same), k(middles, nodes[1:-1])),
        (sparse.kron(same, step), k(nodes[1:-1], middles)),
    ]
    matrix = sum(slope.T @ sparse.diags(values.ravel()) @ slope for slope, values in along)
    factors = splu(sparse.csc_matrix(matrix), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    u = np.pad(factors.solve(np.ones((cells - 1) ** 2)).reshape(cells - 1, -1), 1)
    return np.asarray(RectBivariateSpline(nodes, nodes, u).ev(*problem.points()))


# Settings at which the errors of space and time are alike.
LADDERS: dict[str, tuple[Callable[..., Array], str, list[tuple[Any, ...]]]] = {
    "gray-scott": (
        gray_scott,
        "Fourier {} points an axis; ETDRK4 {} steps",
        [(200, 70), (216, 80), (240, 90), (256, 100), (288, 130), (320, 160)],
    ),
    "burgers2d": (
        burgers,
        "Fourier {} points an axis; ETDRK4 {} steps",
        [(96, 24), (108, 27), (128, 30), (160, 36), (192, 45), (216, 50), (256, 60), (320, 80)],
    ),
    "torch": (torch, "{} sines an axis; {} times", [(10, 8), (14, 12), (20, 16), (30, 24)]),
    "long-wave": (
        long_wave,
        "Chebyshev {} points an axis; DOP853 to {}",
        [(12, 1e-5), (13, 1e-6), (14, 1e-6)],
    ),
    "aquifer": (aquifer, "differences on {} cells an axis", [(64,), (96,), (128,), (192,), (256,)]),
}


def ladder(problem: Problem, _: Setup) -> Iterator[Rung]:
    solve, setting, sizes = LADDERS[problem.name]
    for size in sizes:
        yield Rung(setting.format(*size), partial(solve, problem, *size))
