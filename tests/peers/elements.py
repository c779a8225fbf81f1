#!/usr/bin/python3
"""Problems in DOLFINx's Lagrange and edge elements: the reference for test_conforming.py, and the peer to time against.

usage: elements.py {curl2|curl4|poisson|elasticity|flow} MESH DEGREE {cholmod|mumps|ams|boomeramg}
       elements.py record

MESH is a file, or a number N for the unit cube's grid. It runs on any number of ranks and prints JSON, where `work_s` leaves
out imports, reading the file and compiling forms. `record` stores the values for the tests in tests/data/elements.json.
"""
import json
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from resource import RUSAGE_SELF, getrusage

import meshio
import numpy
import ufl
from dolfinx import cpp, fem, mesh
from dolfinx.fem import petsc
from dolfinx.nls.petsc import NewtonSolver
from mpi4py import MPI
from petsc4py import PETSc
from ufl import avg, cross, curl, div, dS, ds, dx, grad, inner

WORLD, DATA = MPI.COMM_WORLD, Path(__file__).parent.parent / "data"
TUNED = {"cffi_extra_compile_args": ["-O2", "-march=native"]}
ITERATIVE = {"ksp_type": "cg", "ksp_rtol": 1e-8, "pc_type": "hypre"}
SOLVERS = {"cholmod": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "cholmod"},
           "mumps": {"ksp_type": "preonly", "pc_type": "cholesky", "pc_factor_mat_solver_type": "mumps"},
           "ams": ITERATIVE | {"pc_hypre_type": "ams", "pc_hypre_ams_cycle_type": 1},
           "boomeramg": ITERATIVE | {"pc_hypre_type": "boomeramg", "pc_hypre_boomeramg_strong_threshold": 0.5, "pc_hypre_boomeramg_P_max": 4,
                                     "pc_hypre_boomeramg_coarsen_type": "HMIS", "pc_hypre_boomeramg_interp_type": "ext+i",
                                     "pc_hypre_boomeramg_agg_nl": 1}}
RECORDED = [("curl2", "fichera-graded.msh", degree) for degree in (1, 2, 3)] + [("poisson", "fichera-graded.msh", degree) for degree in (1, 2, 4)] + \
           [("curl2", "cube-4.msh", 4), ("poisson", "lshape-8.msh", 6), ("elasticity", "cube-4.msh", 3), ("flow", "cylinder.msh", 2)]
spent = []


@contextmanager
def work():
    WORLD.barrier()
    start = time.perf_counter()
    yield
    WORLD.barrier()
    spent.append(time.perf_counter() - start)


def load(name):
    if name.isdigit():
        with work():
            return mesh.create_unit_cube(WORLD, *[int(name)] * 3, ghost_mode=mesh.GhostMode.none)
    file = meshio.read(name)
    kind, shape, dim = ("tetra", "tetrahedron", 3) if "tetra" in file.cells_dict else ("triangle", "triangle", 2)
    mine = slice(None if WORLD.rank == 0 else 0)
    with work():
        return mesh.create_mesh(WORLD, file.get_cells_type(kind)[mine], file.points[mine, :dim], ufl.Mesh(ufl.VectorElement("CG", shape, 1)))


def norm(e):
    return WORLD.allreduce(fem.assemble_scalar(fem.form(inner(e, e) * dx))) ** 0.5


def give_gradients(pc, V, degree):
    scalars, vectors = fem.FunctionSpace(V.mesh, ("CG", degree)), fem.VectorFunctionSpace(V.mesh, ("CG", degree))
    with work():
        gradient = cpp.fem.petsc.discrete_gradient(scalars._cpp_object, V._cpp_object)
        interpolation = cpp.fem.petsc.interpolation_matrix(vectors._cpp_object, V._cpp_object)
        gradient.assemble()
        interpolation.assemble()
        pc.setHYPREDiscreteGradient(gradient)
        pc.setHYPRESetInterpolations(3, None, None, interpolation, None)


def forms(kind, V, degree):
    u, v, n, X = ufl.TrialFunction(V), ufl.TestFunction(V), ufl.FacetNormal(V.mesh), ufl.SpatialCoordinate(V.mesh)
    if kind == "poisson":
        return inner(grad(u), grad(v)) * dx, (1 + X[0] * X[1]) * v * dx
    source = inner(ufl.as_vector([1 - X[1], X[0] + X[2], 1]), v) * dx
    if kind == "elasticity":
        return (2 * inner(ufl.sym(grad(u)), ufl.sym(grad(v))) + 3 * div(u) * div(v)) * dx, source
    if kind == "curl2":
        return (inner(curl(u), curl(v)) + inner(u, v)) * dx, source

    def trace(w): return cross(curl(w), n)
    def flux(w): return curl(curl(w))
    def jump(w): return trace(w)("+") + trace(w)("-")
    mu = 2 * degree**2 * ufl.FacetArea(V.mesh) / ufl.CellVolume(V.mesh)
    return ((inner(flux(u), flux(v)) + inner(u, v)) * dx
            + (inner(jump(u), avg(flux(v))) + inner(jump(v), avg(flux(u))) + avg(mu) / 2 * inner(jump(u), jump(v))) * dS
            + (inner(trace(u), flux(v)) + inner(trace(v), flux(u)) + mu * inner(trace(u), trace(v))) * ds), source


def linear(kind, grid, degree, solver):
    element = (ufl.VectorElement if kind == "elasticity" else ufl.FiniteElement)("N1curl" if "curl" in kind else "CG", grid.ufl_cell(), degree)
    fem.FunctionSpace(mesh.create_unit_cube(MPI.COMM_SELF, 1, 1, 1) if grid.topology.dim == 3 else grid, element)  # which compiles it
    with work():
        V, facets = fem.FunctionSpace(grid, element), grid.topology.dim - 1
        grid.topology.create_connectivity(facets, facets + 1)
        wall = fem.dirichletbc(fem.Function(V), fem.locate_dofs_topological(V, facets, mesh.exterior_facet_indices(grid.topology)))
    a, L = fem.form(forms(kind, V, degree), jit_params=TUNED)

    with work():
        A, b, u = petsc.assemble_matrix(a, [wall]), petsc.assemble_vector(L), fem.Function(V)
        A.assemble()
        b.ghostUpdate(PETSc.InsertMode.ADD, PETSc.ScatterMode.REVERSE)
        petsc.set_bc(b, [wall])
    for name, value in SOLVERS[solver].items():
        PETSc.Options()[name] = value
    ksp = PETSc.KSP().create(WORLD)
    ksp.setOperators(A)
    ksp.setFromOptions()
    if solver == "ams":
        give_gradients(ksp.getPC(), V, degree)
    with work():
        ksp.solve(b, u.vector)
        u.x.scatter_forward()
    assert ksp.getConvergedReason() > 0
    return {"unknowns": b.size, "iterations": ksp.getIterationNumber(), "values": {"size": norm(u), "slope": norm(curl(u) if "curl" in kind else grad(u))}}


def flow(grid, degree):
    """The benchmark 2D-1 of M. Schaefer and S. Turek, in Taylor-Hood elements."""
    element = ufl.VectorElement("CG", "triangle", degree) * ufl.FiniteElement("CG", "triangle", degree - 1)
    fem.FunctionSpace(grid, element).sub(0).collapse()
    with work():
        W = fem.FunctionSpace(grid, element)
        V = W.sub(0).collapse()[0]
        inflow, state = fem.Function(V), fem.Function(W)
        inflow.interpolate(lambda x: [(x[0] < 1e-9) * 1.2 * x[1] * (0.41 - x[1]) / 0.41**2, 0 * x[0]])
        closed = mesh.locate_entities_boundary(grid, 1, lambda x: (x[0] < 2.2 - 1e-9) | (numpy.abs(x[1] - 0.205) > 0.205 - 1e-9))
        walls = fem.dirichletbc(inflow, fem.locate_dofs_topological((W.sub(0), V), 1, closed), W.sub(0))

    (u, p), (v, q) = ufl.split(state), ufl.TestFunctions(W)
    residual = (0.001 * inner(grad(u), grad(v)) + inner(grad(u) * u, v) - p * div(v) - q * div(u)) * dx
    PETSc.Options()["nls_solve_pc_factor_mat_solver_type"] = "mumps"
    newton = NewtonSolver(WORLD, petsc.NonlinearProblem(residual, state, [walls], jit_params=TUNED))
    newton.krylov_solver.setFromOptions()
    with work():
        steps = newton.solve(state)[0]
    return {"unknowns": state.vector.size, "iterations": steps, "values": {"size": norm(u), "slope": norm(grad(u)), "pressure": norm(p)}}


def solve(kind, name, degree, solver):
    grid = load(name)
    return flow(grid, degree) if kind == "flow" else linear(kind, grid, degree, solver)


if sys.argv[1] == "record":
    rows = [{"kind": kind, "mesh": name, "order": degree} | solve(kind, str(DATA / name), degree, "cholmod") for kind, name, degree in RECORDED]
    (DATA / "elements.json").write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
else:
    row = solve(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4])
    row |= {"work_s": sum(spent), "megabytes": WORLD.allreduce(getrusage(RUSAGE_SELF).ru_maxrss / 1024)}
    if WORLD.rank == 0:
        print(json.dumps(row))
