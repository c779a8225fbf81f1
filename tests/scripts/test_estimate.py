"""The estimate that comes with each solve, against the true error in the energy norm."""
import math
from pathlib import Path

import pytest
from harness import call, grid, poisson, problem, refusal, run, runs
from known import CORNER, CURLS, L_SHAPE, SLOPES

PLANE, SOLID = "box([0, 0], [1, 1], size = 0.15)", "box([0, 0, 0], [1, 1, 1], size = 0.4)"
SCALAR, VECTOR = "sin(3*x + 1)*exp(y)*cos(2*y)", "[sin(3*x + 1)*cos(2*y), exp(x)*sin(2*y + x)]"
IN_SOLID = "[sin(2*z + 1)*cos(2*y + x), exp(x)*sin(2*y + z), cos(2*x + y - z)]"
BENDING = "0.7*dot(grad(grad(u)), grad(grad(u))) + 0.3*laplace(u)^2"
DARCY = """define k*darcy(K) on u test v
  strong -div(k*K*grad(u))
  cell k*dot(K*grad(u), grad(v))
  trace u, flux = -k*dot(K*grad(u), n), penalty = k*trace(K)/dim, power = 1
end
"""

# The domain, the operator, the solution, its energy, and further statements.
CASES = {
    "natural": (PLANE, "-laplace", SCALAR, SLOPES, 'boundary "xmax": dn(u)\nboundary "ymax": dn(u) + 30*u'),
    "units": (PLANE, "-1e-12*laplace + 1e-6*I", f"1e9*{SCALAR}", f"1e-12*{SLOPES} + 1e-6*u^2", ""),
    "own operator": (PLANE, "darcy([[20, 10], [10, 30]])", SCALAR, "dot([[20, 10], [10, 30]]*grad(u), grad(u))", ""),
    "plate": (PLANE, "plate(0.3)", SCALAR, BENDING, 'boundary "xmax": u, moment(u, 0.3)'),
    "rollers": (PLANE, "elasticity(1.5, 1)", VECTOR, "dot(stress(u, 1.5, 1), strain(u))", 'boundary "xmax": u[0], (stress(u, 1.5, 1)*n)[1]'),
    "rubber": (PLANE, "elasticity(1e4, 1)", f"curl({SCALAR})", "2*dot(strain(u), strain(u))", ""),
    "curls": (PLANE, "curl^2 + I", VECTOR, CURLS, ""),
    "singular gradient": (L_SHAPE.replace("0.5", "0.2"), "curl^2 + I", f"grad({CORNER})", CURLS, ""),
    "four curls": (SOLID, "curl^4 + I", IN_SOLID, "dot(curl^2(u), curl^2(u)) + dot(u, u)", ""),
}


@pytest.mark.parametrize("kind", ["rda", "dg", "conforming"])
@pytest.mark.parametrize("name", CASES)
def test_within_a_factor_of_three(name, kind):
    domain, operator, exact, energy, more = CASES[name]
    space = kind.replace("conforming", "edge" if "curl" in operator else "lagrange")
    shape = "scalar" if exact.endswith(SCALAR) else "vector"
    script = problem(domain, f"{space}(m)", exact, operator, more, shape, f"solve\nreport energy = sqrt(cells({energy}))")
    for row in runs(f"param m in [2, {3 if domain == SOLID else 5}]\n{DARCY}{script}"):
        error = row["errors"]["energy"] / math.hypot(row["errors"]["energy"], row["values"]["energy"])
        assert error / 3 < row["estimate"] < 3 * error


@pytest.mark.parametrize("script", [
    poisson("grid([0, 0], [1, 1e-3], 8)", "lagrange(2)", "sin(9*x)", more='boundary "ymin", "ymax": free', action=f"solve\nreport energy = sqrt(cells({SLOPES}))"),
    poisson(grid([4, 80]), "lagrange(2)", "sin(9*x + y)", action=f"solve\nreport energy = sqrt(cells({SLOPES}))"),
    *(poisson("grid([0, 0], [1, 1e-3], [8, 4])", space, exact, more='boundary "ymin", "ymax": dn(u)',
              action=f"solve\nreport energy = sqrt(cells({SLOPES}))")
      for space, exact in [("lagrange(3)", "x + exp(-1e4*y)"), ("dg(2)", "x + exp(-1e4*y)"), ("lagrange(2)", "1e3*y + sin(9*x)")]),
    problem(grid(16), "lagrange(3)", "sin(30*x + 40*y)", "-laplace - 2500*I", shape="scalar", action="solve\nreport energy = 50"),
    problem(grid(16), "edge(3)", "[0.8, -0.6]*sin(30*x + 40*y)", "curl^2 - 2500*I", action="solve\nreport energy = 50")],
    ids=["fin", "stretched", "layer", "layer in dg", "slope across", "pollution", "pollution of curls"])
def test_error_that_is_not_local(script):
    row = runs(script)[0]
    error = row["errors"]["energy"] / math.hypot(row["errors"]["energy"], row["values"]["energy"])
    assert error / 3 < row["estimate"] < 3 * error


@pytest.mark.parametrize("space", ["rda(3)", "edge(3)"])
@pytest.mark.parametrize("curls", ["curl^2", "curl^4"])
def test_low_frequency_is_no_resonance(curls, space):
    rows = runs("param k in [1, -1e-3, -0.1]\n" + problem(grid(16), space, operator=f"{curls} + k*I"))
    assert [row["estimate"] for row in rows] == pytest.approx([rows[0]["estimate"]] * 3, rel=0.1)


def test_solution_that_is_only_carried():
    """It has no slope along the flow, and its level must not hide its error."""
    rows = runs("param level in [0, 300]\n" + problem(grid(8), "rda(4)", "level + sin(8*y - 4*x)", "convection([1, 0.5])", shape="scalar"))
    assert rows[0]["errors"]["l2"] < rows[0]["estimate"] == pytest.approx(rows[1]["estimate"]) and rows[0]["warnings"] == []


def test_pressure_does_not_hide_the_velocity():
    row = runs(f"domain {grid(4)}\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\noperator stokes\n"
               "exact u = curl(sin(2*pi*x)^2*sin(2*pi*y)^2), p = 1e5\nconstrain cells(p) = 1e5\nsolve")[0]
    assert row["estimate"] < 0.01 and "of 'u' alone" in row["warnings"][0]


def test_form_has_that_of_its_operator():
    script = "domain disc([0, 0], 1, size = 0.3, order = 4)\nunknown u: scalar in lagrange(4)\nboundary u = 0, moment(u, 0.3) = 0\n"
    own = run(script + "solve cells(exp(x)*v - 5*u*v) = form(plate(0.3), u, v) for all v")
    assert own["estimate"] == pytest.approx(run(script + "operator plate(0.3) + 5*I\nsource exp(x)\nsolve")["estimate"], rel=1e-3)


def test_of_modes():
    """The square of a mode's error is that of its eigenvalue, and the worst counts."""
    row = run(poisson(grid(12), "lagrange(2)", "", action="eigen(count = 4)"))
    error = math.sqrt(row["eigenvalues"][3] / (8 * math.pi**2) - 1)
    assert error / 3 < row["estimate"] < 3 * error


def test_rigid_modes_and_constants_have_no_error():
    assert run(poisson(grid(6), "lagrange(4)", "", more="boundary free", action="eigen(count = 2)"))["estimate"] < 1e-3
    assert run(poisson(grid(6), exact="300"))["estimate"] < 1e-4


def test_force_of_a_constraint_counts():
    row = run(poisson(grid(8), "lagrange(2)", "", more='boundary free\nboundary "xmin", "xmax": u = 0\nconstrain cells(u) = 1'))
    assert row["estimate"] < 1e-9


@pytest.mark.parametrize("script", [
    problem("box([0, 0], [5, 1], size = 0.15)", "lagrange(1)", "", "I", 'boundary "xmin": u = 0',
            action="solve cells(dot(grad(u) + transpose(grad(u)), grad(v)) + 1e4*div(u)*div(v)) = cells(v[1]) for all v"),
    poisson(grid(8), exact="", more="source 900*sin(21*x)*sin(21*y)"),
    poisson(grid(8), "lagrange(1)", "", more="source sin(16*pi*x)"),
    poisson(grid(40), "lagrange(2)", "", more="source 1 + 1e8*exp(-1e8*((x - 0.31)^2 + (y - 0.42)^2))"),
    poisson(grid(8), "lagrange(3)", "", more="boundary u = x + if(abs(x - 0.3) < 0.002, 100, 0)"),
    poisson(grid(2), "lagrange(1)", "", action="solve form(-laplace, u, v) + cells(u^3*v) = cells(v) for all v")],
    ids=["locking", "wave", "unseen", "narrow", "electrode", "form"])
def test_large_error_is_a_warning(script):
    row = runs(script)[0]
    assert row["estimate"] > 0.2 and f"the estimated error is {100 * row['estimate']:.0f} %" in row["warnings"][-1]


@pytest.mark.parametrize("space", ["lagrange(3)", "rda(2)"])
def test_sample_finds_the_corner(space):
    script = poisson(L_SHAPE.replace("0.5", "0.03"), space, CORNER)
    sampled, whole = run(script), run(script + "report corner = at(indicator(u), [-1e-6, 1e-6])")
    assert sampled["estimate"] == pytest.approx(whole["estimate"], rel=0.2)
    assert whole["values"]["corner"] > 0.1 * whole["estimate"]


def test_indicator_adds_up_to_the_estimate():
    row = run(poisson(grid(8), exact=SCALAR, action="solve\nreport sum = sqrt(128*cells(indicator(u)^2))"))
    assert row["values"]["sum"] == pytest.approx(row["estimate"], rel=1e-10)


def test_own_equation_has_an_indicator():
    """Integration by parts finds the residuals that the definition states."""
    script = f"domain {L_SHAPE}\nunknown u: scalar in lagrange(3)\nboundary u = 0\n{{}}\nreport near = at(indicator(u), [-1e-3, 1e-3]), far = at(indicator(u), [-0.5, 0.6])"
    own, given = (run(script.format(action)) for action in ("solve cells(dot(grad(u), grad(v)) - v) = 0 for all v", "operator -laplace\nsource 1\nsolve"))
    assert own["estimate"] == pytest.approx(given["estimate"], rel=0.05) and own["values"] == pytest.approx(given["values"], rel=0.4)


def test_indicator_needs_a_solve():
    assert "only once 'solve' or 'eigen'" in refusal(poisson(grid(8), action="solve\nset u = 1\nreport a = cells(indicator(u))"))


def test_name_is_not_reserved():
    assert run("let indicator = 2\nlet adapt = 3\nreport a = indicator*adapt")["values"]["a"] == 6


def test_table_shows_it():
    Path("p.rda").write_text(poisson(grid(8), exact=SCALAR))
    assert call("run", "p.rda").stdout.splitlines()[0].split()[-2:] == ["estimate", "seconds"]


@pytest.mark.parametrize("operator, shape, source, leading, peer", [
    ("curl^4 - 691*I", "vector", "[sin(pi*y), 0]", "curl^2", "edge(5)"), ("laplace^2 - 1270*I", "scalar", "1", "laplace", "lagrange(6)")])
def test_fitted_cells_near_a_resonance(operator, shape, source, leading, peer):
    solves = "".join(f"operator {operator} on {name}\nsource {source}\nsolve\n" for name in "wu")
    row = runs(f"domain {grid(12)}\nunknown u: {shape} in rda(3)\nunknown w: {shape} in {peer}\n{solves}"
               f"report off = norm({leading}(u - w))/norm({leading}(w))")[0]
    assert 1 / 3 < row["estimate"] / row["values"]["off"] < 3
