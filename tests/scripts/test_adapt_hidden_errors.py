"""Errors that the residuals of a coarse mesh do not show. `adapt` must find them, or leave them in its bars."""
import math

import numpy as np
import pytest
from scipy import linalg, special
from harness import run, runs

SQUARE = "domain grid([0, 0], [1, 1], 4)\nunknown u: scalar\n"
DISC = "domain disc([0, 0], 1, size = 0.5)\nunknown u: scalar\n"
LOWEST = 2 * math.pi**2


def adapt(tolerance, *statements):
    return "\n".join([f"adapt(tolerance = {tolerance})", *statements, "end\n"])


def check_value(script, tolerance, action, formula, answer):
    row = run(script + adapt(tolerance, action, f"report a = {formula}"))
    assert abs(row["values"]["a"] - answer) <= row["uncertainty"]["a"] <= tolerance * abs(answer)


def check_eigenvalues(script, tolerance, action, answers):
    row = run(script + adapt(tolerance, action))
    found = np.array(row["eigenvalues"]) + 1j * np.array(row.get("eigenvalues_im") or 0)
    for value, bar, answer in zip(found, row["uncertainty"]["eigenvalues"], answers, strict=True):
        assert abs(value - answer) <= bar <= tolerance * abs(answer)


def only_warning(script):
    row = runs(script)[0]
    assert len(row["warnings"]) == 1, row["warnings"]
    return row, row["warnings"][0]


# ---- Left modes ----

FLOW = "cells(dot(grad(u), grad(v)) + 30*diff(u, x)*v)"


@pytest.mark.parametrize("declarations, action, answers", [
    ("operator -laplace + convection([40, 0])", "eigen(1)", [400 + LOWEST]),
    ("operator -laplace + convection([20, 20])", "eigen(3)", [200 + LOWEST, 200 + 2.5 * LOWEST, 200 + 2.5 * LOWEST]),
    ("boundary u = 0", f"eigen(1) {FLOW} = lambda*cells(u*v) for all v", [225 + LOWEST]),
    ("boundary u = 0", f"eigen(1, near = 15) {FLOW} = cells((lambda^2 + lambda)*u*v) for all v", [math.sqrt(225.25 + LOWEST) - 0.5])],
    ids=["operator", "double", "own", "quadratic"])
def test_eigenvalues_under_a_flow(declarations, action, answers):
    """The factor exp(b.x/2) turns the flow into a mass b^2/4."""
    check_eigenvalues(f"{SQUARE}{declarations}\n", 1e-4, action, answers)


def test_complex_eigenvalue_without_its_conjugate():
    first, second = special.jn_zeros(0, 1)[0], special.jn_zeros(1, 1)[0]
    check_eigenvalues(DISC + "operator -laplace + convection([-5*y, 5*x])\n", 1e-4, "eigen(2)", [first**2, second**2 + 5j])


def test_value_of_a_mode_under_a_flow():
    square = (math.exp(10) - 1) * math.pi**2 / (5 * (100 + 4 * math.pi**2)) / 2  # of exp(5 x) sin(pi x) sin(pi y)
    check_value(SQUARE + "operator -laplace + convection([10, 0])\n", 1e-4, "eigen(1)", "abs(at(u, [0.5, 0.5]))", math.exp(2.5) / math.sqrt(square))


# ---- Steps ----

@pytest.mark.parametrize("height", [0.1, 0.3])
def test_step_in_essential_data(height):
    check_value(f"{DISC}operator -laplace\nboundary u = if(y > {height}, 1, 0)\n", 1e-6, "solve", "at(u, [0, 0])", math.acos(height) / math.pi)


@pytest.mark.parametrize("source, tolerance, moment", [
    ("if(x < 0.502, 1, 0)", 3e-5, 0.502**2 / 2), ("if(abs(x - 0.41) < 0.001, 2, 1)", 3e-4, 0.5 + 0.41 * 0.002),
    ("max(0, 0.502 - x)", 1e-6, 0.502**3 / 6)], ids=["sliver", "strip", "kink"])
def test_source_between_the_points_of_a_rule(source, tolerance, moment):
    """The free end of a rod has the first moment of its load."""
    check_value(f'{SQUARE}operator -laplace\nboundary free\nboundary "xmin": u = 0\nsource {source}\n', tolerance, "solve", "at(u, [1, 0.5])", moment)


# ---- Rival peaks ----

def test_narrow_peak_that_overtakes_a_broad_one():
    """The answer is the integral of the narrow source against the fundamental solution."""
    script = (SQUARE + "operator -1e-4*laplace + I\nboundary free\n"
              "source exp(-40*((x - 0.2)^2 + (y - 0.3)^2)) + 2*exp(-1000*((x - 0.8)^2 + (y - 0.66)^2))\n")
    check_value(script, 1e-3, "solve", "maximum(u)", 5 * math.exp(2.5) * special.exp1(2.5))


def test_pole_that_is_low_on_the_first_mesh():
    _, warning = only_warning("domain polygon([[0, 0], [2, 0], [2, 0.9], [1.9, 0.9], [1.9, 1], [0, 1]], size = 0.25)\nunknown u: scalar\n"
                              "operator -laplace\nsource 1\n" + adapt(1e-2, "solve", "report a = maximum(sqrt(dot(grad(u), grad(u))))"))
    assert "no limit" in warning and "(1.9, 0.9)" in warning


def test_extreme_on_a_held_boundary_has_no_rivals():
    row = run(SQUARE + "operator -laplace\nboundary u = 1\nsource -1\n" + adapt(1e-8, "solve", "report a = maximum(u)"))
    assert abs(row["values"]["a"] - 1) <= row["uncertainty"]["a"] and row["cells"] < 300


# ---- Hidden modes ----

def test_ground_state_in_a_narrow_well():
    """The answer comes from sinc functions on a grid around the well."""
    step, places = 0.15, np.arange(-18, 19)
    gaps = np.subtract.outer(places, places)
    second = np.where(gaps == 0, math.pi**2 / 3, 2 * (-1.0)**gaps / np.maximum(gaps**2, 1)) / step**2
    x, y = np.meshgrid(step * places, step * places)
    potential = 0.25 * ((x + 6.3)**2 + (y + 1.1)**2) - 40 * np.exp(-5 * (x**2 + y**2))
    matrix = np.kron(second, np.eye(len(places))) + np.kron(np.eye(len(places)), second) + np.diag(potential.ravel())
    check_eigenvalues("domain grid([-10, -10], [10, 10], 8)\nunknown u: scalar\n"
                      "operator -laplace + (0.25*(x^2 + y^2) - 40*exp(-5*((x - 6.3)^2 + (y - 1.1)^2)))*I\n",
                      1e-3, "eigen(1, near = -40)", linalg.eigvalsh(matrix, subset_by_index=[0, 0]))


# ---- Layers along a strong direction ----

@pytest.mark.parametrize("tolerance", [1e-2, 3e-3])
def test_conductivity_of_one_direction(tolerance):
    """Each sine in x has a layer at both ends in y."""
    answer = 1 / 12 - sum(16e-3 / (n * math.pi)**5 for n in range(1, 99, 2))
    check_value(SQUARE + "boundary u = 0\n", tolerance, "solve cells(diff(u, x)*diff(v, x) + 1e-6*diff(u, y)*diff(v, y)) = cells(v) for all v",
                "cells(u)", answer)


# ---- What is not singular ----

@pytest.mark.parametrize("action", ["operator -laplace\neigen(1)", "eigen(1) cells(dot(grad(u), grad(v))) = lambda*cells(u*v) for all v"], ids=["operator", "own"])
def test_eigenvalue_that_is_zero(action):
    row, warning = only_warning(SQUARE + "boundary free\n" + adapt("1e-3, cells = 3000", action))
    assert "is zero within" in warning and abs(row["eigenvalues"][0]) <= row["uncertainty"]["eigenvalues"][0] < 1e-10


def test_minimum_that_is_zero():
    row, warning = only_warning(SQUARE + "operator -laplace\nsource 1\n" + adapt("1e-3, cells = 3000", "solve", "report a = minimum(u)"))
    assert "is zero within" in warning and abs(row["values"]["a"]) < 1e-12


def test_tip_of_an_ellipse_is_smooth():
    with open("ellipse.geo", "w") as file:
        file.write('SetFactory("OpenCASCADE");\nDisk(1) = {0, 0, 0, 1, 0.1};\n')
    row, warning = only_warning('domain mesh("ellipse.geo", size = 0.3)\nunknown u: scalar\noperator -laplace\nsource 2\n'
                                + adapt(1e-6, "solve", "report a = at(diff(u, x), [1, 0])"))
    assert "follow the geometry" in warning and abs(row["values"]["a"] + 0.02 / 1.01) <= row["uncertainty"]["a"]


@pytest.mark.parametrize("unit", [1e-9, 1e4])
def test_quadratic_eigenvalue_under_a_flow_in_any_unit(unit):
    row = run(f"""domain grid([0, 0], [1, 1], 4)
unknown u: scalar in lagrange(3)
adapt(tolerance = 1e-5)
  eigen(count = 1, near = 10/{unit}) form(-laplace + convection([20, 0]), u, v) = cells(({unit}*lambda)^2*u*v) for all v
end""")
    exact = math.sqrt(100 + 2 * math.pi**2) / unit
    assert abs(row["eigenvalues"][0] - exact) <= row["uncertainty"]["eigenvalues"][0] <= 1e-5 * exact and row["cells"] < 2000
