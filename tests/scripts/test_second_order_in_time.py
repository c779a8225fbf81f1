"""Second derivatives in time, the midpoint rule, and what is said of either scheme."""
import math
from pathlib import Path

import pytest
from harness import besides_estimate, grid, refusal, run, runs, stored

SPACES = ["rda", "dg", "lagrange"]
WAVE = "cells(dt(dt(u))*v) + form(-laplace, u, v)"
MODE = "sin(pi*x)*sin(pi*y)"
ENERGY = "cells(dt(u)^2 + dot(grad(u), grad(u)))"


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("scheme", ["midpoint", "bdf2"])
def test_wave_with_moving_data(space, dim, scheme):
    script = f"""domain {grid(8 if dim == 2 else 3, dim)}
unknown u: scalar in {space}(2)
let g = (1 + x*y - y^2)*(TIME)
exact u = g
boundary "xmax": dn(u) + u
evolve(until = 1, steps = steps, scheme = "{scheme}") {WAVE} = cells((dt(dt(g)) - laplace(g))*v) for all v
error rate = norm(dt(u - g))"""
    exact = run("param steps = 3\n" + script.replace("TIME", "1 + t - t^2" if scheme == "midpoint" else "1 + t"))
    assert max(exact["errors"].values()) < 1e-9
    rates = run("param steps in [40, 320]\n" + script.replace("TIME", "sin(2*t + 1)"))["rates"]
    assert rates["l2"] > 1.8 and rates["rate"] > 1.7


@pytest.mark.parametrize("space", SPACES)
def test_absorbing_side(space):
    """A pulse leaves through it."""
    row = run(f"""domain grid([0, 0], [2, 0.25], [48, 6])
unknown u: scalar in {space}(3)
let pulse = exp(-(x - t - 1)^2/0.04)
set u = pulse, dt(u) = dt(pulse)
boundary free
boundary "xmax": dn(u) = -dt(u)
evolve(until = 2, steps = 200) {WAVE} = 0 for all v
report left = norm(u)""", rough=True)
    assert row["values"]["left"] < 1e-3


def test_energy_is_kept_to_round_off():
    """From a start that meets neither its boundary condition nor the mesh."""
    row = runs(f"""domain {stored("lshape-8.msh")}
unknown u: scalar in lagrange(2)
set u = exp(-5*((x + 0.5)^2 + (y - 0.5)^2)), dt(u) = 1
evolve(until = 5, steps = 500) {WAVE} = 0 for all v
record energy = {ENERGY}, edge = outer_faces(u^2 + dt(u)^2)""")[0]
    assert max(row["history"]["energy"]) == pytest.approx(min(row["history"]["energy"]), rel=1e-10)
    assert max(row["history"]["edge"]) < 1e-20


def test_start_from_another_space_does_not_ring():
    """The cells at the corner become whole only once the equation is known."""
    row = run(f"""domain {stored("lshape-16.msh")}
unknown u: scalar in rda(3)
set u = (sin(pi*x)*sin(pi*y))^3
evolve(until = 2, steps = 400) {WAVE} = 0 for all v
record energy = {ENERGY}""")
    assert row["history"]["energy"][-1] == pytest.approx(row["history"]["energy"][0], rel=1e-2)


CAVITY = """domain {domain}
unknown u: vector in {space}
let eps = if(x < 0, 4, 1)
eigen(count = 1, near = 2) form(curl^2, u, v) = lambda*cells(eps*dot(u, v)) for all v
let start = frozen(u)
let omega = sqrt(eigenvalues[0])
for part in [1, 2]
  evolve(until = t + 2/omega, steps = 50, scheme = "{scheme}") cells(eps*dot(dt(dt(u)), v)) + form(curl^2, u, v) = 0 for all v
end
report error = norm(u - cos(4)*start)/norm(start), rate = norm(dt(u)/omega + sin(4)*start)/norm(start)"""


@pytest.mark.parametrize("space", ["rda(3)", "dg(2)", "edge(2)"])
@pytest.mark.parametrize("scheme", ["midpoint", "bdf2"])
def test_electromagnetic_wave_keeps_its_mode(space, scheme):
    assert max(run(CAVITY.format(domain=stored("lshape-8.msh"), space=space, scheme=scheme))["values"].values()) < 5e-3


def test_electromagnetic_wave_round_a_hole():
    """In rda, `eigen` has a term against ripples, so its mode is that of `evolve` only as the mesh is refined."""
    Path("ring.geo").write_text('SetFactory("OpenCASCADE");\nDisk(1) = {1, 0, 0, 1};\nDisk(2) = {1.1, 0, 0, 0.4};\n'
                                "BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n")
    ring = 'mesh("ring.geo", size = s, order = 2)'
    assert max(run("param s = 0.2\n" + CAVITY.format(domain=ring, space="dg(2)", scheme="midpoint"))["values"].values()) < 6e-4  # the steps' own
    rows = runs("param s in [0.2, 0.1]\n" + CAVITY.format(domain=ring, space="rda(3)", scheme="midpoint"))
    coarse, fine = (max(row["values"].values()) for row in rows)
    assert fine < min(coarse, 5e-3)


def test_nonlinear_wave():
    """Uniform, it is a pendulum, whose quarter period from a right angle is K(1/2)."""
    row = run(f"domain {grid(2)}\nunknown u: scalar in lagrange(1)\nboundary free\nset u = pi/2\n"
              f"evolve(until = 1.8540746773, steps = 100) {WAVE} + cells(sin(u)*v) = 0 for all v\nreport angle = cells(u), speed = cells(dt(u))")
    assert row["values"] == pytest.approx({"angle": 0, "speed": -math.sqrt(2)}, abs=1e-4)


@pytest.mark.parametrize("space", ["rda", "lagrange"])
def test_midpoint_rule_for_flow_has_its_order_in_the_pressure(space):
    row = run(f"""param steps in [20, 40]
domain {grid(8)}
unknown u: vector in {space}(3)
unknown p: scalar in {space}(2)
operator stokes
exact u = [x^2, -2*x*y]*sin(2*t + 1), p = (x - y)*cos(3*t)
constrain cells(p) = 0
evolve(until = 1, steps = steps, scheme = "midpoint")""")
    assert row["rates"]["l2_u"] > 1.8 and row["rates"]["l2_p"] > 1.8


SYSTEM = f"domain {grid(8)}\nunknown u: scalar in lagrange(2)\nunknown w: scalar in lagrange(2)\nboundary u = 0, w = 0\nset u = {MODE}, w = 0\n" \
         "evolve(until = 10*sqrt(2), {}) cells((dt(u) - w)*q + dt(w)*v) + form(-laplace, u, v) = 0 for all v in w, q in u"
SINGLE = f"domain {grid(8)}\nunknown u: scalar in lagrange(2)\nset u = {MODE}\nevolve(until = 10*sqrt(2), {{}}) {WAVE} {{}} for all v"
HEAT = f"domain {grid(12)}\nunknown u: scalar in rda(2)\noperator -laplace\nset u = {{}}\nsource {{}}\nevolve({{}})"


@pytest.mark.parametrize("script, is_large", [
    (SYSTEM.format("steps = 200"), True),
    (SINGLE.format('steps = 200, scheme = "bdf2"', "= 0"), True),
    (SINGLE.format('steps = 200, scheme = "bdf2"', "= cells(100*v)"), True),
    (SINGLE.format("steps = 200", "= 0"), True),  # a phase of 20 pi (pi/10)^2/12, which is 0.5
    (SINGLE.format("steps = 2000", "= 0"), False),
    (SINGLE.format("steps = 40", "= 0"), True),
    (HEAT.format(1, 0, 'until = 0.5, steps = 10, scheme = "midpoint"'), True),
    (HEAT.format("300\nboundary u = 310", 0, 'until = 0.5, steps = 10, scheme = "midpoint"'), True),
    (HEAT.format("300\nboundary u = 310", 0, "until = 0.5, steps = 10"), False),
    (HEAT.format(1, 0, "until = 0.1, steps = 100"), False),
    (HEAT.format(0, "if(t > 0.4, 1, 0)", "until = 1, steps = 25"), False),
    (HEAT.format(0, "sin(30*t)", "until = 2, steps = 400"), False)])
def test_what_a_scheme_loses_is_said(script, is_large):
    assert ["due to the steps" in warning for warning in runs(script)[0]["warnings"]] == ([True] if is_large else [])


@pytest.mark.parametrize("lines, message", [
    ("set dt(u) = 1\nevolve(until = 1, steps = 2) cells(dt(u)*v) = 0 for all v", "only an equation with dt(dt(u))"),
    (f"evolve(until = 1, steps = 2) {WAVE} = cells(v) for all v\nset u = 0\nevolve(until = 2, steps = 2) {WAVE} = 0 for all v", "start from rest")])
def test_rate_that_may_not_be_meant(lines, message):
    assert message in besides_estimate(runs(f"domain {grid(4)}\nunknown u: scalar in dg(1)\n{lines}")[0]["warnings"])[0]


@pytest.mark.parametrize("lines, message", [
    ("set grad(u) = 1", "only an unknown or its rate"),
    ("set dt(w) = 1", "'w' is not declared"),
    ("set u = 1\nreport r = norm(dt(u))", "has a value only"),
    ("evolve(until = 1, steps = 2) cells(dt(dt(dt(u)))*v) = 0 for all v", "first and second time derivatives"),
    ('evolve(until = 1, steps = 2, scheme = "newmark") cells(dt(u)*v) = 0 for all v', "bdf2, midpoint")])
def test_misuse(lines, message):
    assert message in refusal(f"domain {grid(4)}\nunknown u: scalar in dg(1)\n{lines}")


@pytest.mark.parametrize("scheme", ["bdf2", "midpoint"])
@pytest.mark.parametrize("steps", [1, 2])
@pytest.mark.parametrize("rate, exact", [("dt(u)", math.exp(-0.2 * math.pi**2)), ("dt(dt(u))/100", math.cos(math.sqrt(2) * math.pi))])
def test_loop_of_short_steps_is_stable_and_has_the_order(scheme, steps, rate, exact):
    rows = runs(f"""param passes in [40, 160]
domain {grid(6)}
unknown u: scalar in lagrange(5)
set u = {MODE}
for k in linspace(1, passes, passes)
  evolve(until = t + 0.1/passes, steps = {steps}, scheme = "{scheme}") cells({rate}*v) + form(-laplace, u, v) = 0 for all v
end
report error = norm(u - {exact}*{MODE})""")
    assert rows[1]["values"]["error"] < rows[0]["values"]["error"] / 3.7**2
