"""Point loads, loads that are narrower than the cells, and loads that admit no solution."""
import math

import pytest
from harness import attempt, grid, problem, refusal, run, runs

# With free sides, the integral of the solution is that of the load.
WEIGHED = "domain {domain}\nunknown u: scalar in {space}\noperator -laplace + I\nboundary free\n{load}\n{action}\nreport total = cells(u)"
DISC = "disc([0.5, 0.5], 0.5, size = 0.1, order = 3)"


def weighed(load, domain=grid(16), space="rda(3)", action="solve"):
    return WEIGHED.format(**locals())


@pytest.mark.parametrize("load", [
    "source exp(-((x - 0.5)^2 + (y - 0.5)^2)/1e-6)/(pi*1e-6)",
    "source exp(-((x - 0.4321)^2 + (y - 0.5)^2)/1e-10)/(pi*1e-10)",
    "source exp(-(x - 0.41)^2/1e-6)*exp(-(y - 0.3)^2/1e-6)/(pi*1e-6)",
    "source 1e-6/pi/(1e-6 + (x - 0.41)^2 + (y - 0.3)^2)^2",
    "source exp(-(sqrt((x - 0.5)^2 + (y - 0.5)^2) - 0.3)^2/1e-6)/sqrt(pi*1e-6)/(0.6*pi)",
    "source if(abs(x - 0.41) < 1e-3 and abs(y - 0.33) < 1e-3, 25e4, 0)",
    'boundary "xmin": dn(u) = exp(-(y - 0.41)^2/1e-8)/sqrt(pi*1e-8)'])
def test_narrow_load_arrives_whole(load):
    assert runs(weighed(load))[0]["values"]["total"] == pytest.approx(1, rel=2e-3)


@pytest.mark.parametrize("domain, space", [
    (DISC, "lagrange(3)"), (grid(8, more=', shape = "box"'), "dg(2)"), (grid(12, more=', shape = "polygon"'), "rda(2)"),
    (grid(4, 3), "lagrange(2)")])
def test_narrow_load_on_other_cells(domain, space):
    dim = 3 if "0, 0, 0" in domain else 2
    square = " + ".join(["(x - 0.41)^2", "(y - 0.33)^2", "(z - 0.2)^2"][:dim])
    row = run(weighed(f"source exp(-({square})/1e-5)/(pi*1e-5)^{dim / 2}", domain, space), rough=True)
    assert row["values"]["total"] == pytest.approx(1, rel=2e-3)


def test_narrow_load_that_swells_with_the_time():
    row = run(weighed("source (1 + t)*exp(-((x - 0.41)^2 + (y - 0.3)^2)/1e-6)/(pi*1e-6)", action="evolve(until = 1, steps = 20)"))
    assert row["values"]["total"] == pytest.approx(1, rel=2e-3)


def test_narrow_load_that_moves_gets_a_warning():
    script = weighed("source exp(-((x - t)^2 + (y - 0.3)^2)/1e-6)/(pi*1e-6)", action="evolve(until = 1, steps = 10)")
    assert "quadrature does not resolve these data" in runs(script)[0]["warnings"][0]


@pytest.mark.parametrize("domain, data, action", [
    (grid(16), "boundary u = sin(pi*x)^2*sin(pi*y)^2", "solve"),
    (grid(4, 3), "boundary u = sin(pi*x)*sin(pi*y)*sin(pi*z)", "solve"),
    (DISC, "boundary u = sin(t + 0.25 - (x - 0.5)^2 - (y - 0.5)^2) - sin(t)", "evolve(until = 1, steps = 6)")])
def test_data_that_cancel_get_no_warning(domain, data, action):
    assert abs(run(weighed(data, domain, action=action))["values"]["total"]) < 1e-6


@pytest.mark.parametrize("n", [8, 16, 40])
def test_load_that_cancels_is_not_called_unresolved(n):
    """The solution is all round-off, so the estimate of its relative error may be large."""
    assert abs(run(weighed("source sin(x)^2 + cos(x)^2 - 1", grid(n)), rough=True)["values"]["total"]) < 1e-14


@pytest.mark.parametrize("space", ["rda(3)", "dg(3)", "lagrange(3)"])
@pytest.mark.parametrize("place", [[0.5, 0.5], [0.43, 0.61]])
def test_point_load_gives_greens_function(space, place):
    """Of the disc, by its image."""
    a, b = complex(*place) - 0.5 - 0.5j, 0.2 - 0.25j
    exact = 3 * math.log(abs(0.25 - b * a.conjugate()) / (0.5 * abs(b - a))) / (2 * math.pi)
    script = f"domain disc([0.5, 0.5], 0.5, size = 0.04, order = 3)\nunknown u: scalar in {space}\nboundary u = 0\n"
    given = run(script + f"operator -laplace\nsource 3*delta({place})\nsolve\nreport u = at(u, [0.7, 0.25])", rough=True)["values"]["u"]
    own = run(script + f"solve form(-laplace, u, v) = 3*at(v, {place}) for all v\nreport u = at(u, [0.7, 0.25])", rough=True)["values"]["u"]
    assert given == pytest.approx(exact, rel=1e-3)
    assert own == pytest.approx(given, rel=1e-10)


def test_point_load_in_a_solid_and_on_the_boundary():
    for domain, place in (grid(4, 3), [0.3, 0.5, 0.7]), (grid(8), [1, 1]), (grid(8), [0, 0.3]):
        assert run(weighed(f"source 2*delta({place})", domain, "lagrange(2)"), rough=True)["values"]["total"] == pytest.approx(2, rel=1e-9)


def test_point_support_by_a_constraint_or_a_spring():
    """A simply supported plate under a unit pressure, with a column in the middle, by Navier's series."""
    plate = f"domain {grid(16)}\nunknown u: scalar in lagrange(4)\nboundary u = 0, moment(u, 0.3) = 0\nsource 1\n"
    sag, yielding = 0.00406235, 0.01160084
    row = run(plate + "operator plate(0.3) + 100*delta([0.5, 0.5])*I\nsolve\nreport middle = at(u, [0.5, 0.5])")
    assert row["values"]["middle"] == pytest.approx(sag / (1 + 100 * yielding), rel=1e-3)
    row = run(plate + "operator plate(0.3)\nconstrain at(u, [0.5, 0.5]) = 0\nsolve\nreport mean = cells(u)")
    assert row["values"]["mean"] == pytest.approx(0.00170251 - sag**2 / yielding, rel=5e-3)


def test_only_support_of_a_plate_is_no_imbalance():
    row = run("domain disc([0, 0], 1, size = 0.1, order = 3)\nunknown u: scalar in lagrange(4)\noperator plate(0.3)\nsource 1\n"
              "boundary free, dn(u) = 0\nconstrain at(u, [0, 0]) = 0\nsolve\nreport rim = at(u, [0.999, 0])")
    assert row["values"]["rim"] == pytest.approx(3 / 64, rel=5e-3)


@pytest.mark.parametrize("inside", ["x < 0.5", "x < y"])
def test_materials_that_meet_at_faces_get_no_warning(inside):
    row = run(weighed(f"let nu = if({inside}, 0.3, 0.4999)\nsource if({inside}, 2e11, 1e6)/(1 - 2*nu)", grid(8)))
    assert row["values"]["total"] == pytest.approx((5e11 + 5e9) / 2, rel=1e-9)


@pytest.mark.parametrize("load, message", [
    ("source delta([2, 0.5])", "outside the domain"),
    ("source delta([0.5, 0.5])^2", "not squared"),
    ("source delta([0.5, 0.5, 0.5])", "2 coordinates"),
    ("source diff(delta([0.5, 0.5]), x)", "at(grad(v), point)"),
    ("source delta([t, 0.5])", "cannot move"),
    ("boundary dn(u) = delta([0, 0.5])", "only in a source")])
def test_misused_delta(load, message):
    assert message in refusal(weighed(load))


def test_a_script_keeps_its_own_delta_form_and_free():
    row = run("let delta = 2\nlet form(a) = 3*a\nlet free = 0.5\nlet moment = 1\n" + weighed("source form(delta)*free*moment").replace("boundary free", "boundary dn(u) = 0"))
    assert row["values"]["total"] == pytest.approx(3)


STOKES = f"domain {grid(8)}\nunknown u: vector in {{}}(3)\nunknown p: scalar in {{}}(2)\noperator stokes\nconstrain cells(p) = 0\n"
NEUMANN = f"domain {grid(16)}\nunknown u: scalar in {{}}(3)\noperator -laplace\nboundary free\nconstrain cells(u) = 0\n"


@pytest.mark.parametrize("space", ["rda", "lagrange"])
@pytest.mark.parametrize("problem, balances", [
    (NEUMANN + "source 0.05 + cos(pi*x)", False),
    (NEUMANN + 'source -1\nboundary "xmin": dn(u) = 1', True),
    (NEUMANN + "source 1e-12*(1 + x)", False),
    (NEUMANN + 'source x\nboundary "xmin": u = 0', True),
    (STOKES + 'boundary "xmin": u = [y*(1 - y), 0]', False),
    (STOKES + 'boundary "xmin", "xmax": u = [y*(1 - y), 0]', True)])
def test_multiplier_does_not_swallow_data(space, problem, balances):
    warnings = runs(problem.format(space, space) + "\nsolve")[0]["warnings"]
    assert ["has no solution" in warning for warning in warnings] == ([] if balances else [True])


def test_walls_held_by_default_get_a_note():
    script = f'domain {grid(8)}\nunknown u: vector in edge(2)\noperator curl^2 + I\nsource [1, 0]\n{{}}boundary "xmin": cross(u, n) = 1\nsolve'
    assert "FEniCS and FreeFEM leave them free" in attempt(script.format("")).stderr
    assert "note" not in attempt(script.format("boundary cross(u, n) = 0\n")).stderr


@pytest.mark.parametrize("conductivity, is_missed", [
    ("if(abs(x - 0.53) < 0.001, 0.025, 50)", True), ("1/(1 + 1000*exp(-(x - 0.53)^2/1e-6))", True), ("1/(1 + 1000*exp(-(x - 0.53)^2/1e-4))", True),
    ("if(abs(x - 0.55) < 0.05, 0.025, 50)", False), ("1/(1 + 10*exp(-(x - 0.53)^2/0.02))", False), ("0.01 + x", False)])
def test_barrier_that_is_thinner_than_the_cells(conductivity, is_missed):
    row = runs(f'domain {grid(10)}\nunknown u: scalar in lagrange(2)\noperator -({conductivity})*laplace\nboundary free\n'
               'boundary "xmin": u = 0\nboundary "xmax": u = 1\nsolve')[0]
    assert any("barrier" in warning for warning in row["warnings"]) == is_missed


def test_a_free_solid_is_told_of_its_rigid_motions():
    assert "rigid motion" in refusal(problem(grid(4), "lagrange(2)", "", "elasticity(1, 1)", "boundary free\nsource [1, 0]"))


@pytest.mark.parametrize("source, ids", [("cos(pi*x)", []), ("1 + cos(pi*x)", ["incompatible-data"])])
def test_the_balance_of_a_nonlinear_form(source, ids):
    script = (f"domain {grid(8)}\nunknown u: scalar in lagrange(2)\nconstrain cells(u) = 1\n"
              f"solve cells((1 + u^2)*dot(grad(u), grad(v))) = cells(({source})*v) for all v")
    assert [d["id"] for d in runs(script)[0]["diagnostics"]] == ids
