"""form(OPERATOR, u, v) in equations of the script's own."""
import math

import pytest
from harness import DATA, call, grid, refusal, run, runs, stored

SPACES = ["rda", "dg", "lagrange"]


def same_as_operator(head, operator, source, equation, tolerance=1e-9, rough=False):
    readings = "\nreport size = norm(u), moments = cells(u*exp(x - y))"
    given = run(f"{head}\noperator {operator}\nsource {source}\nsolve" + readings, rough=rough)
    own = run(f"{head}\nsolve {equation}" + readings, rough=rough)
    assert (own["unknowns"], own["eta"]) == (given["unknowns"], given["eta"])
    for name, value in given["values"].items():
        assert own["values"][name] == pytest.approx(value, rel=tolerance)


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("equation", [
    "form(-k*laplace + convection([30, 5]), u, v) + cells(2*u*v) = cells(x*v)",
    "form(k*laplace, u, v) + cells(x*v) = form(convection([30, 5]), u, v) + 2*form(I, u, v)",
    "cells(3*x*v) = 3*form(-k*laplace + convection([30, 5]) + 2*I, u, v)"])
def test_form_keeps_conditions_corners_jumps_and_upwinding(space, equation):
    head = f'domain {stored("lshape-16.msh")}\nunknown u: scalar in {space}(3)\nlet k = if(x < 0, 1, 50)\nboundary u = y'
    same_as_operator(head, "-k*laplace + convection([30, 5]) + 2*I", "x", equation + " for all v")


@pytest.mark.parametrize("space", ["rda(3)", "dg(2)", "edge(2)"])
@pytest.mark.parametrize("operator, rest", [("curl^2 + (2 + x)*I", "+ cells((2 + x)*dot(u, v))"), ("curl^2 + (1 + dot(u, u))*I", "+ cells((1 + dot(u, u))*dot(u, v))")])
def test_form_cares_for_gradients(space, operator, rest):
    head = f'domain {stored("lshape-8.msh")}\nunknown u: vector in {space}'
    same_as_operator(head, operator, "[1, x*y]", f"form(curl^2, u, v) {rest} = cells(dot([1, x*y], v)) for all v")


@pytest.mark.parametrize("space", ["rda", "lagrange"])
def test_form_of_a_system(space):
    head = f'domain {grid(8)}\nunknown u: vector in {space}(3)\nunknown p: scalar in {space}(2)\nboundary u = 0\nboundary "xmax": free'
    same_as_operator(head, "0.1*stokes + convection(u)", "[y, 0]",
                     "form(0.1*stokes, u, p, v, q) + form(convection(u), u, v) = cells(y*v[0]) for all v, q")


def test_form_of_a_stabilised_system():
    head = f"domain {grid(8)}\nunknown u: vector in rda(3)\nunknown p: scalar in rda(2)\npenalty divergence = 0"
    same_as_operator(head, "mixed_curl^4", "[y, x^2]", "form(mixed_curl^4, u, p, v, q) = cells(dot([y, x^2], v)) for all v, q", 1e-7, rough=True)


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("dim", [2, 3])
def test_form_reproduces_a_polynomial_and_converges(space, dim):
    script = f"""domain {grid("N", dim)}
unknown u: scalar in {space}(2)
let g = EXACT
exact u = g
boundary "xmax": dn(u) + 2*u
solve form(-laplace, u, v) + cells(u^3*v) = cells((g^3 - laplace(g))*v) for all v"""
    sizes = [8, 16] if dim == 2 else [4, 8] if space == "rda" else [2, 4]
    assert run(f"param N = {sizes[0]}\n" + script.replace("EXACT", "1 + x*y - y^2"))["errors"]["l2"] < 1e-10
    assert run(f"param N in {sizes}\n" + script.replace("EXACT", "sin(x + 2*y)"))["rates"]["l2"] > 2.6


@pytest.mark.parametrize("space", SPACES)
def test_forms_that_couple_two_unknowns(space):
    """A simply supported plate as two membranes, each tested with the other's functions, and a transfer through a side."""
    head = f"domain {grid(16)}\nunknown u: scalar in {space}(3)\nunknown w: scalar in {space}(3)\n"
    row = run(head + "solve form(-laplace, w, v) + form(-laplace, u, q) = cells(v + w*q) for all v, q\nreport middle = at(u, [0.5, 0.5])")
    assert row["values"]["middle"] == pytest.approx(0.00406235, rel=1e-4)

    row = run(head + 'boundary free\nboundary "xmin": u = 1, w = 0\nboundary "xmax": dn(u) + u - w = 0, dn(w) + w - u = 0\n'
              "solve form(-laplace, u, v) + form(-laplace, w, q) = 0 for all v, q\nreport error = norm(u - 1 + x/3) + norm(w - x/3)")
    assert row["values"]["error"] < 1e-10


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("faces", ["", " + faces(dot(avg(G), jump(v*n)))"])
def test_flux_beside_a_form_gets_its_face_terms_once(space, faces):
    row = run(f"domain {grid(8)}\nunknown u: scalar in {space}(2)\nlet g = x*y - y^2\nlet G = [x*u, y^2]\nboundary u = g\n"
              f"solve form(-laplace, u, v) - cells(dot(G, grad(v))){faces} = cells((div([x*g, y^2]) - laplace(g))*v) for all v\nreport error = norm(u - g)")
    assert row["values"]["error"] < 1e-10


@pytest.mark.parametrize("space", SPACES)
def test_form_of_a_frozen_field(space):
    """Crank and Nicolson's scheme, by hand."""
    row = run(f"""domain {grid(12)}
unknown u: scalar in {space}(4)
set u = sin(pi*x)*sin(pi*y)
for k in linspace(1, 5, 5)
  let old = frozen(u)
  solve cells((u - old)/0.01*v) + (form(-laplace, u, v) + form(-laplace, old, v))/2 = 0 for all v
end
report size = norm(u)""")
    assert row["values"]["size"] == pytest.approx(((1 - 0.01 * math.pi**2) / (1 + 0.01 * math.pi**2))**5 / 2, rel=1e-4)


@pytest.mark.parametrize("space", ["rda(3)", "dg(3)", "edge(3)"])
@pytest.mark.parametrize("unit", [1, 8.85e-12])
def test_modes_of_a_loaded_cavity(space, unit):
    """Against the scalar problem for the magnetic field, which has the same eigenvalues and a zero."""
    head = f"domain {stored('lshape-16.msh')}\nlet eps = {unit}*if(x < 0, 4, 1)\n"
    scalar = run(head + "unknown u: scalar in lagrange(6)\noperator -1/eps*laplace\nboundary free\neigen(count = 5)")
    row = run(head + f"unknown u: vector in {space}\neigen(count = 4) form(curl^2, u, v) = lambda*cells(eps*dot(u, v)) for all v\n"
              "report size = cells(eps*dot(u, u))")
    assert row["eigenvalues"] == pytest.approx(scalar["eigenvalues"][1:], rel=5e-3)
    assert row["values"]["size"] == pytest.approx(1, rel=1e-2)


@pytest.mark.parametrize("space", SPACES)
def test_buckling(space):
    rows = runs(f"param N in [16, 32]\ndomain {grid('N')}\nunknown u: scalar in {space}(4)\n"
                "eigen(count = 1) form(plate(0.3), u, v) = lambda*form(-laplace, u, v) for all v")
    coarse, fine = (abs(row["eigenvalues"][0] / 52.344691 - 1) for row in rows)
    assert fine < max(coarse / 16, 1e-7) and fine < 2e-4


def test_form_raises_and_checks_penalties():
    script = f"domain {grid(12)}\nunknown w: scalar in dg(0)\nunknown u: scalar in rda(3)\npenalty eta = 0.2\n" \
             "solve cells((w - 1)*q) + form(-laplace, u, v) = cells(w*v) for all q, v"
    assert "this penalty is too small" in runs(script)[0]["warnings"][0]


@pytest.mark.parametrize("lines, message", [
    ("unknown u: vector in rda(3, full = 0)\nsolve form(curl^2, u, v) + cells(u[0]*v[0] + 2*u[1]*v[1]) = cells(v[0]) for all v", "use edge"),
    ("unknown u: scalar in rda(2)\nsolve form(-laplace, u, v) + cells(9*diff(u, x)*diff(v, x)) = cells(v) for all v", "not the face terms"),
    ("unknown u: scalar in rda(2)\nunknown w: scalar in rda(2)\nboundary u = 0, w = 1\n"
     "solve form(-laplace, u, v) + cells((w - u)*q) = cells(v) for all v, q", "counts for nothing"),
    ("unknown u: scalar in rda(2)\nsource 1\nsolve form(-laplace, u, v) = 0 for all v", "leaves out this source"),
    ('unknown u: scalar in lagrange(2)\nunknown w: scalar in lagrange(2)\nboundary u = 0, dn(w) = 0\n'
     "solve form(-laplace, u, q) + form(-laplace, w, v) = cells(v + w*q) for all v, q", "a flux may be lost")])
def test_warnings(lines, message):
    assert any(message in warning for warning in runs(f"domain {grid(8)}\n{lines}")[0]["warnings"])


@pytest.mark.parametrize("line, message", [
    ("report energy = form(-laplace, u, u)", "only in an equation"),
    ("solve form(-laplace, 2*u, v) = cells(v) for all v", "needs an unknown here"),
    ("solve form(-laplace, u, u) = cells(v) for all v", "needs a test function here"),
    ("solve form(stokes, u, v) = cells(v) for all v", "acts on 2 unknowns"),
    ("solve form(u, u, v) = cells(v) for all v", "an operator such as"),
    ("solve x*form(-laplace, u, v) = cells(v) for all v", "must be an integral"),
    ("solve cells(form(-laplace, u, v)) = cells(v) for all v", "not linear"),
    ("solve form(-laplace, u, v)^2 = cells(v) for all v", "not linear"),
    ("solve form(laplace^2, u, v) = cells(v) for all v", "too low"),
    ("evolve(until = 1, steps = 2) form(-t*laplace, dt(u), v) = cells(v) for all v", "neither on t")])
def test_misuse(line, message):
    assert message in refusal(f"domain {grid(8)}\nunknown u: scalar in rda(1)\n{line}")


@pytest.mark.parametrize("case", ["form", "wave"])
def test_forms_can_be_listed(case):
    done = call("dump", str(DATA / "engineering" / f"{case}.rda"), "--forms")
    assert done.returncode == 0 and "matrix of u tested as u on inner_faces" in done.stdout


BAR = f"domain {grid(4)}\nunknown u: scalar in {{}}(2)\nboundary free\nboundary \"xmin\": u = 0\n"
VISCOUS = "form(-laplace, dt(u), v) + form(-laplace, u, v) = 0 for all v"


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("condition, tip", [("dn(u) = t", math.exp(-1)), ("dn(u) + u = 1", (1 - math.exp(-2)) / 2), ("u = t^2", 1)])
def test_condition_on_a_viscous_bar_is_on_the_total_flux(space, condition, tip):
    row = run(BAR.format(space) + f'boundary "xmax": {condition}\nevolve(until = 1, steps = 200) {VISCOUS}\nreport error = norm(u - {tip}*x)')
    assert row["values"]["error"] < 1e-4


@pytest.mark.parametrize("space, action", [
    ("rda", f"evolve(until = 9, steps = 90) {VISCOUS}"),
    ("lagrange", f'evolve(until = 1, steps = 10, scheme = "midpoint") {VISCOUS}'),
    ("dg", "set u = 0\nlet old = frozen(u)\nsolve 11*form(-laplace, u, v) - 10*form(-laplace, old, v) = 0 for all v")])
def test_jump_in_the_data_of_a_viscous_bar_gets_a_warning(space, action):
    assert any("misses its essential data" in warning for warning in runs(BAR.format(space) + f'boundary "xmax": u = 1\n{action}')[0]["warnings"])


@pytest.mark.parametrize("space", SPACES)
def test_cross_diffusion_has_no_total_flux_through_a_free_side(space):
    row = run(BAR.format(space) + f'unknown w: scalar in {space}(2)\nboundary "xmin": u = 0, w = 0\nboundary "xmax": free, w = 2\n'
              "solve form(-laplace, u, v) + form(-0.5*laplace, w, v) + form(-laplace, w, q) = 0 for all v, q\nreport error = norm(u + x)")
    assert row["values"]["error"] < 1e-10


@pytest.mark.parametrize("space", ["rda(2)", "dg(2)", "edge(2)"])
def test_magnet_between_conducting_walls(space):
    """By Stokes's theorem the flux density has no mean, so it is the magnetisation less its own mean."""
    row = run(f"domain {grid(8)}\nunknown u: vector in {space}\npenalty divergence = 0\nlet M = if(x < 0.5, 1, 0)\n"
              "solve form(curl^2 + 1e-5*I, u, v) = cells(M*curl(v)) for all v\nreport error = norm(curl(u) - M + 0.5)")
    assert row["values"]["error"] < 1e-5


def test_condition_that_a_later_one_has_replaced_is_not_held_against_a_form():
    row = run(f"domain {grid(8)}\nunknown u: scalar in lagrange(5)\nboundary u = 0, moment(u, 0.3) = 0\nsolve form(plate(0.3), u, v) = cells(v) for all v\n"
              'boundary u = 0\neigen(count = 1) form(-laplace, u, v) = lambda*cells(u*v) for all v')
    assert row["eigenvalues"][0] == pytest.approx(2 * math.pi**2, rel=1e-7)


def test_data_that_vanish_give_no_warning_of_a_lag():
    row = run(f"domain {grid(12)}\nunknown u: scalar in rda(3)\nexact u = sin(pi*x)*sin(pi*y)*exp(-t)\nevolve(until = 1, steps = 20) {VISCOUS}")
    assert row["errors"]["l2"] < 1e-3


@pytest.mark.parametrize("space", ["dg(2)", "rda(2)"])
def test_line_source_between_two_materials(space):
    """The solution is linear on each side, and 1/(2 + 2k) on the line."""
    script = f"""domain mesh("{DATA}/right/two.geo", size = 0.05)
        unknown T: scalar in {space}
        boundary free
        boundary "left", "right": T = 0
        solve form(-if(region("a"), 1, 1e4)*laplace, T, v) = inner_faces(avg(v), "joint") for all v
        report soft = at(T, [0.25, 0.1]), stiff = at(T, [0.75, 0.1])"""
    assert list(run(script)["values"].values()) == pytest.approx([0.25 / (1 + 1e4)] * 2, rel=1e-7)
