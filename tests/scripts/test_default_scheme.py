"""What a script gets when it sets nothing but the order."""
import math
import random
import re

import pytest
from harness import CUBE, SQUARE, besides_estimate, gmsh, grid, poisson, problem, refusal, run, runs, stored, triangles, write_msh
from peers import patches

SINGULAR = "grad((x^2 + y^2)^(1/3) * sin(2/3*(atan2(y, x) + if(y < 0, 2*pi, 0))))"
SWIRL = "source 1000*[0.5 - y, x - 0.5]"
SIZE = "solve\nreport size = norm(u)"


@pytest.mark.parametrize("domain, m, exact, l2, energy", [
    (grid(64), 2, SQUARE, 1e-2, 9), (grid(64), 3, SQUARE, 2e-4, 0.8), (grid(64), 4, SQUARE, 3e-6, 0.055),
    ("box([0, 0], [1, 1], size = 1/32)", 8, SQUARE, 1e-6, 1e-3), (stored("cube-8.msh"), 3, CUBE, 2.5e-3, 0.55),
    (stored("lshape-16.msh"), 3, SINGULAR, 3e-2, 1), (stored("lshape-32.msh"), 3, SINGULAR, 1.5e-2, 1)])
def test_accuracy(domain, m, exact, l2, energy):
    row = runs(problem(domain, f"rda({m})", exact))[0]
    assert row["errors"]["l2"] <= l2 and row["errors"]["energy"] <= energy
    assert row["unknowns"] <= 0.4 * row["cells"] * 20 or exact != SINGULAR


@pytest.mark.parametrize("operator", ["curl^4 + I", "0.5*curl^4 + 2*curl^2 + (1 + x)*I"])
@pytest.mark.parametrize("m, rate", [(2, 1.7), (4, 3.5)])
def test_solution_with_divergence(operator, m, rate):
    assert run("param N in [16, 32]\n" + problem(grid("N"), f"rda({m})", "[sin(pi*x)*exp(y), cos(2*x + y)]", operator))["rates"]["l2"] >= rate


def test_source_written_out_is_the_derived_one():
    g = "[sin(pi*x)*exp(y), cos(2*x + y)]"
    scripts = [problem(grid(12), exact=g, more=more) for more in ("", f"source curl^4({g}) + {g}")]
    assert run(scripts[1])["errors"] == pytest.approx(run(scripts[0])["errors"], rel=1e-5)


def test_jump_in_source_and_coefficient():
    """A gradient whose normal part jumps, with a source that jumps by another amount."""
    script = problem(grid(8), exact="if(x < 0.5, grad(x^2*y), grad(0.5*x*y))", operator="curl^4 + if(x < 0.5, 1, 5)*I")
    assert run(script)["errors"]["l2"] < 1e-7


def test_jump_inside_cells_is_right_and_reported():
    row = runs(problem(grid(15), exact="", more="source [if(x < 0.5, 1, 0), 0]", action=SIZE))[0]
    aligned = run(problem(grid(16), exact="", more="source [if(x < 0.5, 1, 0), 0]", action=SIZE))
    assert row["values"]["size"] == pytest.approx(aligned["values"]["size"], rel=0.05) and "jump inside cells" in row["warnings"][0]


ROD = f'domain {grid(16)}\nunknown u: scalar in rda(3)\nboundary dn(u) = 0\nboundary "xmin": u = 0\nboundary "xmax": u = 1\n'


@pytest.mark.parametrize("region, end", [("t > 0.5 and x < 0.5", 0.5), ("x < if(t > 0.5, 0.75, 0.25)", 0.75)])
def test_jump_that_comes_later(region, end):
    """The steady state is piecewise linear."""
    row = run(ROD + f"operator dt - if({region}, 100, 1)*laplace\nevolve(until = 5, steps = 25)\nreport a = at(u, [0.4, 0.51])")
    assert row["values"]["a"] == pytest.approx(0.004 / (end / 100 + 1 - end), rel=1e-7)


def test_jump_that_moves_through_the_cells():
    assert "jump inside cells" in runs(ROD + "operator dt - if(x < t, 100, 1)*laplace\nevolve(until = 1, steps = 16)")[0]["warnings"][0]


def test_swirl():
    assert run(problem(stored("lshape-16.msh"), exact="", more=SWIRL, action=SIZE))["values"]["size"] == pytest.approx(25.948, rel=0.02)


def test_hole_tends_to_dg():
    def solved(n, space, more=""):
        domain = write_msh("hole.msh", *triangles(n, keep=lambda x, y: max(abs(x - 0.5), abs(y - 0.5)) > 0.125))
        return run(problem(domain, space, "", more=f"source [x*y, 1]\n{more}", action=SIZE))
    rda, dg = solved(24, "rda(3)"), solved(16, "dg(3)", "penalty divergence = 0")
    assert rda["values"]["size"] == pytest.approx(dg["values"]["size"], rel=0.01) and rda["unknowns"] <= 5 * rda["cells"]


@pytest.mark.parametrize("size, space", [("0.2", "rda(2)"), ("0.3", "rda(3)")])
def test_prism_tends_to_dg(size, space):
    def solved(size, space):
        domain = gmsh('SetFactory("OpenCASCADE"); Box(1) = {-1, -1, 0, 2, 2, 1}; Box(2) = {0, -1, 0, 1, 1, 1};\n'
                      "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\n", "prism.msh", "-3", "-clmax", size)
        return run(problem(domain, space, "", more="source [x, y, 0]", action=SIZE))
    rda, dg = solved(size, space), solved("0.3", "dg(2)")
    assert rda["values"]["size"] == pytest.approx(dg["values"]["size"], rel=0.02) and rda["unknowns"] <= 8 * rda["cells"]


@pytest.mark.parametrize("space", ['rda(3, select = "rings", weight = 0)', "rda(3, full = x^2 + y^2 < 0.01)"])
def test_corner_without_the_split_warns(space):
    assert "re-entrant corner at (0, 0)" in runs(problem(stored("lshape-8.msh"), space, SINGULAR, more="penalty divergence = 0"))[0]["warnings"][0]
    assert run("param N in [8, 16]\n" + problem(stored("lshape-{N}.msh"), space, SINGULAR))["rates"]["l2"] > 0.6  # of 2/3


def test_full_chooses_cells():
    assert run(problem(grid(8), "rda(3, full = x < 0.25)"), rough=True)["unknowns"] == 2 * (32 * 10 + 96) + (32 * 15 + 96)  # the vector, and its potential of order 4


def test_facets_are_no_corners():
    domain = gmsh('SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.4};\n'
                  "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n", "ring.msh", "-2", "-clmax", "0.1")
    row = run(problem(domain, more="report faces = outer_faces(1/h)"))
    assert row["unknowns"] == 3 * row["cells"] + 4 * round(row["values"]["faces"]) - 1  # the rim has 4 a face, less one at zero


def test_patches_stop_at_a_slit():
    """The values differ on the two sides of a slit from (0.5, 0.5) to the right, and a fit across it would blur them."""
    nodes, cells = triangles(16)
    twins = {i: len(nodes) + k for k, i in enumerate(i for i, (x, y, _) in enumerate(nodes) if y == 0.5 and x > 0.5)}
    cells = [(2, 1, [twins.get(v, v) if min(nodes[w][1] for w in cell) < 0.5 else v for v in cell]) for _, _, cell in cells]
    domain = write_msh("slit.msh", nodes + [nodes[i] for i in twins], cells)
    row = runs(f"domain {domain}\nunknown u: scalar in rda(3)\nset u = (y - 0.5)/abs(y - 0.5)\n"
               "report above = at(u, [0.58, 0.501]), below = at(u, [0.58, 0.499])")[0]
    assert row["values"] == pytest.approx({"above": 1, "below": -1}, abs=0.02) and "slit" in row["warnings"][0]


@pytest.mark.parametrize("m", [2, 3, 4, 5, 6])
@pytest.mark.parametrize("kind", ["grid", "gmsh", "shaken"])
def test_automatic_penalty(kind, m):
    domain = {"grid": grid(16), "gmsh": stored("square-16.msh")}.get(kind) or write_msh("shaken.msh", *triangles(16, 0.28, seed=m))
    automatic = run(problem(domain, f"rda({m})"), rough=m == 2)
    sweep = runs("param f in [0.2, 0.3, 0.45, 0.67, 1.5, 3]\n" + problem(domain, f"rda({m})", more=f"penalty eta = f*{automatic['eta']}"))
    assert not besides_estimate(sweep[3]["warnings"]), "there is no margin"
    assert automatic["errors"]["energy"] <= 1.5 * min(row["errors"]["energy"] for row in sweep if not besides_estimate(row["warnings"]))


@pytest.mark.parametrize("solver", ["auto", "klu", "umfpack", "cholmod", "multigrid"])
def test_small_penalty_is_never_silent(solver):
    script = problem(grid(24), more="penalty eta = 3")
    said = refusal(script, "--solver", solver) if solver in ("cholmod", "multigrid") else runs(script, "--solver", solver)[0]["warnings"][0]
    advised = re.search(r"too small.*eta = (\S+) works", said)[1]
    assert run(script.replace("eta = 3", f"eta = {advised}"), "--solver", solver)["errors"]["l2"] < 0.02


def test_indefinite_operator_is_no_small_penalty():
    assert run(problem(grid(16), operator="curl^4 - 1000*I"))["errors"]["l2"] < 0.2


def test_round_off_is_noted():
    assert "round-off" in runs(problem(grid(32), "rda(10)"))[0]["warnings"][0]


def test_round_off_has_a_size_where_the_exact_solution_is_zero():
    warning, = runs(poisson(grid(8), "rda(3)", "0", more="operator -laplace + 1e-10*I\nboundary dn(u) = 0\nsource cos(pi*x)"))[0]["warnings"]
    assert re.search(r"round-off.* to about \de-\d\d of the solution", warning)


@pytest.mark.parametrize("scale, angle, offset", [(1, 0.6, 100), (1e-3, 0, 0), (1e3, 2, 0)])
def test_placement_does_not_matter(scale, angle, offset):
    c, s = math.cos(angle), math.sin(angle)
    nodes, cells = triangles(16, move=lambda x, y: (offset + scale * (c * x - s * y), scale * (s * x + c * y), 0.0))
    random.Random(2).shuffle(cells)
    turned = f"let X = ({c}*(x - {offset}) + {s}*y)/{scale}\nlet Y = ({c}*y - {s}*(x - {offset}))/{scale}\n"
    exact = f"[[{c}, {-s}], [{s}, {c}]]*" + SQUARE.replace("x", "X").replace("y", "Y")
    moved = run(turned + problem(write_msh("moved.msh", nodes, cells), exact=exact, operator=f"{scale**4}*curl^4 + I"))
    assert {name: value / scale for name, value in moved["errors"].items()} == pytest.approx(run(problem(grid(16)))["errors"], rel=0.01)


@pytest.mark.parametrize("move", [lambda x, y: (0.8 * x - 0.012 * y, 0.6 * x + 0.016 * y, 0.0), lambda x, y: (x**3, y**3, 0.0)], ids=["stretched", "graded"])
def test_distorted_meshes(move):
    row = run(poisson(write_msh("odd.msh", *triangles(16, move=move)), "rda(4)", "x^4 - x*y^3"))
    assert row["errors"]["l2"] < 1e-10 and row["unknowns"] < 1.5 * row["cells"]


def test_strip_one_cell_thick():
    row = runs(poisson("grid([0, 0], [1, 0.02], [50, 1])"))[0]
    assert row["errors"]["l2"] < 1e-12 and "thin" in row["warnings"][0]


@pytest.mark.parametrize("dim, n, m", [(2, 10, m) for m in range(1, 11)] + [(3, 5, m) for m in range(1, 7)])
def test_default_patch_at_every_order(dim, n, m):
    row = run(f"domain {grid(n, dim)}\nunknown u: scalar in rda({m})\nexact u = (x - 0.7*y)^{m}\nset u = (x - 0.7*y)^{m}\nreport L = stability(u)")
    assert row["errors"]["l2"] < 1e-11 and row["unknowns"] == row["cells"]

    mesh = patches.unit_grid(n, dim)
    distinct = [cell for cell, centre in enumerate(mesh.centres) if list(centre) == sorted(centre)]  # the others are their mirror images
    assert row["values"]["L"] == pytest.approx(patches.stability(mesh, m, lambda cell: patches.default_patch(mesh, cell, m), distinct), rel=1e-7)


UNSYMMETRIC = """define k*skewed on u test v
  strong -div(k*[[1, 0.5], [0, 1]]*grad(u))
  cell k*dot([[1, 0.5], [0, 1]]*grad(u), grad(v))
  trace u, flux = -k*dot([[1, 0.5], [0, 1]]*grad(u), n), penalty = k, power = 1
end
"""
OWN_FORM = f"""domain {grid(8)}
unknown u: scalar in rda(2)
let flux(u, v) = dot(jump(u*n), avg(grad(v)))
solve cells(dot(grad(u), grad(v)) + DRIFT) + faces(0.01/h*dot(jump(u*n), jump(v*n)) - flux(u, v) - flux(v, u)) = cells(v) for all v
"""


@pytest.mark.parametrize("script, is_tested", [
    (problem(grid(8), "rda(2)", "x*y", "-laplace + convection([1, 2])", "penalty eta = 0.01", "scalar"), True),
    (UNSYMMETRIC + problem(grid(8), "rda(2)", "x*y", "skewed", "penalty eta = 0.01", "scalar"), True),
    (OWN_FORM.replace("DRIFT", "u*v"), True), (OWN_FORM.replace("DRIFT", "grad(u)[0]*v"), True),
    (OWN_FORM.replace("DRIFT", "u^3*v"), True), (OWN_FORM.replace("DRIFT", "(grad(u)[0] - 100*u)*v").replace("0.01/h", "20/h"), False),
    (OWN_FORM.replace("DRIFT", "u*v").replace("- flux(v, u)", "+ flux(v, u)"), False)],
    ids=["beside convection", "unsymmetric operator", "symmetric form", "unsymmetric form", "semilinear form", "ample penalty",
         "skew form"])
def test_which_penalties_are_tested(script, is_tested):
    """The table in docs/method.md."""
    assert any("too small" in warning for warning in runs(script)[0]["warnings"]) == is_tested
