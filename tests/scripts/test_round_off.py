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
