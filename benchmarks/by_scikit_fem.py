"""scikit-fem on meshes made for each shape. Meshing, assembly, solving and sampling are timed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import skfem
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from skfem.models.poisson import laplace

from common import Array
from ladder import Rung, Setup
from problems import RADIUS, Problem, corner, potential

ELEMENTS = {2: skfem.ElementTriP2, 4: skfem.ElementTriP4}
GRADINGS = {2: 2.5, 4: 3.25}  # by degree, the least error of the powers from 2 to 6


def solve_with_values(matrix: Any, load: Array, u: Array, fixed: Any) -> Array:
    """SuperLU is told that the matrix is symmetric, which the default solver does not do."""
    inner, right, _, free = skfem.condense(matrix, load, u, D=fixed)
    factors = splu(inner.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    u[free] = factors.solve(right)
    return u


def locate(basis: Any, points: Array) -> tuple[Any, Array]:
    """The straight triangle of each point, and its place there.

    The library's own finder tests every point against the candidates of all the others.
    """
    tree = KDTree(basis.mesh.p[:, basis.mesh.t].mean(axis=1).T)
    cells, places = np.zeros(points.shape[1], int), np.zeros((*points.shape, 1))
    lost = np.arange(points.shape[1])
    for rank in range(1, tree.n + 1):
        cells[lost] = tree.query(points[:, lost].T, [rank])[1][:, 0]
        places[:, lost] = basis.mapping.invF(points[:, lost, None], cells[lost])
        a, b = places[:, lost, 0]
        lost = lost[np.minimum(np.minimum(a, b), 1 - a - b) < -1e-9]  # rounding, on an edge
        if not len(lost):
            return cells, places
    raise RuntimeError("a scoring point is outside the mesh")


def sample(basis: Any, u: Array, cells: Any, places: Array) -> Array:
    weights = u[basis.element_dofs[:, cells]]
    shapes = [basis.elem.lbasis(places[:, :, 0], i)[0] for i in range(len(weights))]
    return np.asarray((weights * shapes).sum(axis=0))


def straight_basis(mesh: Any, degree: int) -> Any:
    """With the least quadrature that is exact for the Laplacian."""
    return skfem.Basis(mesh, ELEMENTS[degree](), intorder=2 * degree - 2)


def graded_l(rings: int, grading: float) -> Any:
    """Three squares with their diagonals through the corner, and their rings drawn towards it."""
    ticks = np.linspace(0, 1, rings + 1)
    square = skfem.MeshTri.init_tensor(ticks, ticks)
    signs = np.array([[1, 1], [-1, 1], [1, -1]])
    nodes = np.hstack([square.p * sign[:, None] for sign in signs])
    cells = np.hstack([square.t + i * square.nvertices for i in range(3)])
    x, y = np.rint(nodes * rings).astype(int)
    _, kept, merged = np.unique(x * (2 * rings + 1) + y, return_index=True, return_inverse=True)
    nodes = nodes[:, kept] * np.abs(nodes[:, kept]).max(axis=0) ** (grading - 1)
    return skfem.MeshTri(np.ascontiguousarray(nodes), merged[cells])


def l_shape(problem: Problem, degree: int, rings: int) -> Array:
    basis = straight_basis(graded_l(rings, GRADINGS[degree]), degree)
    u = solve_with_values(
        laplace.assemble(basis), basis.zeros(), corner(*basis.doflocs), basis.get_dofs()
    )
    return sample(basis, u, *locate(basis, problem.points()))


def rays(cells: int) -> Any:
    """Rays from the cylinder to the walls, with `cells` to an eighth of a turn, nearly square."""
    diagonal = np.arctan2(1, 2)
    # The corners need rays, and the shares keep the angles between rays about equal.
    along_end = np.linspace(-diagonal, diagonal, round(1.2 * cells), endpoint=False)
    along_top = np.linspace(diagonal, np.pi - diagonal, round(2.8 * cells), endpoint=False)
    angles = np.r_[along_end, along_top, along_end + np.pi, along_top + np.pi]
    way = np.array([np.cos(angles), np.sin(angles)])
    reach = 1 / np.maximum(np.abs(way[0]) / 2, np.abs(way[1]))
    layers = round(1.25 * cells)  # the least error for the time, of 0.7 to 2
    radii = np.geomspace(RADIUS, reach, layers + 1)
    here = np.arange(radii.size).reshape(radii.shape)
    beside = np.roll(here, -1, axis=1)
    halves = [here[:-1], here[1:], beside[1:]], [here[:-1], beside[:-1], beside[1:]]
    triangles = np.hstack([np.reshape(half, (3, -1)) for half in halves])
    return skfem.MeshTri((way[:, None] * radii).reshape(2, -1), triangles)


def cylinder(problem: Problem, degree: int, cells: int) -> Array:
    mesh = rays(cells)
    walls = mesh.boundary_facets()
    x, y = np.abs(mesh.p[:, mesh.facets[:, walls]].mean(axis=1))
    ends, sides = walls[np.isclose(x, 2)], walls[np.isclose(y, 1)]
    hole = walls[np.hypot(x, y) < RADIUS]
    curved = skfem.MeshTri2.from_mesh(mesh)
    nodes, middles = curved.doflocs.copy(), curved.dofs.facet_dofs[0, hole]
    nodes[:, middles] *= RADIUS / np.hypot(*nodes[:, middles])
    curved = replace(curved, doflocs=nodes)

    # Only the ring on the cylinder pays for the curved mapping.
    basis, ring = straight_basis(mesh, degree), mesh.f2t[0, hole]
    bent = skfem.Basis(curved, basis.elem, elements=ring, dofs=basis.dofs, disable_doflocs=True)
    basis.dx[ring] = 0
    matrix = laplace.assemble(basis) + laplace.assemble(bent)

    def outflow(v: Any, w: Any) -> Any:
        """The potential's slope out of y = -1 and y = 1."""
        return -2 * RADIUS**2 * w.x[0] / (w.x[0] ** 2 + 1) ** 2 * v

    on_sides = skfem.FacetBasis(mesh, basis.elem, facets=sides, dofs=basis.dofs)
    load = skfem.LinearForm(outflow).assemble(on_sides)
    u = solve_with_values(matrix, load, potential(*basis.doflocs), basis.get_dofs(ends))

    points = problem.points()
    found, places = locate(basis, points)
    near = np.isin(found, ring)
    if near.any():
        places[:, near] = bent.mapping.invF(points[:, near, None], found[near])
    return sample(basis, u, found, places)


SHAPES = {"l-shape": (l_shape, "rings"), "cylinder": (cylinder, "cells to an eighth of a turn")}
# Close together where the errors pass 1e-4 and 1e-6.
SIZES = {
    ("l-shape", 2): (4, 6, 9, 14, 20, 28, 36, 40, 44, 64),
    ("l-shape", 4): (2, 3, 4, 6, 8, 9, 12, 16, 24, 32),
    ("cylinder", 2): (2, 4, 5, 8, 12, 16, 21, 23, 32),
    ("cylinder", 4): (2, 3, 4, 5, 6, 8, 12, 16, 24),
}


def ladder(degree: int, problem: Problem, _: Setup) -> Iterator[Rung]:
    solve, unit = SHAPES[problem.name]
    for size in SIZES[problem.name, degree]:
        yield Rung(f"{size} {unit}", partial(solve, problem, degree, size))
