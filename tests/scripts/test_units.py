"""A change of units, or a constant added to an unknown, must change nothing else."""
import math
import re

import pytest
from harness import grid, refusal, run

HELD = f"domain {grid(20)}\nunknown u: scalar in lagrange(2)\n"


def poiseuille(viscosity, size=1, cells=12, spaces=("lagrange(2)", "lagrange(1)")):
    """It lies in the spaces."""
    return f"""let L = {size}
domain grid([0, 0], [10*L, L], {cells})
unknown u: vector in {spaces[0]}
unknown p: scalar in {spaces[1]}
constrain cells(p) = 0
boundary u = [y/L*(1 - y/L), 0]
operator {viscosity}*stokes
solve
report flow = norm(u - [y/L*(1 - y/L), 0])/norm(u), pressure = norm(p - 2*{viscosity}/L*(5 - x/L))/norm(p)
"""


@pytest.mark.parametrize("arguments", [(1e21, 1e5, 32), (1e-13,), (1e-20, 1, 4), (1e25, 1, 16, ("rda(2)", "rda(1)"))])
def test_viscosity(arguments):
    assert max(run(poiseuille(*arguments))["values"].values()) < 1e-10


def magnetostatics(k, size):
    return f"""domain grid([0, 0], [{size}, {size}], 12)
unknown u: vector in edge(3)
unknown p: scalar in lagrange(3)
boundary cross(u, n) = 0, p = 0
let U = [sin(pi*y/{size}), sin(pi*x/{size})]
solve cells({k}*curl(u)*curl(v) + dot(grad(p), v) + dot(u, grad(q))) = cells({k}*(pi/{size})^2*dot(U, v)) for all v, q
report error = norm(u - U)/norm(U)"""


def test_curl_with_a_multiplier():
    plain = run(magnetostatics(1, 1))["values"]
    assert plain["error"] < 1e-4 and run(magnetostatics(1e-12, 1e5))["values"] == pytest.approx(plain, rel=1e-4)


@pytest.mark.parametrize("offset, within", [(1e7, 1e-6), (1e11, 1e-3)])
def test_newton_with_an_offset(offset, within):
    """w + w^3/3 has the Laplacian -100, and the torsion function of the square is 0.0736713533 at its centre."""
    def rise(base):
        return run(HELD + f"boundary u = {base}\nset u = {base}\nsolve cells((1 + (u - {base})^2)*dot(grad(u), grad(v)) - 100*v) = 0 for all v\n"
                          f"report w = at(u, [0.5, 0.5]) - {base}")["values"]["w"]
    w = rise(0)
    assert w + w**3 / 3 == pytest.approx(7.36713533, rel=1e-4) and rise(offset) == pytest.approx(w, abs=within)


def test_newton_at_atmospheric_pressure():
    def speed(pressure):
        return run(f"""domain grid([0, 0], [0.1, 0.1], 24)
unknown u: vector in lagrange(2)
unknown p: scalar in lagrange(1)
constrain cells(p) = {pressure}*0.01
boundary "ymax": u = [0.001*400*x*(0.1 - x), 0]
operator 0.001*stokes + 1000*convection(u)
solve
report speed = at(u[0], [0.05, 0.03])""")["values"]["speed"]
    assert speed(101325) == pytest.approx(speed(0), rel=1e-6)


def species(unit, statement, terms):
    """A concentration of this size, beside a temperature in kelvin."""
    rate = "dt(u)*v + " if "dt" in terms else ""
    return HELD + (f"let C = {unit}\nunknown c: scalar in lagrange(2)\nboundary u = 300, c = C\nset u = 300\nset c = C\n"
                   f"{statement} cells({rate}dot(grad(u), grad(v)) - 100*v + {terms}) = 0 for all v, q\n"
                   "report share = at(c, [0.5, 0.5])/C")


REACTION = "dot(grad(c), grad(q)) + 3/C*u*c^2*q"


@pytest.mark.parametrize("statement, terms", [
    ("solve", REACTION), ("evolve(until = 0.005, steps = 10)", f"dt(c)*q + {REACTION}"),
    ("evolve(until = 1, steps = 20)", "dt(c)*q + (1 + 20*t*x)*dot(grad(c), grad(q)) - C*u*q")], ids=["Newton", "in time", "old factors"])
def test_small_unknown_beside_a_large_one(statement, terms):
    expected = run(species(1, statement, terms), "--solver", "umfpack")["values"]
    for unit in (1e-4, 1e-12):
        assert run(species(unit, statement, terms))["values"] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("unit", [1, 1e-4, 1e-12])
def test_small_unknown_whose_step_has_no_solution(unit):
    """After so long a first step the second asks for a value of 75 c + 900 c^2/C that is below its least, and is cut."""
    cut, chosen = (run(species(unit, f"evolve(until = 0.1{steps})", f"dt(c)*q + {REACTION}"), rough=True) for steps in (", steps = 5", ""))
    assert abs(cut["values"]["share"] - chosen["values"]["share"]) < 3 * cut["time_estimate"] < 0.05


def test_old_factors_with_an_offset():
    def rest(base):
        return run(HELD + f"boundary u = {base}\nset u = {base} + sin(pi*x)*sin(pi*y)\n"
                          "evolve(until = 0.1, steps = 100) cells(dt(u)*v + (1 + 10*t*x)*dot(grad(u), grad(v))) = 0 for all v\n"
                          f"report rest = at(u, [0.5, 0.5]) - {base}")["values"]["rest"]
    assert rest(1e8) == pytest.approx(rest(0), rel=1e-4)


def test_newton_with_an_unknown_that_vanishes():
    """A fluid at rest has a velocity of round-off alone."""
    values = run(f"domain {grid(12)}\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\nconstrain cells(p) = 0\n"
                 "operator stokes + convection(u)\nsource [0, -9.81]\nsolve\nreport a = norm(u), b = norm(p - 9.81*(0.5 - y))")["values"]
    assert max(values.values()) < 1e-12


@pytest.mark.parametrize("statement", [
    'operator -laplace\nboundary free\nboundary "xmin": dn(u) + k*u = 2*k\nsolve',
    'solve cells(dot(grad(u), grad(v))) + outer_faces(k*(u - 2)*v, "xmin") = 0 for all v'])
@pytest.mark.parametrize("k", [1e16, 1e30])
def test_huge_robin_term_is_an_essential_condition(statement, k):
    assert run(f"let k = {k}\n{HELD}{statement}\nreport error = norm(u - 2)")["values"]["error"] < 1e-11


def test_modes_with_a_huge_robin_term():
    row = run(HELD + "eigen(count = 1) cells(dot(grad(u), grad(v))) + outer_faces(1e30*u*v) = lambda*cells(u*v) for all v")
    assert row["eigenvalues"][0] == pytest.approx(2 * math.pi**2, rel=2e-5)


def test_permeability_in_square_metres():
    row = run(HELD + 'operator -1e-20*laplace\nboundary free\nboundary "xmin", "xmax": 1e-20*dn(u) + u = 1e5*(1 + x)\nsolve\n'
              "report error = norm(u/1e5 - 1 - x)")
    assert row["values"]["error"] < 1e-11


def test_multigrid_with_an_offset():
    row = run(f"domain {grid(6, 3)}\nunknown u: scalar in lagrange(3)\noperator -laplace\nboundary u = 1e8 + x^3 + y*z\nsource -6*x\nsolve\n"
              "report error = norm(u - 1e8 - x^3 - y*z)", "--solver", "multigrid")
    assert row["values"]["error"] < 1e-5


@pytest.mark.parametrize("load", [1e-170, 1e170])
def test_multigrid_with_a_load_whose_square_has_no_value(load):
    row = run(HELD + f"operator -laplace\nsource {load}\nsolve\nreport middle = at(u, [0.5, 0.5])/{load}", "--solver", "multigrid")
    assert row["values"]["middle"] == pytest.approx(0.07367135, rel=1e-5)


@pytest.mark.parametrize("cells, space, operator, solver", [
    (4, "dg(16)", "laplace^2", "auto"), (4, "dg(16)", "laplace^2", "cholmod"), ("[20000, 1]", "dg(3)", "laplace^2", "auto")])
def test_failure_from_round_off_says_so_first(cells, space, operator, solver):
    high = "[1, 1]" if cells == 4 else "[20000, 1]"
    text = refusal(f'domain grid([0, 0], {high}, {cells})\nunknown u: scalar in {space}\noperator {operator}\nsource 1\n' +
                   'boundary u = 0\nboundary "ymin", "ymax": dn(u) = 0, dn(laplace(u)) = 0\n' * (cells != 4) + f"solver {solver}\nsolve")
    assert re.search(r"(?:warning|error): (.*)", text)[1].startswith("round-off")
