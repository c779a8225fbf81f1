"""Data that are narrower than the cells keep their integral: in `set`, in reports and in essential conditions."""
import math
from pathlib import Path

import pytest
from harness import besides_estimate, grid, number, run, runs

SPOT = "exp(-((x - 0.33)^2 + (y - 0.58)^2)/{0}^2)/(pi*{0}^2)"


def after_set(space, value, domain=grid(8), shape="scalar", more=""):
    return run(f"domain {domain}\nunknown u: {shape} in {space}\n{more}\nset u = {value}\nreport total = cells(u)")


@pytest.mark.parametrize("space", ["rda(2)", "dg(0)", "dg(3)", "lagrange(1)", "lagrange(3)"])
@pytest.mark.parametrize("width", [1e-4, 0.06])
def test_hot_spot_keeps_its_heat(space, width):
    assert after_set(space, SPOT.format(width))["values"]["total"] == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize("space, value, options, total", [
    ("edge(1)", f"[1, 2]*{SPOT.format(0.01)}", dict(shape="vector"), [1, 2]),
    ("lagrange(2)", f"(1 - 2i)*{SPOT.format(0.01)}", dict(shape="complex scalar"), 1 - 2j),
    ("rda(1)", SPOT.format(0.01), dict(domain=grid(8, more=', shape = "polygon"')), 1),
    ("lagrange(1)", SPOT.format(0.01), dict(more='periodic "xmin", "xmax"'), 1),
    ("lagrange(1)", f"u + {SPOT.format(0.01)}", dict(more="set u = 2*x"), 2),
    ("lagrange(1)", "(x - 0.4)^2 + (y - 0.4)^2 < 0.01", {}, 0.01 * math.pi),
    ("lagrange(1)", "x < 0.125 and y < 0.125", {}, 1 / 64),
    ("lagrange(2)", f"{SPOT.format(0.03)}*exp(-(z - 0.4)^2/1e-3)", dict(domain=grid(3, 3)), math.sqrt(1e-3 * math.pi))],
    ids=["edge", "complex", "polygons", "periodic", "added", "disc", "one box", "solid"])
def test_set_keeps_the_integral(space, value, options, total):
    assert number(after_set(space, value, **options)["values"]["total"]) == pytest.approx(total, rel=2e-3)


def test_rate_keeps_its_integral():
    row = run(f"domain {grid(8)}\nunknown u: scalar in lagrange(2)\nset u = 0, dt(u) = {SPOT.format(0.005)}\nreport total = cells(dt(u))")
    assert row["values"]["total"] == pytest.approx(1, rel=2e-3)


def test_set_keeps_a_sheet():
    assert after_set("dg(1)", "diff(if(x < 0.5, 0, 3), x)")["values"]["total"] == pytest.approx(3)


def test_polynomial_stays_exact_away_from_the_spot():
    row = run(f"domain {grid(8)}\nunknown u: scalar in dg(2)\nset u = x*y + {SPOT.format(0.001)}\nreport far = at(u, [0.9, 0.2])")
    assert row["values"]["far"] == pytest.approx(0.18, abs=1e-13)


def test_smooth_data_take_no_further_kernel():
    script = f"domain {grid(8)}\nunknown u: scalar in lagrange(2)\nset u = {{0}}\nreport miss = norm(u - {{0}}), corner = at(u, [1, 1])"
    smooth, polynomial = run(script.format("sin(3*x)*exp(y)")), run(script.format("x^3*y"))
    assert smooth["kernels"] == polynomial["kernels"] and smooth["values"]["corner"] == pytest.approx(math.sin(3) * math.e, abs=1e-13)


def test_reported_integrals():
    values = run(f"""domain {grid(4)}
report spot = cells({SPOT.format(1e-4)}), strip = cells(abs(x - 0.41) < 0.01)/0.02, square = norm(exp(-(x - 0.3)^2/2e-8))^2/sqrt(pi*1e-8)
report port = outer_faces(x > 0.41 and x < 0.42, "ymin")/0.01""")["values"]
    assert values == pytest.approx(dict.fromkeys(values, 1), rel=3e-3)


def test_integrable_pole_is_no_cause_for_a_warning():
    row = run(f"domain {grid(4)}\nreport total = cells(1/sqrt(x^2 + y^2)), half = cells(if(x < y, 1/sqrt(x^2 + y^2), 0))")
    assert row["values"] == pytest.approx(dict(total=2 * math.asinh(1), half=math.asinh(1)), rel=2e-3)


PORTS = {"wide": ("if(x > 0.41 and x < 0.54, 1, 0)", 0.13), "within a face": ("if(x > 0.43 and x < 0.44, 1, 0)", 0.01),
         "on a vertex": ("exp(-(x - 0.5)^2/1e-6)", math.sqrt(1e-6 * math.pi))}


def port_total(script):
    row = runs(script)[0]
    assert besides_estimate(row["warnings"]) == []
    return row["values"]["total"]


@pytest.mark.parametrize("space", ["edge(1)", "edge(3)", "rda(2)", "dg(2)"])
@pytest.mark.parametrize("port", ["wide", "within a face"])
def test_port_of_a_curl_problem(space, port):
    """By Stokes's theorem, with the jumps of the tangential part counted in."""
    data, width = PORTS[port]
    total = port_total(f"""domain {grid(10)}
unknown u: vector in {space}
operator curl^2 + 1e-3*I
boundary cross(u, n) = 0
boundary "ymin": cross(u, n) = {data}
solve
report total = abs(cells(curl(u)))""")
    assert total == pytest.approx(width, rel=5e-3)


@pytest.mark.parametrize("space, dim, port, action", [
    ("lagrange(1)", 2, "within a face", "solve"), ("lagrange(1)", 2, "on a vertex", "solve"), ("lagrange(3)", 2, "wide", "solve"),
    ("lagrange(2)", 2, "within a face", "evolve(until = 50, steps = 10)"), ("dg(2)", 2, "within a face", "solve"),
    ("lagrange(2)", 3, "wide", "solve"), ("lagrange(3)", 3, "wide", "solve")])
def test_heated_strip(space, dim, port, action):
    """Between insulated sides the mean across the box falls evenly from the strip's to zero."""
    data, width = PORTS[port]
    total = port_total(f"""domain {grid(10 if dim == 2 else 2, dim)}
unknown u: scalar in {space}
operator -laplace
boundary free
boundary "ymax": u = 0
boundary "ymin": u = {data}
{action}
report total = cells(u)""")
    assert total == pytest.approx(width / 2, rel=5e-3)


def test_gap_in_a_solid_keeps_its_voltage():
    total = port_total(f"""domain {grid(2, 3)}
unknown u: vector in edge(2)
operator curl^2 + I
boundary cross(u, n) = cross([exp(-(x - 0.3)^2/1e-4)/sqrt(pi*1e-4), 0, 0], n)
solve
report total = outer_faces(u[0], "ymin")""")
    assert total == pytest.approx(1, rel=3e-3)


JOINT = f'mesh("{Path(__file__).parents[2]}/examples/joint.geo", size = 0.2)'
LINE_SPOT = "exp(-(y - 0.37)^2/1e-6)/sqrt(pi)/1e-3"
STRIP = "if(abs(y - 0.37) < 0.03, 0.5/0.03, 0)"


def slabs(space, action):
    """A unit load on the middle line, between two cold sides, leaves the mean 1/8."""
    return f'domain {JOINT}\nunknown u: scalar in {space}\nboundary free\nboundary "left", "right": u = 0\n{action}\nreport total = 8*cells(u)\n'


@pytest.mark.parametrize("space, action", [
    ("lagrange(2)", f'solve form(-laplace, u, v) = inner_faces(avg(v)*{LINE_SPOT}, "joint") for all v'),
    ("dg(2)", f'solve form(-laplace, u, v) = inner_faces(avg(v*{STRIP}), "joint") for all v'),
    ("dg(2)", f'boundary "joint": dn(u) = {LINE_SPOT}/2\noperator -laplace\nsolve')], ids=["spot", "strip", "condition"])
def test_narrow_load_on_inner_faces(space, action):
    assert run(slabs(space, action), rough=True)["values"]["total"] == pytest.approx(1, rel=2e-3)


def test_reported_integral_over_inner_faces():
    assert run(f'domain {JOINT}\nreport total = inner_faces({LINE_SPOT}, "joint")')["values"]["total"] == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize("shape", ["simplex", "box"])
def test_flux_through_pieces_of_inner_faces_has_its_sign_from_both_sides(shape):
    load = f"inner_faces(jump(v*n[0])*{LINE_SPOT}*(abs(x - 0.5) < 0.01))"
    domain = grid(4, more=f', shape = "{shape}"')
    row = run(f"domain {domain}\nunknown u: scalar in dg(1)\nsolve cells(u*v) = {load} for all v\nreport sides = cells(u*[x < 0.5, x > 0.5])", rough=True)
    assert row["values"]["sides"] == pytest.approx([1, -1], rel=2e-3)


def test_strip_on_inner_faces_is_integrated_to_the_tolerance():
    action = f'adapt(tolerance = 1e-3)\nsolve form(-laplace, u, v) = inner_faces(avg(v)*{STRIP}, "joint") for all v'
    assert run(slabs("lagrange(2)", action) + "end", rough=True)["values"]["total"] == pytest.approx(1, rel=2e-5)


def mean_of_power(n):
    """Of an even power of a sine, by Wallis."""
    return math.comb(n, n // 2) / 2**n


@pytest.mark.parametrize("value, total", [
    ("sin(pi*x)^20000", mean_of_power(20000)), ("x^20000", 1 / 20001), ("(sin(pi*x)*sin(pi*y))^30", mean_of_power(30)**2),
    ("(sin(pi*x)*sin(pi*y))^300", mean_of_power(300)**2), ("cos(4*pi*x)^8", mean_of_power(8)), ("x^30", 1 / 31), ("cos(8*pi*x) + 1.1", 1.1)])
def test_high_powers_and_short_waves_keep_their_integral(value, total):
    values = run(f"domain {grid(4)}\nunknown u: scalar in lagrange(2)\nset u = {value}\nreport kept = cells(u), given = cells({value})")["values"]
    assert [values["kept"], values["given"]] == pytest.approx([total, total], rel=2e-3)
