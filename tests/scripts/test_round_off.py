"""Slender bodies and stiff inclusions, where the round-off of the matrix passes the error of the mesh."""
import math
import re

import pytest
from harness import besides_estimate, grid, problem, run, runs

CLAMPED = 'boundary free\nboundary "xmin": u = 0'


def stated_share(row):
    (warning,) = besides_estimate(row["warnings"])
    return float(re.search(r"round-off.* about (\S+)", warning)[1])


@pytest.mark.parametrize("more", ["", "constrain cells(u[1]) = 0"])
def test_round_off_is_taken_out_of_a_slender_cantilever(more):
    """Euler's beam. The plain solution is a tenth too low."""
    t = 3e-4
    row = runs(problem(f"grid([0, 0, 0], [1, {t}, {t}], [40, 2, 2])", "lagrange(3)", "", "elasticity(0, 0.5)",
                       f"{CLAMPED}\nsource [0, 0, 1]\nsolver {'umfpack' if more else 'cholmod'}\n{more}", action=f"solve\nreport tip = at(u[2], [1, {t / 2}, {t / 2}])"))[0]
    assert row["values"]["tip"] == pytest.approx(1.5 / t**2, rel=stated_share(row)) and stated_share(row) < 1e-2


@pytest.mark.parametrize("shape, operator, domain, conditions, expected", [
    ("vector", "elasticity(0, 0.5)", "grid([0, 0], [1, 7e-4], [100, 4])", CLAMPED, 1.8751040687**4 * 7e-4**2 / 12),
    ("scalar", "-laplace", "grid([0, 0], [1, 2e-7], [100, 10])", CLAMPED, math.pi**2 / 4),
    ("complex scalar", "-(1 + 1i)*laplace", "grid([0, 0], [1, 2e-7], [100, 10])", CLAMPED, math.pi**2 / 4)])
def test_eigenvalue_is_told_its_round_off(shape, operator, domain, conditions, expected):
    row = runs(problem(domain, "lagrange(3)" if shape == "vector" else "lagrange(2)", "", operator, conditions, shape, "eigen(count = 1)"))[0]
    error = abs(row["eigenvalues"][0] / expected - 1)
    assert error / 3 < stated_share(row) < 10 * error


@pytest.mark.parametrize("space", ["lagrange(3)", "rda(4)"])
@pytest.mark.parametrize("count", [1, 4])
def test_eigenvalues_that_are_truly_zero_are_no_cause(space, count):
    row = run(problem(grid(12), space, "", "elasticity(1, 1)", "boundary free", action=f"eigen(count = {count})"), rough=True)
    assert row["eigenvalues"][:3] == pytest.approx([0] * min(count, 3), abs=1e-8)


def test_another_quadrature_rule_is_not_taken_for_round_off():
    """No rule integrates a coefficient that jumps inside cells, so a residual must have that of the matrix."""
    script = problem(grid(20), "edge(3)", "", "if(x + 0.3*y < 0.57, 1, 1000)*curl^4 + 1000*I", "source [1 - y, x*x]",
                     action="solve\nreport swirl = norm(curl(u))")
    factorised, iterated = (runs(script, "--solver", solver)[0] for solver in ("cholmod", "multigrid"))
    assert not any("round-off" in warning for warning in factorised["warnings"])
    assert factorised["values"] == pytest.approx(iterated["values"], rel=1e-4)


def test_multigrid_of_the_fourth_order_measures_it():
    """The space holds this gradient, so all of its error is round-off."""
    row = runs(problem(grid(12), "edge(4)", "grad(x*(1 - x)*y*(1 - y))", "curl^4 + 1e-3*I", action="solve\nreport size = norm(u)"), "--solver", "multigrid")[0]
    error = row["errors"]["l2"] / row["values"]["size"]
    assert error / 3 < stated_share(row) < 10 * error
