"""Equations that are written by hand: their estimate, and the spaces that rdac chooses for them."""
import math

import pytest
from harness import grid, refusal, run, runs
from known import L_SHAPE

SCALAR, VECTOR = "sin(3*x + 1)*exp(y)*cos(2*y)", "[sin(3*x + 1)*cos(2*y), exp(x)*sin(2*y + x)]"
BUMP = "(sin(pi*x)*sin(pi*y))^2"
SLOPES, STIFFNESS = "dot(grad(e), grad(e))", "dot(grad(u), grad(v))"
PENALISED = ("- inner_faces(dot(avg(grad(u)), jump(v*n)) + dot(avg(grad(v)), jump(u*n)) - 40/h*dot(jump(u*n), jump(v*n)))"
             "- outer_faces(dn(u)*v + dn(v)*(u - w) - 40/h*(u - w)*v)")
BRICKS = ', shape = "box"'
HELD, TANGENT = "boundary u = w", "boundary cross(u, n) = cross(w, n)"

# The unknown, its exact value, further statements, the equation, and the energy of an error e in that unknown.
CASES = {
    "penalised": ("scalar in dg(2)", SCALAR, "", f"cells({STIFFNESS} + laplace(w)*v) {PENALISED} = 0 for all v", SLOPES),
    "nonlinear": ("scalar in lagrange(2)", SCALAR, HELD,
                  f"cells((1 + u^2)*{STIFFNESS} + div((1 + w^2)*grad(w))*v) = 0 for all v", f"(1 + w^2)*{SLOPES}"),
    "resonant": ("scalar in lagrange(2)", "sin(6*x + 8*y)", HELD, f"cells({STIFFNESS} - 100*u*v) = 0 for all v", SLOPES),
    "complex": ("complex scalar in lagrange(2)", "exp(3i*x + 4i*y)", "",
                f"cells({STIFFNESS} - 25*u*v) = outer_faces((5i*(u - w) + dn(w))*v) for all v", "abs(diff(e, x))^2 + abs(diff(e, y))^2"),
    "locked": ("vector in lagrange(1)", f"curl({BUMP})", HELD, "cells(dot(stress(u, 1e4, 1), strain(v)) + dot(laplace(w), v)) = 0 for all v",
               "dot(stress(e, 1e4, 1), strain(e))"),
    "curls": ("vector in edge(2)", VECTOR, TANGENT, "cells(curl(u)*curl(v) + dot(u - w - curl^2(w), v)) = 0 for all v", "curl(e)^2 + dot(e, e)"),
    "beside a form": ("scalar in lagrange(3)", SCALAR, f"{HELD}, dn(u) = dn(w)",
                      f"form(plate(0.3), u, v) + cells({STIFFNESS}) = cells((laplace^2(w) - laplace(w))*v) for all v",
                      "dot(grad(grad(e)), grad(grad(e)))"),
    "two forms": ("scalar in rda(2)", SCALAR, f"unknown p: scalar in dg(2)\n{HELD}\nboundary p = w",
                  "form(-laplace, u, v) + form(-laplace, p, q) + cells(5*(u - p)*(v - q) + laplace(w)*(v + q)) = 0 for all v, q", SLOPES),
    "flow with no pressure": ("vector in lagrange(2)", f"curl({SCALAR})", f"unknown p: scalar in lagrange(1)\n{HELD}\nconstrain cells(p) = 1e5",
                              f"cells({STIFFNESS} - p*div(v) - 1e3*q*div(u) + dot(laplace(w), v)) = 0 for all v, q", SLOPES),
    "mixed": ("scalar in lagrange(2)", "sin(pi*x)*sin(2*pi*y)", f"unknown p: scalar in lagrange(2)\n{HELD}\nboundary p = 0",
              f"cells({STIFFNESS} - p*v + dot(grad(p), grad(q)) - laplace^2(w)*q) = 0 for all v, q", SLOPES),
    "thin plate": ("scalar in lagrange(1)", BUMP, f"unknown b: vector in lagrange(1)\n{HELD}\nboundary b = 0",
                   "cells(dot(grad(b), grad(c)) + 1e6*dot(grad(u) - b, grad(v) - c) - laplace^2(w)*v) = 0 for all v, c", SLOPES),
}


@pytest.mark.parametrize("name", CASES)
def test_estimate_is_within_a_factor_of_three(name):
    unknown, exact, more, equation, energy = CASES[name]
    row = runs(f"domain {grid(8)}\nlet w = {exact}\nunknown u: {unknown}\n{more}\nsolve {equation}\n"
               f"let energy(e) = cells({energy})\nreport error = sqrt(energy(u - w)/(energy(u) + energy(u - w)))")[0]
    error = row["values"]["error"]
    assert error / 3 < row["estimate"] < 3 * error and bool(row["warnings"]) == (error > 0.2)


def test_estimate_of_modes():
    row = run(f"domain {grid(12)}\nunknown u: scalar in lagrange(2)\nboundary u = 0\neigen(4) cells({STIFFNESS}) = lambda*cells(u*v) for all v")
    error = math.sqrt(row["eigenvalues"][3] / (8 * math.pi**2) - 1)
    assert error / 3 < row["estimate"] < 3 * error


def test_projection_has_its_true_error_and_no_warning():
    row = run(f"domain {grid(4)}\nunknown u: scalar in dg(0)\nsolve cells(u*v) = cells(sin(9*x)*v) for all v\n"
              "report error = norm(u - sin(9*x))/norm(sin(9*x))")
    assert row["estimate"] == pytest.approx(row["values"]["error"], rel=0.02) and row["estimate"] > 0.2


def test_finite_volumes_are_measured_in_l2():
    row = run(f"""domain {grid(16, 2, BRICKS)}\nunknown u: scalar in dg(0)\nlet w = {SCALAR}
solve inner_faces(16*dot(jump(u*n), jump(v*n))) + outer_faces(32*(u - w)*v) = cells(-laplace(w)*v) for all v
report error = norm(u - w)/norm(w)""")
    assert row["estimate"] == pytest.approx(row["values"]["error"], rel=0.3)


# ---- Spaces that are left to rdac ----

@pytest.mark.parametrize("equation", [
    f"cells(1e-7*{STIFFNESS} + diff(u, x)*v) = cells(v)",
    f"cells(u*diff(v, x) - 1e-7*{STIFFNESS} + v) = 0",
    "form(-1e-7*laplace, u, v) + cells(diff(u, x)*v) = cells(v)"], ids=["plain", "conservative and negated", "beside a form"])
def test_fast_flow_is_upwinded(equation):
    """Outside its layers the solution is x."""
    script = f"domain {grid(8)}\nunknown u: scalar{{}}\nboundary u = 0\nsolve {equation} for all v\nreport error = norm(u - x)"
    assert runs(script.format(""))[0]["values"]["error"] < 1e-3
    assert "no upwinding" in runs(script.format(" in lagrange(3)"))[0]["warnings"][0]


@pytest.mark.parametrize("sign", [1, -1])
def test_pure_transport_enters_where_its_data_are(sign):
    row = runs(f'domain {grid(8)}\nunknown u: scalar\nlet w = tanh(200*(y - 0.4*x - 0.3))\nboundary "xmin", "ymin": u = w\n'
               f"solve cells({sign}*along(u, [1, 0.4])*v) = 0 for all v\nreport low = at(u, [0.8, 0.1]), high = at(u, [0.2, 0.9])")[0]
    assert row["values"] == pytest.approx({"low": -1, "high": 1}, abs=2e-3)


def test_upwinding_keeps_a_solution_that_the_space_holds():
    row = run(f"domain {grid(4)}\nunknown u: scalar\nlet w = x^3 - x*y + 2\nlet b = [1 + y, -x]\n{HELD}\n"
              f"solve cells(1e-3*{STIFFNESS} + (along(u - w, b) + 1e-3*laplace(w))*v) = 0 for all v\nreport error = norm(u - w)")
    assert row["values"]["error"] < 1e-11


def test_rubber_has_its_pressure():
    """The exact pressure is zero, as the field keeps its volume."""
    script = (f"domain {grid(8)}\nunknown u: vector{{}}\nlet w = curl({SCALAR})\n{HELD}\n"
              "solve cells(2*dot(strain(u), strain(v)) + 1e6*div(u)*div(v) + dot(laplace(w), v)) = 0 for all v\n"
              "report error = (norm(1e6*div(u)) + norm(strain(u - w)))/norm(strain(w))")
    assert run(script.format(""))["values"]["error"] < 3e-3
    assert "may lock" in runs(script.format(" in lagrange(2)"))[0]["warnings"][0]


CURL_AND_DIV = "eigen(1) cells(curl(u)*curl(v) + div(u)*div(v)) + outer_faces(1e8*cross(u, n)*cross(v, n)) = lambda*cells(dot(u, v)) for all v"


def test_curl_and_div_at_a_corner():
    script = f"domain {L_SHAPE}\nunknown u: vector{{}}\n{CURL_AND_DIV}"
    assert "re-entrant corner at (0, 0)" in refusal(script.format(""))
    assert "re-entrant corner" in runs(script.format(" in lagrange(2)"))[0]["warnings"][0]


def test_curl_and_div_where_they_are_right():
    """On a convex shape, and with the whole vector held, where they are the Laplacian with Trefethen and Betcke's eigenvalue."""
    assert run(f"domain {grid(4)}\nunknown u: vector\n{CURL_AND_DIV}")["eigenvalues"][0] == pytest.approx(math.pi**2, rel=1e-4)
    assert run(f"domain {L_SHAPE}\nunknown u: vector\nboundary u = 0\n{CURL_AND_DIV}")["eigenvalues"][0] == pytest.approx(9.6397238, rel=1e-2)


def test_curls_beside_a_form_get_edge_elements():
    row = run(f"domain {grid(4)}\nunknown u: vector\nunknown T: scalar\nboundary cross(u, n) = 0\nboundary T = 0\n"
              "solve cells(curl(u)*curl(v) + dot(u, v) - T*v[0]) + form(-laplace, T, q) = cells(q) for all v, q")
    assert "edge" in str(row["space"])


def test_unknowns_of_one_form_get_one_kind_of_space():
    row = run(f"domain {grid(4)}\nunknown u: scalar\nunknown w: scalar\nboundary u = y^2\nboundary w = x^2\n"
              "solve form(-laplace, u, v) + form(-laplace, w, v) + form(convection([1, 0]) - laplace, w, q)"
              " = cells((2*x - 2)*q - 4*v) for all v, q\n"
              "report error = norm(u - y^2)")
    assert row["values"]["error"] < 1e-10


def test_essential_data_that_depend_on_another_unknown():
    row = run(f"domain {grid(4)}\nunknown u: scalar\nunknown w: scalar\nboundary w = x*y\nboundary u = 2*w\n"
              "solve form(-laplace, u, v) + form(-laplace, w, q) = 0 for all v, q\nreport error = norm(u - 2*x*y)")
    assert row["values"]["error"] < 1e-10


@pytest.mark.parametrize("cells, dim", [(1, 2), ([200, 1], 2), ([3, 3, 1], 3)], ids=["one cell", "one row", "one layer"])
def test_mesh_with_too_few_cells_for_patches(cells, dim):
    row = run(f"domain {grid(cells, dim, BRICKS)}\nunknown u: scalar\noperator -laplace\nexact u = x^3*y - y^2\nsolve")
    assert row["errors"]["l2"] < 1e-9
