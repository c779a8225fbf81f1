#!/usr/bin/python3
"""Reference values for examples/cavity.rda, from edge elements in DOLFINx.

usage: cavity.py [CELLS_PER_UNIT]

Solves curl curl u + c u = 0 on [0, 2] x [0, 1], where c is 4 in the block x > 1 and 1 elsewhere. cross(u, n) is sin(pi x)
on the port, the lower side left of the block, and zero on the other walls. Prints the norms of u as JSON.
"""
import json
import sys

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from ufl import curl, dx, inner

count = int(sys.argv[1]) if sys.argv[1:] else 64
grid = mesh.create_rectangle(MPI.COMM_WORLD, [np.array([0, 0]), np.array([2, 1])], [2 * count, count])
V = fem.FunctionSpace(grid, ("N1curl", 3))


def data(x: np.ndarray) -> np.ndarray:
    """On the port n is (0, -1), so cross(u, n) is -u[0]. This field has no tangential part on the other walls."""
    return np.array([-np.sin(np.pi * np.minimum(x[0], 1)) * (1 - x[1]), 0 * x[0]])


given = fem.Function(V)
given.interpolate(data)
grid.topology.create_connectivity(1, 2)
wall = fem.dirichletbc(given, fem.locate_dofs_topological(V, 1, mesh.exterior_facet_indices(grid.topology)))

u, v = ufl.TrialFunction(V), ufl.TestFunction(V)
in_block = ufl.conditional(ufl.SpatialCoordinate(grid)[0] > 1, 1.0, 0.0)
form = (curl(u) * curl(v) + (1 + 3 * in_block) * inner(u, v)) * dx
load = inner(fem.Constant(grid, np.zeros(2)), v) * dx
options = {"ksp_type": "preonly", "pc_type": "lu", "pc_factor_mat_solver_type": "mumps"}
field = LinearProblem(form, load, [wall], petsc_options=options).solve()

size, part = (fem.assemble_scalar(fem.form(weight * inner(field, field) * dx)) ** 0.5 for weight in (1, in_block))
print(json.dumps({"cells": grid.topology.index_map(2).size_local, "size": size, "in_block": part}))
