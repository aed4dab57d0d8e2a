"""The flows by Taylor-Hood elements, and the heat exchanger by quadratic ones, in scikit-fem."""

import json
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import skfem
from by_scikit_fem import locate, sample
from common import Array
from ladder import Rung, Setup
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay, KDTree
from skfem.models.poisson import laplace, mass, unit_load

from problems import ROOT, Problem


def crowded(low: float, high: float, cells: int) -> Array:
    return np.asarray(low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, cells + 1))) / 2)


class Flow:
    """The unknowns are u, v and p. The velocity is given on all but an outlet at the largest x."""

    def __init__(self, mesh: Any, has_outlet: bool) -> None:
        self.basis = skfem.Basis(mesh, skfem.ElementTriP2(), intorder=4)
        pressure = self.basis.with_element(skfem.ElementTriP1())
        self.slopes = [
            skfem.BilinearForm(lambda u, q, _, axis=axis: -u.grad[axis] * q).assemble(
                self.basis, pressure
            )
            for axis in (0, 1)
        ]
        self.diffusion, self.mass = laplace.assemble(self.basis), mass.assemble(self.basis)
        walls = mesh.facets_satisfying(lambda x: x[0] < mesh.p[0].max() + (not has_outlet), True)
        given, self.size = self.basis.get_dofs(walls).all(), self.basis.N
        self.state = np.zeros(2 * self.size + pressure.N)
        fixed = np.r_[given, given + self.size, [] if has_outlet else [2 * self.size]]
        self.given, self.free = given, np.setdiff1d(np.arange(len(self.state)), fixed)

    def velocity(self, state: Array) -> list[Array]:
        return [state[: self.size], state[self.size:][: self.size]]

    def matrix(self, blocks: list[list[Any]]) -> Any:
        rows = [[*row, slope.T] for row, slope in zip(blocks, self.slopes)]
        return sparse.bmat([*rows, [*self.slopes, None]], "csr")

    def factors(self, matrix: Any) -> Any:
        return splu(matrix[self.free][:, self.free].tocsc())

    def advection(self, state: Array) -> Array:
        u, v = (self.basis.interpolate(part) for part in self.velocity(state))
        load = skfem.LinearForm(lambda test, w: w.carried * test)
        parts = [load.assemble(self.basis, carried=u * f.grad[0] + v * f.grad[1]) for f in (u, v)]
        return np.concatenate([*parts, np.zeros(len(state) - 2 * self.size)])

    def newton(self, viscosity: float, tolerance: float) -> None:
        viscous = viscosity * self.diffusion
        stokes = self.matrix([[viscous, None], [None, viscous]])
        weighted = skfem.BilinearForm(lambda u, test, w: w.factor * u * test)
        carried = skfem.BilinearForm(lambda f, test, w: (w.u * f.grad[0] + w.v * f.grad[1]) * test)
        for _ in range(20):
            u, v = (self.basis.interpolate(part) for part in self.velocity(self.state))
            own = viscous + carried.assemble(self.basis, u=u, v=v)
            a, b, c, d = (weighted.assemble(self.basis, factor=g) for g in (*u.grad, *v.grad))
            residual = stokes @ self.state + self.advection(self.state)
            step = self.factors(self.matrix([[own + a, b], [c, own + d]])).solve(
                residual[self.free]
            )
            self.state[self.free] -= step
            if np.abs(step[self.free < 2 * self.size]).max() < tolerance:
                return
        raise RuntimeError("Newton's method did not converge")

    def at(self, points: Array) -> Array:
        found = locate(self.basis, points)
        return np.array([sample(self.basis, part, *found) for part in self.velocity(self.state)])


def cavity(problem: Problem, cells: int) -> Array:
    flow = Flow(skfem.MeshTri.init_tensor(*[crowded(0, 1, cells)] * 2), False)
    x, y = flow.basis.doflocs
    flow.state[: flow.size] = (y > 1 - 1e-12) & (x > 1e-12) & (x < 1 - 1e-12)
    for reynolds, tolerance in (100, 0.3), (400, 0.1), (1000, 3e-3):
        flow.newton(1 / reynolds, tolerance)
    return np.asarray(flow.at(problem.points())[0])


def back_step(problem: Problem, cells: int) -> Array:
    """The mesh is graded towards the step's corner."""
    away = np.linspace(0, 1, cells + 1) ** 2
    ticks = np.r_[1 - away[:0:-1], 1 + away]
    mesh = skfem.MeshTri.init_tensor(2 * ticks, ticks)
    flow = Flow(mesh.restrict(mesh.elements_satisfying(lambda x: (x[0] > 2) | (x[1] < 1))), True)
    x, y = flow.basis.doflocs
    flow.state[: flow.size] = np.where(x < 1e-12, 4 * y * (1 - y), 0)
    flow.newton(0.01, 3e-3)
    return flow.at(problem.points())


def pulsing_channel(problem: Problem, cells: int, steps: int) -> Array:
    """BDF2 with the advection extrapolated, so that one factorisation serves throughout."""
    flow = Flow(
        skfem.MeshTri.init_tensor(crowded(0, 2, 3 * cells // 2), crowded(0, 1, cells)), True
    )
    h, (x, y) = problem.times[-1] / steps, flow.basis.doflocs
    own = 1.5 / h * flow.mass + 0.01 * flow.diffusion
    matrix = flow.matrix([[own, None], [None, own]])
    factors, before, inlet = (
        flow.factors(matrix),
        flow.state,
        np.where(x < 1e-12, np.sin(np.pi * y), 0),
    )
    for step in range(1, steps + 1):
        load, state = -flow.advection(2 * flow.state - before), np.zeros_like(before)
        history = flow.velocity((2 * flow.state - before / 2) / h)
        load[: 2 * flow.size] += np.concatenate([flow.mass @ part for part in history])
        state[: flow.size] = inlet * (1 - np.cos(np.pi * step * h)) / 2
        state[flow.free] = factors.solve((load - matrix @ state)[flow.free])
        before, flow.state = flow.state, state
    return flow.at(problem.points())


def exchanger_mesh(centres: Array, radii: Array, size: float) -> Any:
    """Rings about each pipe, in an even lattice. The nodes on a pipe are size / 8 apart."""
    x, y = np.meshgrid(
        np.linspace(-8, 8, round(16 / size) + 1), np.linspace(-12, 12, round(24 / size) + 1)
    )
    lattice, tree = np.c_[x.ravel(), y.ravel()], KDTree(centres)
    gaps, nearest = tree.query(lattice)
    nodes = [lattice[gaps > radii[nearest] + 1.5 * size]]
    for centre, radius in zip(centres, radii):
        for gap, spacing in (0, 0.125), (0.2, 0.3), (0.75, 0.7):
            angles = np.linspace(
                0, 2 * np.pi, round(2 * np.pi * (radius + gap * size) / (spacing * size)), False
            )
            nodes.append(centre + (radius + gap * size) * np.c_[np.cos(angles), np.sin(angles)])
    points = np.vstack(nodes)
    cells = Delaunay(points).simplices
    gaps, nearest = tree.query(points[cells].mean(axis=1))
    return skfem.MeshTri(points.T.copy(), cells[gaps > radii[nearest]].T.copy())


def pipes(problem: Problem, size: float, steps: int) -> Array:
    """Crank-Nicolson after four half steps of backward Euler, which have the same matrix."""
    text = (ROOT / f"configs/{problem.config}.json").read_text()
    holes = json.loads(re.sub("//.*", "", text))["problem"]["holes"]
    centres, radii = (
        np.array([hole[key] for hole in holes], float) for key in ("center", "radius")
    )
    mesh = exchanger_mesh(centres, radii, size)
    basis = skfem.Basis(mesh, skfem.ElementTriP2())
    walls = basis.boundary()
    gaps, nearest = KDTree(centres).query(basis.doflocs.T)
    outside = np.where(gaps > radii[nearest] + 0.01, 0.1, np.where(radii[nearest] == 1, 5, 1))
    h, inertia = problem.times[-1] / steps, mass.assemble(basis)
    matrix = inertia + h / 2 * (laplace.assemble(basis) + mass.assemble(walls))
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    u, load = basis.zeros(), h / 2 * outside * unit_load.assemble(walls)
    for step in range(steps + 2):
        half = factors.solve(inertia @ u + load)
        u = half if step < 4 else 2 * half - u
    return sample(basis, u, *locate(basis, problem.points()))


LADDERS: dict[str, tuple[Callable[..., Array], str, list[tuple[Any, ...]]]] = {
    "cavity-1000": (cavity, "{} cells an axis", [(16,), (20,), (24,), (32,), (40,), (48,)]),
    "back-step": (back_step, "{} cells from the corner", [(8,), (12,), (16,), (20,), (28,)]),
    "pulsing-channel": (
        pulsing_channel,
        "{} cells across; {} steps",
        [(8, 150), (12, 250), (16, 400), (22, 600)],
    ),
    "pipes": (
        pipes,
        "cells of {}; {} steps",
        [(0.8, 15), (0.6, 20), (0.4, 30), (0.3, 45), (0.2, 70)],
    ),
}


def ladder(problem: Problem, _: Setup) -> Iterator[Rung]:
    solve, setting, sizes = LADDERS[problem.name]
    for size in sizes:
        yield Rung(setting.format(*size), partial(solve, problem, *size))
