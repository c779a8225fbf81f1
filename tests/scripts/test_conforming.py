"""Lagrange and edge elements, against mathematics and against DOLFINx."""
import json
import math
import random
from pathlib import Path

import meshio
import numpy
import pytest
import scipy.io
from harness import DATA, call, gmsh, grid, poisson, problem, refusal, run, runs, stored, write_msh
from peers import twins
from scipy import optimize, special

CURVED = {2: "disc([0, 0], 1, size = {}, order = {})", 3: "ball([0, 0, 0], 1, size = {}, order = {})"}
RING = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.5}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n'


def polynomial(degree, dim, shape="scalar"):
    parts = [f"({k + 1} + x - {k + 2}*y{' + z/2' * (dim == 3)})^{degree}/{k + 2}^{degree}" for k in range(dim)]
    return parts[0] if shape == "scalar" else f"[{', '.join(parts)}]"


def warnings(script):
    return str(runs(script)[-1]["warnings"])


# ---- The spaces ----

@pytest.mark.parametrize("row", json.loads((DATA / "elements.json").read_text()), ids=lambda row: f"{row['kind']}-{row['mesh']}-{row['order']}")
def test_same_as_dolfinx(row):
    ours = run(twins.script(row["kind"], str(DATA / row["mesh"]), row["order"]), rough=row["order"] == 1)
    assert ours["unknowns"] == row["unknowns"] and ours["values"] == pytest.approx(row["values"], rel=1e-8)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("order", range(1, 9))
def test_set_keeps_what_the_space_holds(dim, order):
    """The edge space has the polynomials of one degree less, and those times a turn about the origin."""
    scalar, vector = polynomial(order, dim), f"{polynomial(order - 1, dim, 'vector')} + x^{order - 1}*[-y, x{', 0' * (dim == 3)}]"
    row = run(f"domain {grid(4 - dim, dim)}\nunknown p: scalar in lagrange({order})\nunknown u: vector in edge({order})\n"
              f"set p = {scalar}\nset u = {vector}\nreport a = norm(p - ({scalar})), b = norm(u - ({vector}))")
    assert max(row["values"].values()) < 1e-11


@pytest.mark.parametrize("dim, order", [(2, 1), (2, 5), (3, 1), (3, 3)])
def test_curved_cells_keep_continuity_and_gradients(dim, order):
    row = run(f"domain {CURVED[dim].format(0.6, 3)}\nunknown p: scalar in lagrange({order})\nunknown u: vector in edge({order})\n"
              "set p = sin(3*x)*exp(y)\nset u = grad(p)\nlet square(e) = sqrt(inner_faces(dot(e, e)))\n"
              "report a = [square(jump(p*n)), square(jump(cross(u, n))), norm(u - grad(p)), norm(curl(u))], b = square(jump(dot(u, n)))")
    assert max(row["values"]["a"]) < 1e-10 and row["values"]["b"] > 1e-4


def test_folded_cell_is_refused_and_can_be_mended():
    """Gmsh's own Jacobians of this coarse ball are negative in places. Only a mesh file keeps those."""
    saved = gmsh('SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeFromPoints = 0;\n', "a.msh", "-3", "-order", "3", "-clmax", "0.8")
    assert "folds over itself" in refusal(poisson(saved, "lagrange(2)"))
    assert run(poisson(CURVED[3].format(0.8, 3), "lagrange(3)", "1 + x - z"))["errors"]["l2"] < 1e-10

    Path("a.geo").write_text('SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeFromPoints = 0; Mesh.HighOrderOptimize = 1;\n')
    assert run(poisson('mesh("a.geo", size = 0.8, order = 3)', "lagrange(3)", "1 + x - z"))["errors"]["l2"] < 1e-10


OPERATORS = [("lagrange", "scalar", "-(2 + x)*laplace + 3*I", 'boundary "xmax": dn(u) + 2*u\nboundary "ymin": dn(u)'),
             ("lagrange", "scalar", "laplace^2", 'boundary "xmax": u, laplace(u)'),
             ("lagrange", "scalar", "convection(identity[0]) + I", ""),
             ("lagrange", "vector", "elasticity(2, 1)", 'boundary "xmax": stress(u, 2, 1)*n'),
             ("edge", "vector", "curl^2 - 3*I", 'boundary "xmax": cross(curl(u), n)'),
             ("edge", "vector", "curl^4 + curl^2 + I", ""),
             ("edge", "vector", "curl^2", ""),
             ("edge", "vector", "-laplace", "")]


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("space, shape, operator, more", OPERATORS)
def test_operators_reproduce_polynomials(dim, space, shape, operator, more):
    row = runs(problem(grid(5 - dim, dim), f"{space}(3)", polynomial(3 - (space == "edge"), dim, shape), operator, more, shape))[0]
    assert row["errors"]["l2"] < 1e-8 and all("round-off" in str(warning) for warning in row["warnings"])


@pytest.mark.parametrize("first, second, operator", [("lagrange(3)", "lagrange(2)", "stokes"), ("lagrange(3)", "lagrange(2)", "stokes + convection(u)"),
                                                     ("lagrange(2)", "dg(1)", "stokes"), ("edge(3)", "lagrange(3)", "mixed_curl^4")])
def test_systems_reproduce_polynomials(first, second, operator):
    row = run(f"domain {grid(4)}\nunknown u: vector in {first}\nunknown p: scalar in {second}\noperator {operator}\n"
              f"exact u = curl(x^3 - x*y^2)\nexact p = x - y\n{'constrain cells(p) = 0' * ('stokes' in operator)}\nsolve")
    assert row["errors"]["l2"] < 1e-9


@pytest.mark.parametrize("dim, order, sizes", [(2, 1, [0.2, 0.1]), (2, 3, [0.1, 0.05]), (2, 4, [0.2, 0.1]), (3, 3, [0.5, 0.25])])
def test_rates_on_curved_cells(dim, order, sizes):
    """With the inner nodes where Gmsh puts them, half an order would be missing."""
    rates = run(f"param s in {sizes}\n" + poisson(CURVED[dim].format("s", order), f"lagrange({order})", "sin(y)*exp(x)"))["rates"]
    assert rates["l2"] > order + 0.9 and rates["energy"] > order - 0.1


@pytest.mark.parametrize("order", [1, 3])
def test_edge_rates_on_curved_cells(order):
    rates = run("param s in [0.2, 0.1]\n" + problem(CURVED[2].format("s", 3), f"edge({order})", "[sin(2*y), exp(x*y)]", "curl^2 + I"))["rates"]
    assert min(rates.values()) > order - 0.1


def test_no_rate_between_meshes_that_differ_in_their_curves():
    rows = runs("param m in [1, 2, 3]\n" + poisson(CURVED[2].format(0.4, "m"), "lagrange(m)", "sin(y)*exp(x)"))
    assert [row["rates"].get("l2") for row in rows] == [None] * 3


def test_curved_plate_and_mixed_spaces():
    """The clamped disc has w = (1 - r^2)^2/64. A bent and an unbent basis meet in one matrix."""
    row = run(f"domain {CURVED[2].format(0.2, 4)}\nunknown w: scalar in lagrange(4)\nunknown s: vector in dg(3)\noperator laplace^2 on w\nsource 1\nsolve\n"
              "report plate = at(w, [0, 0])\nboundary w = 0\n"
              "solve cells(dot(s, grad(v)) + dot(s - grad(w), r)) = cells(4*v) for all v in w, r in s\nreport mixed = at(w, [0.6, 0.78])")
    assert row["values"] == pytest.approx({"plate": 1 / 64, "mixed": 1 - 0.6**2 - 0.78**2}, rel=1e-4)


@pytest.mark.parametrize("space, shape, operator, exact", [("lagrange(4)", "scalar", "-laplace", "x^5*y - z"), ("edge(4)", "vector", "curl^2 + I", "[y^5, x*z^4, x]")])
def test_numbering_and_orientation_make_no_difference(space, shape, operator, exact):
    file, jumble = meshio.read(DATA / "cube-4.msh"), random.Random(1)
    cells = file.get_cells_type("tetra").tolist()
    places = jumble.sample(range(len(file.points)), len(file.points))
    nodes = [tuple(file.points[places.index(i)].tolist()) for i in range(len(places))]
    jumbled = write_msh("a.msh", nodes, [(4, 1, [places[v] for v in jumble.sample(cell, 4)]) for cell in jumble.sample(cells, len(cells))])
    errors = [run(problem(domain, space, exact, operator, shape=shape), "--solver", "cholmod")["errors"] for domain in (stored("cube-4.msh"), jumbled)]
    assert errors[0] == pytest.approx(errors[1], rel=1e-7)


@pytest.mark.parametrize("space, shape, jump", [("lagrange(2)", "scalar", "jump(u*n), jump(v*n)"), ("edge(2)", "vector", "jump(cross(u, n)), jump(cross(v, n))")])
def test_jumps_that_vanish_are_not_computed(space, shape, jump):
    def terms(more):
        Path("p.rda").write_text(f"domain {grid(2)}\nunknown u: {shape} in {space}\nsolve cells(dot(u, v)) + faces(dot({jump})){more} = 0 for all v\n")
        return call("dump", "p.rda", "--forms").stdout
    assert "outer_faces" in terms("") and "inner_faces" not in terms("")
    assert "inner_faces" in terms(" + faces(dot(jump(dn(u)), jump(dn(v))))")


# ---- Conditions ----

def test_essential_conditions_are_exact():
    row = run(poisson(stored("lshape-8.msh"), "lagrange(2)", "", more="source 100\nboundary u = x*y", action="solve\nreport a = outer_faces(abs(u - x*y))"))
    assert row["values"]["a"] < 1e-13 and row["eta"] is None


def test_data_at_vertices():
    """Two groups share the corner. A comparison sees the vertex's own coordinates."""
    row = run(poisson("grid([0.1, 0.1], [0.7, 0.7], 6)", "lagrange(1)", "", more='boundary u = if(y >= 0.7, 3, 0)\nboundary "xmax": u = 1',
                      action="solve\nreport a = [at(u, [0.7, 0.1]), at(u, [0.7, 0.7]), at(u, [0.1, 0.7]), at(u, [0.3, 0.7]), at(u, [0.4, 0.7])]"), rough=True)
    assert row["values"]["a"] == pytest.approx([0.5, 2, 3, 3, 3])


def test_data_with_only_a_limit():
    assert run(poisson(grid(8), "lagrange(3)", "(x^2 + y^2)^2*log(x^2 + y^2)"))["errors"]["l2"] < 1e-4
    assert "infinite" in refusal(poisson(grid(4), "lagrange(2)", "", more="boundary u = 1/(x^2 + y^2)"))


def test_own_equation_is_free_without_a_condition():
    script = (f"domain {grid(4)}\nunknown u: scalar in lagrange(2)\n{{}}\n"
              "solve cells(dot(grad(u), grad(v))) = cells(2*v) for all v\nreport a = norm(u - (1 + 2*x - x^2))")
    assert run(script.format('boundary "xmin": u = 1'))["values"]["a"] < 1e-12
    row = runs(script.format('boundary u = 1\nboundary "xmax", "ymin", "ymax": dn(u) = 0'))[0]
    assert row["values"]["a"] < 1e-12 and "leaves its faces free" in str(row["warnings"])


def test_constraint_with_held_values():
    """u = 1 + 6x(1 - x) has the mean 2, and the multiplier is its source."""
    row = run(f'domain {grid(3)}\nunknown u: scalar in lagrange(2)\nboundary "xmin", "xmax": u = 1\nconstrain cells(u) = 2\n'
              "solve cells(dot(grad(u), grad(v))) = 0 for all v\nreport a = norm(u - 1 - 6*x*(1 - x))")
    assert row["values"]["a"] < 1e-12


def test_face_where_the_coefficient_fades_is_free():
    """The eigenvalues of this Legendre operator on the disc are 0, 2, 2."""
    row = run(problem(CURVED[2].format(0.2, 3), "lagrange(3)", "", "-(1 - x^2 - y^2)*laplace", shape="scalar", action="eigen(count = 3)"))
    assert row["eigenvalues"] == pytest.approx([0, 2, 2], abs=1e-5)


@pytest.mark.parametrize("space, middle, words", [("lagrange(2)", math.sqrt(0.5), "spoils the solution"), ("rda(2)", 1, "does not impose it")])
def test_condition_where_the_coefficient_fades(space, middle, words):
    row = runs(problem(grid(16), space, "", "-sqrt(x)*laplace", 'boundary dn(u) = 0\nboundary "xmin": u = 0\nboundary "xmax": u = 1', "scalar",
                       "solve\nreport a = at(u, [0.5, 0.5])"))[0]
    assert words in str(row["warnings"]) and row["values"]["a"] == pytest.approx(middle, rel=0.02)


def test_written_system_is_solved_by_its_solution():
    run(poisson(grid(3), "lagrange(2)", action='solve\nwrite "a.mtx"\nwrite "b.mtx": load\nwrite "x.mtx": solution'))
    matrix, load, solution = (scipy.io.mmread(f"{name}.mtx") for name in "abx")
    assert numpy.abs(matrix @ solution - load).max() < 1e-12 < numpy.abs(load).max()


def test_written_field_on_curved_cells():
    run(problem(CURVED[2].format(0.3, 3), "edge(4)", "[y^2, x]", "curl^2 + I", action='solve\nwrite "u.vtu"'))
    file = meshio.read("u.vtu")
    assert numpy.abs(file.point_data["u"][:, :2] - numpy.c_[file.points[:, 1]**2, file.points[:, 0]]).max() < 1e-3


# ---- Curls ----

@pytest.mark.parametrize("action", ["operator curl^2\neigen(count = 3)",
                                    "boundary cross(u, n) = 0\neigen(count = 3) cells(curl(u)*curl(v)) = lambda*cells(dot(u, v)) for all v"])
@pytest.mark.parametrize("order, tolerance", [(1, 2e-2), (3, 1e-4), (8, 1e-4)])
def test_ring_has_no_false_mode(action, order, tolerance):
    """Its radial field has no curl, and is left out with the gradients."""
    def root(n): return optimize.brentq(lambda k: special.jvp(n, k) * special.yvp(n, k / 2) - special.yvp(n, k) * special.jvp(n, k / 2), n, n + 1)
    Path("a.geo").write_text(RING)
    row = run(f'domain mesh("a.geo", size = 0.2, order = 3)\nunknown u: vector in edge({order})\n{action}', rough=order == 1)
    assert row["eigenvalues"] == pytest.approx([root(n)**2 for n in (1, 1, 2)], rel=tolerance)


def test_ball_has_no_false_mode():
    first = optimize.brentq(lambda k: special.spherical_jn(1, k) + k * special.spherical_jn(1, k, True), 2, 3)
    row = run(problem(CURVED[3].format(0.5, 3), "edge(3)", "", "curl^2", action="eigen(count = 3)"))
    assert row["eigenvalues"] == pytest.approx([first**2] * 3, rel=2e-3)


def test_modes_stand_out_of_the_round_off_of_gradients():
    row = run(problem(grid(12), "edge(8)", "", "curl^4", action="eigen(count = 3)"))
    assert row["eigenvalues"] == pytest.approx([707.9715, 707.9715, 2349.986], rel=1e-6)


def test_small_mass_does_not_magnify_quadrature():
    rows = runs("param c in [0, 1e-8]\n" + problem(grid(10), "edge(2)", "", "curl^2 + c*I", "source curl(exp(-100*((x - 0.47)^2 + (y - 0.52)^2)))",
                                                  action="solve\nreport a = norm(u)"))
    assert rows[1]["values"] == pytest.approx(rows[0]["values"], rel=1e-3)


def test_current_that_does_not_close():
    assert "has no solution" in warnings(problem(grid(8), "edge(2)", "", "curl^2", "source [if(x < 0.5, 1, 0), 0]"))


@pytest.mark.parametrize("domain, order", [(grid(10), 2), (grid(4), 8), (grid(6, 3), 2)])
def test_curls_alone_are_singular(domain, order):
    assert "curls do not see gradients" in refusal(f"domain {domain}\nunknown u: vector in edge({order})\nboundary cross(u, n) = 0\n"
                                                   "solve cells(dot(curl(u), curl(v))) = cells(v[0]) for all v")


@pytest.mark.parametrize("order", [2, 6, 8])
def test_round_off_of_gradients_is_told(order):
    assert "round-off" in warnings(problem(grid(6), f"edge({order})", "[y, x]", "curl^2 + 1e-8*I"))


# ---- Solvers ----

@pytest.mark.parametrize("space, shape, operator", [("lagrange(3)", "scalar", "laplace"), ("lagrange(2)", "vector", "elasticity(2, 1)"),
                                                    ("edge(2)", "vector", "curl^2 + I"), ("edge(2)", "vector", "curl^2")])
def test_multigrid(space, shape, operator):
    exact = "sin(x + 2*y*z)" if shape == "scalar" else "[sin(y + z), cos(x*z), exp(x - y)]"
    script = "param N in [3, 7]\n" + problem(grid("N", 3), space, exact, operator, shape=shape)
    coarse, fine = ours = runs(script, "--solver", "multigrid")
    assert 5 < fine["iterations"] <= 1.4 * coarse["iterations"] and run(script)["solver"] == "multigrid"
    for row, direct in zip(ours, runs(script, "--solver", "cholmod"), strict=True):
        assert row["errors"] == pytest.approx(direct["errors"], rel=1e-5)


@pytest.mark.parametrize("space, shape, operator", [("edge(2)", "vector", "curl^4 + I"), ("edge(2)", "complex vector", "curl^4 + 9i*I"),
                                                    ("lagrange(2)", "scalar", "laplace^2")])
def test_multigrid_of_the_fourth_order(space, shape, operator):
    exact = "sin(x + 2*y*z)" if shape == "scalar" else "[sin(y + z), cos(x*z), exp(x - y)]"
    script = "param N in [5, 10]\n" + problem(grid("N", 3), space, exact, operator, shape=shape)
    coarse, fine = runs(script)
    assert coarse["solver"] != "multigrid" == fine["solver"]
    iterated = runs(script, "--set", "N=5", "--solver", "multigrid")[0]
    assert iterated["errors"] == pytest.approx(coarse["errors"], rel=1e-4)
    assert fine["iterations"] <= 1.4 * iterated["iterations"] and fine["errors"]["energy"] < 0.7 * coarse["errors"]["energy"]


@pytest.mark.parametrize("domain, space, shape, operator", [
    (grid(24), "lagrange(5)", "scalar", "-laplace"), (grid(5, 3), "edge(4)", "vector", "curl^2 + I")])
def test_condensed_multigrid_on_threads(domain, space, shape, operator):
    """A tenth of the nodes lie inside cells, and the mesh is swept in two parts."""
    script = problem(domain, space, polynomial(3, 2 if shape == "scalar" else 3) if shape == "scalar" else "[y*z^2, x^3 - z, x*y*z]", operator, shape=shape)
    one, two = (run(script, "--solver", "multigrid", "--threads", count) for count in "12")
    assert one["iterations"] == two["iterations"] and max(one["errors"]["l2"], two["errors"]["l2"]) < 1e-8


@pytest.mark.parametrize("domain, operator, solver", [(grid(16), "stokes", "frontal"), (grid(16), "0.01*stokes + convection([1, 2])", "frontal"),
                                                      (grid(7, 3), "stokes", "mumps")])
@pytest.mark.parametrize("threads", "12")
def test_factorisations_with_pivots(domain, operator, solver, threads):
    dim = 3 if solver == "mumps" else 2
    row = run(f"domain {domain}\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\noperator {operator}\n"
              f"exact u = [x^2, -2*x*y{', x*y' * (dim == 3)}], p = x - y\nconstrain cells(p) = 0\nsolve", "--threads", threads)
    assert row["solver"] == solver and row["errors"]["l2"] < 1e-10


def test_pivots_that_must_be_put_off_go_to_mumps():
    """Each of two closed rooms has its own constraint, and only the last front can have them."""
    Path("rooms.geo").write_text('SetFactory("OpenCASCADE");\nRectangle(1) = {0, 0, 0, 1, 1};\nRectangle(2) = {2, 0, 0, 1, 1};\n')
    row = run('domain mesh("rooms.geo", size = 0.1)\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\noperator stokes\n'
              "exact u = [x^2, -2*x*y], p = y - 0.5\nconstrain cells(p*(x < 1.5)) = 0\nconstrain cells(p*(x > 1.5)) = 0\nsolve")
    assert row["solver"] == "mumps" and row["errors"]["l2"] < 1e-10


@pytest.mark.parametrize("dim", [2, 3])
def test_gradients_are_not_tied_across_faces_that_do_not_see_them(dim):
    """A term in the normal jumps does see them, so that matrix keeps all its entries."""
    script = f"domain {grid(3, dim)}\nunknown u: vector in edge(3)\nlet f = [1 - y, x^2{', x*z' * (dim == 3)}]\n" \
             "solve form(curl^4 + I, u, v) + {}*inner_faces(jump(dot(u, n))*jump(dot(v, n))) = cells(dot(f, v)) for all v\n" \
             "report size = norm(u), swirl = norm(curl(u))"
    lean, full = run(script.format(0)), run(script.format(1e-14))
    assert lean["nonzeros"] < 0.8 * full["nonzeros"] and lean["values"] == pytest.approx(full["values"], rel=1e-8)


def test_multigrid_leaves_what_is_not_definite():
    assert "singular" in refusal(poisson(grid(10, 3), "lagrange(2)", "", more="source x - 0.5\nboundary dn(u) = 0"))
    row = run(problem(grid(9, 3), "lagrange(2)", polynomial(2, 3), "-laplace - 100*I", shape="scalar"))
    assert row["solver"] in ("frontal", "mumps") and row["errors"]["l2"] < 1e-10


@pytest.mark.parametrize("operator, action", [("-laplace + u^2*I", "solve"), ("-(1 + u^2)*laplace", "evolve(until = 1, steps = 10)"),
                                              ("-(1 + 20*t*x)*laplace", "evolve(until = 1, steps = 10)"),
                                              ("-laplace - 60*t*I", "evolve(until = 1, steps = 20)")])
def test_old_factors_change_nothing(operator, action):
    """A named solver factorises each matrix. The last problem's matrix stops being definite."""
    script = problem(grid(14), "lagrange(3)", "sin(3*x + t)*exp(y)", operator, shape="scalar", action=f"{action}\nreport a = norm(u), b = norm(grad(u))")
    assert runs(script)[0]["values"] == pytest.approx(runs(script, "--solver", "umfpack")[0]["values"], rel=1e-9)


def test_time_steps_with_moving_data():
    assert run("param steps in [10, 20]\n" + poisson(grid(6), "lagrange(4)", "sin(x + t)*exp(y)", action="evolve(until = 1, steps = steps)"))["rates"]["l2"] > 1.9


# ---- Misuse ----

@pytest.mark.parametrize("order", [2, 5, 7])
def test_pressure_without_a_constraint_is_singular(order):
    assert "constrain cells(p) = 0" in refusal(f"domain {grid(6)}\nunknown u: vector in lagrange({order})\nunknown p: scalar in lagrange({order - 1})\n"
                                               "operator stokes\nsource [y, 0]\nsolve")


@pytest.mark.parametrize("script, words", [
    (poisson(grid(2, more=', shape = "box"'), "lagrange(1)"), "needs triangles"),
    (poisson(grid(2), "lagrange(0)"), "from 1 to 8"),
    (poisson(grid(2), "edge(1)"), "a space of vectors"),
    (poisson(grid(2), "lagrange(1)", more="boundary u = u^2"), "cannot depend on the unknowns"),
    (problem(grid(2), "edge(1)", operator="-laplace"), "only to degree 0"),
    (problem(grid(2), "lagrange(2)", "", "curl^2", action="eigen(count = 1)"), "false modes"),
    (problem(grid(2), "edge(3)", "", "mixed_curl^4", "unknown p: scalar in lagrange(2)"), "give it order 3 too")])
def test_refusals(script, words):
    assert words in refusal(script)


def test_warnings():
    assert "too few gradients" in warnings(problem(grid(4), "lagrange(2)", operator="curl^2 + I"))
    assert "as high an order" in warnings(f"domain {stored('square-16.msh')}\nunknown u: vector in lagrange(1)\nunknown p: scalar in lagrange(1)\n"
                                          "operator stokes + I\nboundary dn(u) - p*n = 0\nsource [y, 0]\nsolve")
    layer = problem(grid(16), "lagrange(2)", "", "-k*laplace + convection([1, 0.3])", "source 1", "scalar")
    assert "no upwinding" in warnings(f"let k = 1e-3\n{layer}") and warnings(f"let k = 0.1\n{layer}") == "[]"
    assert warnings(problem(grid(16), "lagrange(2)", "sin(x + y)", "-1e-3*laplace + convection([1, 0.3])", shape="scalar")) == "[]"
