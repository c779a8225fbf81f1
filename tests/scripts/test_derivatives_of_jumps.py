"""The derivative of data that jump has a sheet on the jump. Most solutions here are piecewise polynomials, so they are exact."""
import math
from pathlib import Path

import pytest
from harness import grid, number, refusal, run, runs, slow_if

# k u' - H is constant along a rod that is held at both ends.
ROD = """domain {domain}
unknown u: {shape} in {space}
let k = if(x < 0.5, 1, 5)
let H = if(x < 0.5, {height}, 0)*identity[0]
let w = {height}*min(x, 1 - x)/6
boundary u = w
{action}
report miss = norm(u - w)/norm(w)
"""
BY_OPERATOR = "operator -k*laplace\nsource -div(H)\nsolve"
BY_FORM = "solve form(-k*laplace, u, v) = cells(-div(H)*v) for all v"


def rod(space, action=BY_OPERATOR, domain=grid(8), shape="scalar", height="1"):
    return ROD.format(**locals())


def is_exact(row, estimate=1e-5):
    return row["values"]["miss"] < 1e-7 and (row.get("estimate") or 0) < estimate


@pytest.mark.parametrize("space", ["rda(2)", "dg(1)", "lagrange(1)"])
@pytest.mark.parametrize("action", [BY_OPERATOR, BY_FORM], ids=["source", "form"])
def test_polarisation_between_two_materials(space, action):
    assert is_exact(run(rod(space, action)))


@pytest.mark.parametrize("options", [
    dict(domain=grid(2, 3), space="dg(1)"), dict(domain=grid(8, more=', shape = "box"'), space="rda(1)"),
    dict(space="dg(1)", shape="complex scalar", height="(2 - 3i)"), dict(space="dg(1)", height="1e-14"),
    dict(space="lagrange(2)", action="solve cells(k*dot(grad(u), grad(v)) + div(H)*v) = 0 for all v"),
    dict(space="dg(1)", action="let charge(P) = -along(P[0], [1, 0])\noperator -k*laplace\nfor f in [charge(H)]\nsource f\nsolve\nend"),
    dict(space="rda(2)", action="operator dt - k*laplace\nsource -div(H)\nevolve(until = 100, steps = 10)"),
    dict(space="dg(1)", action="operator -k*laplace + u^2*I\nsource w^3 - div(H)\nsolve")],
    ids=["solid", "boxes", "complex", "tiny", "bare", "hidden", "evolve", "newton"])
def test_sheet_arrives(options):
    assert is_exact(run(rod(**options)))


@pytest.mark.parametrize("space, other", [("rda(2)", "dg(0)"), ("lagrange(1)", "rda(1)"), ("dg(1)", "dg(1)")])
def test_field_that_jumps(space, other):
    action = f"unknown P: vector in {other}\nset P = H\noperator -k*laplace on u\nsource -div(P)\nsolve"
    assert is_exact(run(rod(space, action)))


def test_stored_field_that_jumps():
    run(f'domain {grid(2)}\nunknown P: vector in dg(0)\nset P = if(x < 0.5, [1, 0], 0)\nwrite "P.vtu"')
    assert is_exact(run(rod("dg(1)", 'operator -k*laplace\nsource -div(read("P.vtu", "P"))\nsolve')))


@pytest.mark.parametrize("action", ["operator -k*laplace + 12*div(H)*I\nsolve", "solve form(k*laplace - 12*div(H)*I, u, v) = 0 for all v"])
def test_sheet_in_a_coefficient(action):
    """The rod's solution is 1/12 on the sheet."""
    assert is_exact(run(rod("dg(1)", action)))


def test_sheet_that_is_written_by_hand_counts_once():
    action = "solve cells(k*dot(grad(u), grad(v)) + div(H)*v) = inner_faces(jump(dot(H, n))*avg(v)) for all v"
    assert run(rod("lagrange(1)", action))["values"]["miss"] < 1e-10


KINKED = "if(x < 0.5, 1, -2)*(x - 0.5)"
MADE_UP = """domain {domain}
unknown u: {shape} in {space}
let k = if(x < 0.5, 1, 5)
let w = {w}
operator {operator}
boundary {conditions}
source {source}
solve
report miss = norm(u - w)/norm(w)
"""
CURLS = dict(shape="vector", w=f"[y, {KINKED}*(1 + y)]", operator="k*curl^2 + I", conditions="cross(u, n) = cross(w, n)",
             source="curl(k*curl(w)) + w")
FOURTH = CURLS | dict(w=f"[y, {KINKED}*(x - 0.5)]", operator="k*curl^4 + I", source="curl^2(k*curl^2(w)) + w",
                      conditions="cross(u, n) = cross(w, n), cross(curl(u), n) = cross(curl(w), n)")
SOLID = dict(shape="vector", w=f"[{KINKED}*y, abs(x - 0.5)]", conditions="u = w")


def elastic(ratio):
    return SOLID | dict(operator=f"elasticity({ratio}*k, k)", source=f"-div(stress(w, {ratio}*k, k))")


@pytest.mark.parametrize("space, problem", [
    ("rda(2)", dict(shape="scalar", w="abs(x - 0.5) + y*abs(y - 0.5)", operator="-laplace", conditions="u = w", source="-laplace(w)")),
    ("dg(3)", dict(shape="scalar", w=f"{KINKED}*(x - 0.5)*y", operator="k*laplace^2", conditions="u = w, dn(u) = dn(w)",
                   source="laplace(k*laplace(w))")),
    ("rda(2)", elastic(2)), ("lagrange(2)", elastic(1000)), ("dg(2)", elastic(1000)),
    ("rda(2)", CURLS), ("dg(2)", CURLS), ("edge(3)", CURLS), ("rda(2)", FOURTH), ("edge(3)", FOURTH),
    slow_if(True, "rda(2)", CURLS | dict(domain=grid(6, 3), w=f"[z, {KINKED}*(1 + z), abs(x - 0.5)]")),
    ("edge(2)", CURLS | dict(domain=grid(2, 3), w=f"[z, {KINKED}, abs(x - 0.5)]"))])
def test_operator_of_a_kinked_field_gives_it_back(space, problem):
    assert is_exact(run(MADE_UP.format(**dict(domain=grid(8), space=space) | problem)), estimate=1e-4)


def test_sheet_in_a_flow_feeds_the_cells_downstream():
    script = MADE_UP.format(domain=grid(4), space="dg(1)", shape="scalar", w="if(x < 0.5, 1, 3)", operator="convection([1, 0])", conditions="u = w",
                            source="diff(w, x)")
    assert run(script, rough=True)["values"]["miss"] < 1e-10


def test_step_in_a_pressure():
    row = run(f"""domain {grid(4)}
unknown u: vector in lagrange(2)
unknown p: scalar in dg(0)
let p0 = if(x < 0.5, 1, -1)
boundary u = 0
constrain cells(p) = 0
solve cells(dot(grad(u), grad(v)) - p*div(v) - q*div(u)) = cells(dot(grad(p0), v)) for all v, q
report miss = norm(p - p0) + norm(u)""", rough=True)
    assert row["values"]["miss"] < 1e-9


# A slab in a box with walls: curl u - M is constant, and curl u has no mean.
SLAB = """domain {domain}
unknown u: vector in {space}
let M = if(x < 0.25, 1, 0)
{action}
report miss = norm(curl(u) - ({field}))
"""


@pytest.mark.parametrize("space", ["rda(3)", "edge(2)"])
@pytest.mark.parametrize("action, field", [
    ("operator curl^2\nsource curl(M)\nsolve", "M - 0.25"),
    ("solve form(curl^2, u, v) = cells(dot(curl(M), v)) for all v", "M - 0.25"),
    ("solve cells(M*curl(v)) = form(curl^2, u, v) for all v", "M - 0.25"),
    ('boundary "xmax": free\nboundary "xmin", "ymin", "ymax": cross(u, n) = 0\nsolve form(curl^2, u, v) = cells(M*curl(v)) for all v', "M"),
    ('boundary "xmin": free\nboundary "xmax", "ymin", "ymax": cross(u, n) = 0\nsolve form(curl^2, u, v) = cells(M*curl(v)) for all v', "M"),
    ('boundary "xmin": free\nboundary "xmax", "ymin", "ymax": cross(u, n) = 0\noperator curl^2\nsource curl(M)\nsolve', "M - 1")],
    ids=["source", "term", "weak", "free", "total flux", "no sheet on the boundary"])
def test_magnet_without_a_mass(space, action, field):
    row = run(SLAB.format(domain=grid(8), **locals()))
    assert row["values"]["miss"] < (1e-6 if space.startswith("edge") else 5e-3) and row["estimate"] < 0.05


def test_weak_load_beside_the_fourth_power_keeps_the_split():
    script = """domain polygon([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]], size = 0.125)
unknown u: vector in {}
solve form(curl^4 + I, u, v) = cells(100*x*y*curl(v) + v[0]) for all v
report size = norm(u), swirl = norm(curl(u))"""
    fitted, conforming = (run(script.format(space), rough=True)["values"] for space in ("rda(3)", "edge(3)"))
    assert fitted == pytest.approx(conforming, rel=0.03)


@pytest.mark.parametrize("space", ["lagrange(2)", "rda(2)"])
def test_jump_inside_cells(space):
    """-u'' = -H' with u = 0 at both ends has the integral a(1 - a)/2, for a step at a."""
    script = f"""domain {grid(16)}
unknown u: scalar in {space}
operator -laplace
boundary free
boundary "xmin", "xmax": u = 0
source -diff(if(x < 0.41, 1, 0), x)
solve
report total = cells(u)"""
    assert runs(script)[0]["values"]["total"] == pytest.approx(0.41 * 0.59 / 2, rel=0.01)


DISCS = """SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 0.5}; Disk(2) = {0, 0, 0, 1};
BooleanFragments{Surface{1, 2}; Delete;}{}
Physical Surface("core") = {1}; Physical Surface("air") = {2};
"""
ROUND = """domain mesh("discs.geo", size = 0.15, order = {order})
unknown u: scalar in lagrange(3)
operator -laplace
source -div({inside}*[1, 0])
"""
SLOPE = 0.5 * (1 - 0.25)  # inside an evenly polarised rod, in an earthed tube of twice its radius


def test_faces_that_are_facets_of_the_jump():
    Path("discs.geo").write_text(DISCS)
    row = runs(ROUND.format(order=2, inside="(x^2 + y^2 < 0.25)") + "solve\nreport slope = at(diff(u, x), [0.01, 0.02])")[0]
    assert row["values"]["slope"] == pytest.approx(SLOPE, rel=2e-3) and row["estimate"] < 0.02


def test_adapt_counts_the_sheet():
    Path("discs.geo").write_text(DISCS)
    row = run(ROUND.format(order=2, inside='region("core")') + "adapt(tolerance = 1e-4)\nsolve\nreport slope = at(diff(u, x), [0.01, 0.02])\nend")
    assert abs(row["values"]["slope"] - SLOPE) <= row["uncertainty"]["slope"] < 1e-4 * SLOPE and row["cells"] < 3000


def test_reported_integrals_obey_the_theorem_of_gauss():
    values = run(f"""domain {grid(4)}
unknown P: vector in dg(1)
let M = if(x < 0.5, [2, x], 0)
set P = M
report face = cells(div(M)), moment = cells(x*div(M)), field = cells(div(P)), turned = cells(1i*curl(M)), size = norm(div(M))
report inside = cells(x*diff(x < 0.3, x)), kink = cells(x*laplace(abs(x - 0.5))), layer = cells(x^2*laplace(x < 0.5))""")["values"]
    assert {name: number(value) for name, value in values.items()} == pytest.approx(
        dict(face=-2, moment=-1, field=-2, turned=0, size=0, inside=-0.3, kink=1, layer=1), abs=1e-3)


def test_branch_cut_on_the_boundary_has_no_sheet():
    row = run("""domain polygon([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]], size = 0.5)
let w = (x^2 + y^2)^(1/3)*sin(2/3*if(y < 0, atan2(y, x) + 2*pi, atan2(y, x)))
report total = cells(laplace(w))""")
    assert math.isclose(row["values"]["total"], 0, abs_tol=1e-10)


@pytest.mark.parametrize("source, text", [
    ("div(H)/k", "jumps too"), ("div(H)^2", "stand in a function"), ("1i*div(H)", "complex")])
def test_sheet_without_a_meaning_is_refused(source, text):
    assert text in refusal(rod("dg(1)", f"operator -laplace\nsource {source}\nsolve"))


def test_split_takes_only_a_curl():
    assert "use edge" in refusal(SLAB.format(domain=grid(8), space="rda(2)", action="operator curl^2 + I\nsource grad(M)\nsolve", field=0))


@pytest.mark.parametrize("width", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("problem", [
    "unknown u: vector in edge(3)\noperator curl^2\nsource curl(M)\nsolve\nreport left = at(curl(u), [0.1, 0.3])",
    'unknown u: scalar in lagrange(3)\noperator -laplace\nboundary free\nboundary "xmin", "xmax": u = 0\nsource 1 - diff(M, x)\nsolve\n'
    "report left = at(diff(u, x), [0.1, 0.3]) - 0.4"], ids=["curl", "gradient"])
def test_derivative_of_a_steep_table(problem, width):
    Path("rise.csv").write_text(f"x,M\n0,0\n0.37,0\n{0.37 + width},1\n1,1\n")
    row = run(f'domain {grid(8)}\nlet M = table("rise.csv", x)\n{problem}, rise = cells(diff(M, x))', rough=True)
    assert row["values"]["left"] == pytest.approx(width / 2 - 0.63, rel=2e-3)
    assert row["values"]["rise"] == pytest.approx(1)


@pytest.mark.parametrize("derivative, total", [
    ("diff((x - 0.3)/abs(x - 0.3), x)", 2), ("diff(abs(1 - 2*x)/(x - 0.5), x)", 4),
    ("laplace(sqrt((x - 0.25)^2))", 2), ("diff(atan(1/(x - 0.25)), x)", math.atan(4 / 3) + math.atan(4)),
    ("laplace(acos(cos(4*x)))", -8), ("diff(arg(0.5 - x + 0i), x)", math.pi)])
def test_jumps_with_no_condition_in_them(derivative, total):
    assert run(f"domain {grid(7)}\nreport total = cells({derivative})")["values"]["total"] == pytest.approx(total, rel=2e-3)


def test_quotient_that_is_undefined_on_its_jump():
    """Where a rule has a point just there, it has no value."""
    report = "report total = cells(diff(sin(x - 0.5)/abs(x - 0.5), x))"
    assert run(f"domain {grid(8)}\n{report}")["values"]["total"] == pytest.approx(4 * math.sin(0.5), rel=2e-3)
    assert "not a number" in refusal(f"domain {grid(7)}\n{report}")


def test_sign_as_a_quotient_in_a_source():
    action = "operator -k*laplace\nsource diff((x - 0.5)/abs(x - 0.5), x)/2\nsolve"
    assert is_exact(run(rod("lagrange(1)", action)))


def test_mixed_derivative_of_a_corner_is_refused_in_a_report():
    assert "along another axis" in refusal(f"domain {grid(8)}\nreport total = cells(diff(diff(if(x > 0.25 and y > 0.25, 1, 0), x), y))")
