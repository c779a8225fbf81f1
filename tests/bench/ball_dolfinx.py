#!/usr/bin/python3
"""The problem of ball.rda in DOLFINx, on curved cells. usage: ball_dolfinx.py DEGREE SIZE ORDER, with an order of 3 or more

The form is the mixed one of Ciarlet and Raviart, with w = curl^2 u, as that needs no derivatives of the cells' maps:

    (w, z) - (curl u, curl z) = 0,    (curl w, curl v) + (u, v) = (f, v),    u x n = v x n = 0.

Prints one JSON line. `work_s` is mesh + assembly + solve, without imports and form compilation.
"""
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import meshio
import numpy
import ufl
from dolfinx import cpp, fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from ufl import curl, dx, inner

CURL_NORM = 0.0233685820776
degree, size, order = int(sys.argv[1]), sys.argv[2], int(sys.argv[3])

start = time.perf_counter()
with tempfile.TemporaryDirectory() as folder:
    geometry = Path(folder) / "ball.geo"
    geometry.write_text(f'SetFactory("OpenCASCADE");\nSphere(1) = {{0, 0, 0, 1}};\nPhysical Volume(1) = {{1}};\n'
                        f'Mesh.MeshSizeMin = {size};\nMesh.MeshSizeMax = {size};\n')
    subprocess.run(["gmsh", "-3", "-order", str(order), "-v", "0", str(geometry)], check=True)
    stored = meshio.gmsh.read(geometry.with_suffix(".msh"))
nodes = stored.cells[0].data
nodes = nodes[:, cpp.io.perm_gmsh(mesh.CellType.tetrahedron, nodes.shape[1])]
ball = mesh.create_mesh(MPI.COMM_WORLD, nodes, stored.points, ufl.Mesh(ufl.VectorElement("Lagrange", ufl.tetrahedron, order, variant="equispaced")))
element = ufl.FiniteElement("N1curl", ufl.tetrahedron, degree)
space = fem.FunctionSpace(ball, ufl.MixedElement([element, element]))
ball.topology.create_connectivity(2, 3)
fields, _ = space.sub(0).collapse()
held = fem.dirichletbc(fem.Function(fields), fem.locate_dofs_topological((space.sub(0), fields), 2, mesh.exterior_facet_indices(ball.topology)), space.sub(0))
work = time.perf_counter() - start

(u, w), (v, z), x = ufl.TrialFunctions(space), ufl.TestFunctions(space), ufl.SpatialCoordinate(ball)
cells = dx(metadata={"quadrature_degree": 2 * degree + 1})
problem = petsc.LinearProblem((inner(curl(w), curl(v)) + inner(u, v) + inner(curl(u), curl(z)) - inner(w, z)) * cells,
                              inner(ufl.as_vector([-x[1], x[0], 1]), v) * cells, [held],
                              petsc_options={"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
                              jit_params={"cffi_extra_compile_args": ["-O2", "-march=native"]})
start = time.perf_counter()
solution = problem.solve()
work += time.perf_counter() - start

swirl = curl(ufl.split(solution)[0])
miss = abs(numpy.sqrt(fem.assemble_scalar(fem.form(inner(swirl, swirl) * cells))) / CURL_NORM - 1)
print(json.dumps({"cells": len(nodes), "unknowns": solution.vector.size, "miss": miss, "work_s": work}))
