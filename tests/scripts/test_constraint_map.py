"""Dirichlet conditions on a part of a vector, and periodic sides: in operators and hand-written forms, by every solver, and on ranks."""
import math

import numpy
import pytest
from harness import grid, number, problem, refusal, run, runs
from pytest import approx
from test_cluster import needs_petsc, on

OWN = "solve cells(2*dot((grad(u) + transpose(grad(u)))/2, grad(v)) + 3*div(u)*div(v)) = 0 for all v"
OPERATOR = "operator elasticity(3, 1)\nsolve"


def turned_square(angle, conditions, action, space="lagrange(2)", shape="vector"):
    """The unit square with its sides along a and b. Under a stretch s along a it narrows by 0.6 s, for Lamé's 3 and 1."""
    c, s = math.cos(angle), math.sin(angle)
    return (f"let a = [{c}, {s}]\nlet b = [{-s}, {c}]\ndomain polygon([[0, 0], a, a + b, b], size = 0.2)\nunknown u: {shape} in {space}\n"
            f"let strain = dot([x, y], a)*a - 0.6*dot([x, y], b)*b\nboundary free\n{conditions}\n{action}\n")


ROLLERS = "boundary 1, 4: dot(u, n) = 0\nboundary 2: dot(u, a) = {}"


@pytest.mark.parametrize("angle", [0, 0.4, math.pi / 4, 2])
@pytest.mark.parametrize("action", [OWN, OPERATOR])
def test_rollers_at_any_angle(angle, action):
    assert run(turned_square(angle, ROLLERS.format(0.1), action) + "report e = norm(u - 0.1*strain)")["values"]["e"] < 1e-12


@pytest.mark.parametrize("solver, launch", [(name, {}) for name in ("klu", "cholmod", "umfpack", "mumps", "multigrid")] +
                         [pytest.param(name, on(2), marks=needs_petsc) for name in ("mumps", "multigrid")])
def test_rollers_by_every_solver(solver, launch):
    row = run(turned_square(0.4, ROLLERS.format(0.1), OWN, "lagrange(3)") + "report e = norm(u - 0.1*strain)", f"--solver={solver}", **launch)
    assert row["solver"] == solver and row["values"]["e"] < 1e-9


def test_a_roller_is_met_exactly_under_any_load():
    script = turned_square(0.4, "boundary 1: dot(u, n) = 0\nboundary 4: u = 0", OWN.replace("= 0 for", "= cells(dot([sin(3*y), exp(x)], v)) for"))
    values = run(script + "report across = outer_faces(dot(u, n)^2, 1), along = outer_faces(dot(u, a)^2, 1)")["values"]
    assert values["across"] < 1e-28 and values["along"] > 1e-4


def test_complex_data_on_a_part():
    script = turned_square(0.4, ROLLERS.format("0.1 + 0.2i"), OWN, shape="complex vector")
    assert run(script + "report e = norm(u - (0.1 + 0.2i)*strain)")["values"]["e"] < 1e-12


@pytest.mark.parametrize("scheme", ["bdf2", "midpoint"])
def test_a_roller_that_moves(scheme):
    action = (f'set u = 0\nevolve(until = 1, steps = 4, scheme = "{scheme}") '
              "cells(dot(dt(u) - strain, v) + 2*dot((grad(u) + transpose(grad(u)))/2, grad(v)) + 3*div(u)*div(v)) = 0 for all v")
    assert run(turned_square(0.4, ROLLERS.format("t"), action) + "report e = norm(u - strain)")["values"]["e"] < 1e-11


def test_modes_between_rollers():
    """With rollers all round, the modes of a square are plane waves: of shear with k² = 2 pi², and two of pressure with pi²."""
    action = "eigen(count = 3) cells(2*dot((grad(u) + transpose(grad(u)))/2, grad(v)) + 2*div(u)*div(v)) = lambda*cells(dot(u, v)) for all v"
    row = run(turned_square(0.4, "boundary 1, 2, 3, 4: dot(u, n) = 0", action, "lagrange(4)"))
    assert numpy.array(row["eigenvalues"]) / math.pi**2 == approx([2, 4, 4], rel=1e-6)


def test_a_slanted_part_in_a_solid():
    """The direction that is held is neither an axis nor the normal, and the traction along the other two is written out."""
    script = (f"domain {grid(2, 3)}\nunknown u: vector in lagrange(2)\nlet g = [x*y + z, z^2 - x, y^2 + x*z]\nlet d = [1, 2, 3]\n"
              'boundary "xmin": u = g\nboundary "xmax", "ymin": dot(u, d) = dot(g, d)\nboundary "zmax": u[0] = g[0], u[1] + u[2] = g[1] + g[2]\n'
              'solve cells(dot(grad(u), grad(v)) + dot(laplace(g), v)) = outer_faces(dot(grad(g)*n, v)) + outer_faces(dot(d, v), "xmax") for all v\n'
              "report e = norm(u - g)")
    assert run(script)["values"]["e"] < 1e-12


@pytest.mark.parametrize("equation", ["2*dot((grad(u) + transpose(grad(u)))/2, grad(v)) + 3*div(u)*div(v) + dot(u, v)",
                                      "(2 + dot(u, u) - dot(g, g))*dot((grad(u) + transpose(grad(u)))/2, grad(v)) + 3*div(u)*div(v) + dot(u, v)"])
def test_a_part_on_a_curve(equation):
    """g is along the rim and has no shear there, but it presses on it."""
    script = ("param s in [0.4, 0.2]\ndomain disc([0, 0], 1, size = s, order = 4)\nunknown u: vector in lagrange(3)\nlet r2 = x^2 + y^2\n"
              "let g = (2 - r2)*r2*[-y, x]/3 + (1 - r2)*[x, y]/4\nboundary dot(u, n) = 0\n"
              f"solve cells({equation}) = cells(dot(g - div(grad(g) + transpose(grad(g))) - 3*grad(div(g)), v)) for all v\nreport e = norm(u - g)/norm(g)")
    coarse, fine = (row["values"]["e"] for row in runs(script))
    assert fine < 1e-3 and fine < coarse / 6


def test_a_roller_on_facets_is_refused():
    script = "domain disc([0, 0], 1, size = 0.3, order = 1)\nunknown u: vector in lagrange(2)\nboundary dot(u, n) = 0\n"
    assert "facets" in refusal(script + "solve cells(dot(grad(u), grad(v)) + dot(u, v)) = cells(dot([-y, x], v)) for all v")


def test_a_slanted_part_across_periodic_sides():
    script = (f'domain {grid(8)}\nunknown u: complex vector in lagrange(4)\nlet g = exp(1i*x)*[y^2, 1 + y]\nperiodic "xmin", "xmax", phase = exp(1i)\n'
              'boundary "ymin": u = g\nboundary "ymax": u[0] + 2*u[1] = g[0] + 2*g[1]\n'
              'solve cells(dot(grad(u), grad(v)) + dot(laplace(g), v)) = outer_faces(dot(grad(g)*n + [5, 10], v), "ymax") for all v\nreport e = norm(u - g)')
    assert run(script)["values"]["e"] < 1e-7


WAVE = "sin(2*pi*x + 1)*cos(2*pi*y)"
PERIODIC = {  # with the error of the mesh
    "lagrange": (grid(6, 3), "scalar", "lagrange(3)", "-laplace + I", f"{WAVE}*z", "", 2e-3),
    "lowest": (grid(32), "scalar", "lagrange(1)", "-laplace + I", WAVE, "", 1e-2),
    "rda": (grid(32), "scalar", "rda(3)", "-laplace + I", WAVE, "", 1e-3),
    "dg": (grid(12), "scalar", "dg(2)", "-laplace + I", WAVE, "", 3e-3),
    "edge": (grid(4, 3), "vector", "edge(3)", "curl^2 + I", f"[z, {WAVE}*z, {WAVE}]", "", 2e-2),
    "curls": (grid(24), "vector", "rda(3)", "curl^4 + I", f"[{WAVE}, sin(2*pi*x)]", "", 1e-2),
    "odd": (grid(32), "scalar", "rda(3)", "-laplace + I", "sin(pi*x + 1)*cos(2*pi*y)", ", phase = -1", 1e-3),
    "lossy": (grid(12), "complex scalar", "lagrange(3)", "-laplace + 9i*I", WAVE, "", 3e-4),
    "Bloch": (grid(16), "complex scalar", "rda(3)", "-laplace + I", "exp(2i*x)*cos(2*pi*y)", ", phase = exp(2i)", 3e-3)}


def periodic(name):
    domain, shape, space, operator, exact, phase, _ = PERIODIC[name]
    return problem(domain, space, exact, operator, f'periodic "xmin", "xmax"{phase}\nperiodic "ymin", "ymax"', shape)


@pytest.mark.parametrize("name, solver, launch", [(name, "multigrid", {}) for name in PERIODIC if name != "Bloch"] +
                         [pytest.param(name, "mumps", on(3), marks=needs_petsc) for name in ("lagrange", "edge", "curls", "Bloch")] +
                         [pytest.param(name, "multigrid", on(2), marks=needs_petsc) for name in ("lagrange", "edge", "odd", "curls")])
def test_periodic_sides_by_multigrid_and_on_ranks(name, solver, launch):
    direct, row = runs(periodic(name), "--solver=umfpack")[0], runs(periodic(name), f"--solver={solver}", **launch)[0]
    assert direct["errors"]["l2"] < PERIODIC[name][-1] and row["solver"] == solver
    assert row["errors"]["l2"] == approx(direct["errors"]["l2"], rel=1e-2) and row["iterations"] < (1000 if name == "curls" else 120)


@needs_petsc
def test_bands_on_ranks():
    script = problem(grid(8), "lagrange(4)", "", "-laplace", 'periodic "xmin", "xmax", phase = exp(1i)\nperiodic "ymin", "ymax"', "complex scalar", "eigen(count = 2)")
    assert number(run(script, **on(2))["eigenvalues"]) == approx([1, (2 * math.pi - 1)**2], rel=1e-6)


@needs_petsc
def test_a_field_from_before_the_sides_are_joined_on_ranks():
    script = (f'domain {grid(8)}\nunknown u: scalar in lagrange(3)\nset u = y^2\nlet old = frozen(u)\nperiodic "xmin", "xmax"\nboundary free\n'
              "solve cells(dot(grad(u - old), grad(v)) + (u - old)*v) = 0 for all v\nreport e = norm(u - y^2)")
    assert run(script, **on(2))["values"]["e"] < 1e-10


def test_rollers_all_round_a_circle_leave_a_turn_open():
    script = f"domain disc([0, 0], 1, size = 0.3, order = 3)\nunknown u: vector in lagrange(3)\nboundary dot(u, n) = 0\n{OWN.replace('= 0 for', '= cells(x*v[0]) for')}"
    assert "curved-rollers" in [d["id"] for d in runs(script)[0]["diagnostics"]]


DISC = "domain disc([0, 0], 1, size = 0.2, order = {})\nunknown u: vector in lagrange({})\nboundary dot(u, {}) = 0\n"


@pytest.mark.parametrize("stiffness", ["", "1e-6*dot(grad(u), grad(v)) + "])
def test_a_mass_holds_a_part_on_a_curve(stiffness):
    """Without the condition the leak is 5 pi."""
    script = DISC.format(2, 2, "n") + f"solve cells({stiffness}dot(u - [1, 2], v)) = 0 for all v\nreport leak = outer_faces(dot(u, n)^2)"
    assert runs(script)[0]["values"]["leak"] < 1e-4 * 5 * math.pi


def test_a_part_on_a_curve_that_nothing_can_hold_is_refused():
    assert "Nitsche" in refusal(DISC.format(2, 2, "n") + "evolve(until = 1, steps = 4) cells(dot(dt(u) - [1, 2], v)) = 0 for all v")


@pytest.mark.parametrize("order", [2, 4])
@pytest.mark.parametrize("normal", ["n", "[x, y]"])
def test_a_sleeve_bears_no_torque(order, normal):
    script = DISC.format(order, 3, normal) + "operator elasticity(2, 1)\nconstrain cells(curl(u)) = 0\nsource {}\nsolve\n"
    assert "incompatible-data" in [d["id"] for d in runs(script.format("[-y, x]"))[0]["diagnostics"]]
    row = run(script.format("32*[x, y]") + "report e = norm(u - (1 - x^2 - y^2)*[x, y])")
    assert row["values"]["e"] < 1e-4


def test_a_condition_beside_face_terms_of_ones_own_is_not_dropped_in_silence():
    script = (f"domain {grid(4)}\nunknown u: scalar in dg(1)\nboundary u = 1\n"
              "solve cells(u*v) + inner_faces(dot(jump(u*n), jump(v*n))) = 0 for all v")
    assert [d["id"] for d in runs(script)[0]["diagnostics"]] == ["left-out"]
