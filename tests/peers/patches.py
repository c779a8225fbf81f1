"""Patches and the stability constant in NumPy, from their definitions in docs/method.md. Meshes are of simplices."""
import itertools
import math
from collections.abc import Callable, Iterable

import numpy as np
from numpy.polynomial import legendre


class Mesh:
    def __init__(self, points: np.ndarray, cells: np.ndarray) -> None:
        self.cells = np.asarray(cells)
        self.dim = self.cells.shape[1] - 1
        self.corners = np.asarray(points)[self.cells, :self.dim]
        self.centres = self.corners.mean(axis=1)


def unit_grid(n: int, dim: int) -> Mesh:
    """Each box is cut along its rising diagonal."""
    strides = (n + 1) ** np.arange(dim)
    points = np.array(list(itertools.product(range(n + 1), repeat=dim)))[:, ::-1] / n
    return Mesh(points, np.array([strides @ box + np.cumsum([0, *path]) for box in itertools.product(range(n), repeat=dim)
                                  for path in itertools.permutations(strides)]))


def polynomials(points: np.ndarray, order: int, around: np.ndarray) -> np.ndarray:
    """A column for each function of a basis that is well conditioned on the points `around`."""
    low, high = around.min(axis=0), around.max(axis=0)
    factors = legendre.legvander((2 * points - low - high) / (high - low), order)
    dim = points.shape[1]
    powers = np.array([p for p in itertools.product(range(order + 1), repeat=dim) if sum(p) <= order])
    return factors[:, np.arange(dim), powers].prod(axis=2)


def rings(mesh: Mesh, cell: int, size: int) -> np.ndarray:
    patch = np.array([cell])
    while len(patch) < size:
        patch = np.flatnonzero(np.isin(mesh.cells, mesh.cells[patch]).any(axis=1))
    return patch


def nearest(mesh: Mesh, cell: int, size: int) -> np.ndarray:
    """With ties, and the cell itself first."""
    distances = np.linalg.norm(mesh.centres - mesh.centres[cell], axis=1)
    order = np.argsort(distances)
    return order[distances[order] <= (1 + 1e-9) * distances[order[:size][-1]]]


def magnification(mesh: Mesh, patch: np.ndarray, order: int) -> float:
    """The most that the default fit can make of values up to 1, at a vertex of the patch's first cell."""
    centres = mesh.centres[patch]
    own, rest = np.split(polynomials(centres, order, centres)[:, 1:], [1])
    weights = np.linalg.norm(centres[1:] - centres[0], axis=1) ** -(2 if order < 4 else 3 if order < 6 else 4)
    q, r = np.linalg.qr(weights[:, None] * (rest - own))
    at_corners = polynomials(mesh.corners[patch[0]], order, centres)[:, 1:] - own
    if not r.diagonal().all():
        return math.inf
    shares = np.linalg.solve(r.T, at_corners.T).T @ q.T * weights
    return (abs(shares).sum(axis=1) + abs(1 - shares.sum(axis=1))).max()


def default_patch(mesh: Mesh, cell: int, order: int) -> np.ndarray:
    """For a convex domain with round cells."""
    first = int((1.65 if mesh.dim == 3 else 1.8 if order == 3 else 1.5) * math.comb(order + mesh.dim, order)) + 2
    size, best, least = first, np.array([cell]), math.inf
    while size <= 3 * first and least > 4 * 1.8**order:
        patch = nearest(mesh, cell, size)
        if (magnified := magnification(mesh, patch, order)) < 0.9 * least:
            best, least = patch, magnified
        size = max(len(patch) + 1, size + size // 6)
    return best


def simplex_rule(dim: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss's rule on the cube, collapsed onto the unit simplex."""
    line, line_weights = legendre.leggauss((degree + dim) // 2 + 1)
    points = np.array(list(itertools.product((line + 1) / 2, repeat=dim)))
    weights = np.prod(list(itertools.product(line_weights / 2, repeat=dim)), axis=1)
    left = np.cumprod(np.c_[np.ones(len(points)), 1 - points[:, :-1]], axis=1)
    return points * left, weights * left.prod(axis=1)


def stability(mesh: Mesh, order: int, patch_of: Callable[[int], np.ndarray], cells: Iterable[int] | None = None) -> float:
    """The largest of 1 + sqrt(#S / h^d) * max(|p| on the cell / |p| at the patch's barycentres) over the cells."""
    reference, weights = simplex_rule(mesh.dim, 2 * order)
    constants = []
    for cell in range(len(mesh.cells)) if cells is None else cells:
        corners, centres = mesh.corners[cell], mesh.centres[patch_of(cell)]
        edges = corners[1:] - corners[0]
        on_cell = np.sqrt(weights * abs(np.linalg.det(edges)))[:, None] * polynomials(corners[0] + reference @ edges, order, centres)
        r = np.linalg.qr(polynomials(centres, order, centres), mode="r")
        ratio = np.linalg.norm(np.linalg.solve(r.T, on_cell.T), 2)
        diameter = max(np.linalg.norm(a - b) for a, b in itertools.combinations(corners, 2))
        constants.append(1 + math.sqrt(len(centres) / diameter**mesh.dim) * ratio)
    return max(constants)
