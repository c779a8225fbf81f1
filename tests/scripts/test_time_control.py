"""`evolve`: chosen steps, the estimate of given ones, conservation, data that switch, and events."""
import math
import re
from pathlib import Path

import pytest
from harness import DATA, call, grid, refusal, run, runs, slow_if
from pytest import approx
from transients import PROBLEMS

POINT = f"domain {grid(1)}\nunknown u: scalar in dg(0)\n"
HEAT = f"domain {grid(4)}\nunknown u: scalar in lagrange(5)\nlet mode = sin(pi*x)*sin(pi*y)\n"
DECAY = "cells((dt(u) + u)*v) = 0 for all v"
STEPPINGS = ["", ", steps = 40", ', steps = 40, scheme = "midpoint"']
QUICK = {"growth", "narrow Gaussian", "van der Pol", "enthalpy", "thermal shock", "Stokes", "split curls"}


@pytest.mark.parametrize("problem", [slow_if(problem.name not in QUICK, problem, id=problem.name) for problem in PROBLEMS])
def test_known_answers(problem):
    for row in runs("param tol in [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]\n" + problem.script("tolerance = tol")):
        assert max(row["values"]["miss"], row["time_estimate"]) < row["params"]["tol"]
        assert "long-steps" not in [d["id"] for d in row["diagnostics"]]
    for row in runs(f"param count in [{problem.steps}, {2 * problem.steps}]\n" + problem.script("steps = count")):
        assert 1 / 3 < row["time_estimate"] / row["values"]["miss"] < 3 and row["steps"] == row["params"]["count"]


@pytest.mark.parametrize("case", [slow_if(case.stem == "alfven-wave", case, id=case.stem) for case in sorted((DATA / "time").glob("*.rda"))])
def test_case(case):
    """Each asserts its own value."""
    done = call("run", str(case))
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr


def test_chosen_steps_are_of_the_fourth_order():
    """The error falls 16 times for each halving, which `times` forces."""
    script = POINT + "set u = 1\nevolve(until = 1, tolerance = 0.1, times = linspace(0, 1, N + 1)) cells((dt(u) + u*cos(t))*v) = 0 for all v\n"
    first, second = (abs(row["values"]["miss"]) for row in runs("param N in [16, 32]\n" + script + "report miss = cells(u) - exp(-sin(1))"))
    assert 13 < first / second < 19


def test_small_change_of_a_large_constant():
    row = run(HEAT + "operator -laplace\nboundary u = 1000\nset u = 1000 + mode\nevolve(until = 0.1, tolerance = 1e-3)\nreport top = at(u, [0.5, 0.5]) - 1000")
    assert row["values"]["top"] == approx(math.exp(-0.2 * math.pi**2), abs=1e-3)


@pytest.mark.parametrize("stepping", STEPPINGS[:2])
def test_an_unknown_that_is_only_round_off(stepping):
    """Still water under gravity."""
    row = run(f"domain {grid(4)}\nunknown u: vector in lagrange(2)\nunknown p: scalar in lagrange(1)\noperator 1e-3*stokes + convection(u)\nsource [0, -9.81]\n"
              f"constrain cells(p) = 0\nevolve(until = 10{stepping})\nreport speed = norm(u), bottom = at(p, [0.5, 0])")
    assert row["values"] == approx({"speed": 0, "bottom": 4.905}, abs=1e-9) and row["steps"] <= 40


@pytest.mark.parametrize("start, source", [(1e3, "0"), (0, "if(t > 1e-4 and t < 1e-4 + 1e-9, 1e12, 0)")])
def test_early_events_in_a_very_long_time(start, source):
    """From 1000, u' = -u^2 gives 1/(t + 0.001)."""
    row = run(POINT + f"set u = {start}\nevolve(until = 1e12, stop = t > 1e-3 and cells(u) < 100) cells((dt(u) + u^2 - {source})*v) = 0 for all v\nreport t = t")
    assert row["values"]["t"] == approx(0.009 if start else 0.0091, rel=1e-4)


def test_blow_up_is_an_error():
    message = refusal(POINT + "set u = 1\nevolve(until = 2) cells((dt(u) - u^2)*v) = 0 for all v")
    assert float(re.search(r"at t = ([\d.]+\d)", message)[1]) == approx(1, abs=1e-3)


@pytest.mark.slow
def test_chaos_is_said():
    row = runs(f"domain {grid(1, 3)}\nunknown u: vector in dg(0)\nset u = [1, 1, 1]\nevolve(until = 40, tolerance = 1e-2) "
               "cells(dot(dt(u) - [10*(u[1] - u[0]), u[0]*(28 - u[2]) - u[1], u[0]*u[1] - 8/3*u[2]], v)) = 0 for all v")[0]
    assert "not reached" in row["warnings"][0] and row["time_estimate"] > 1e-2


# ---- Conservation ----

@pytest.mark.parametrize("stepping", STEPPINGS[:2])
@pytest.mark.parametrize("space", ["lagrange(2)", "rda(2)"])
def test_enthalpy_is_conserved(space, stepping):
    row = run(f"domain {grid(6)}\nunknown u: scalar in {space}\nlet H = (1 + x)*u + u^3\nlet rate = dt(H)\nboundary free\nset u = 0\n"
              f"evolve(until = 1{stepping}) cells(2*rate*v) + form(-laplace, u, v) = cells(40*x*v) for all v\nreport heat = cells(2*H)")
    assert row["values"]["heat"] == approx(20, rel=1e-6)


@pytest.mark.parametrize("stepping", STEPPINGS)
def test_a_capacity_that_jumps_in_time(stepping):
    row = run(POINT + f"set u = 1\nevolve(until = 1{stepping}) cells(dt(if(t < 0.31, 1, 4)*u)*v) = 0 for all v\nreport u = cells(u)")
    assert row["values"]["u"] == approx(0.25)


@pytest.mark.parametrize("stepping", STEPPINGS[:2])
@pytest.mark.parametrize("kick", ["dt(if(t < 0.5, 0, 1))", "diff(max(0, t - 0.5), t, 2)"])
@pytest.mark.parametrize("script", [POINT + "operator I\nsource KICK\nEVOLVE", POINT + "EVOLVE cells((dt(u) + u - KICK)*v) = 0 for all v",
                                    f"domain {grid(4)}\nunknown u: vector in rda(2)\noperator curl^2 + I\nboundary free\nsource [KICK, 0]\nEVOLVE"],
                         ids=["operator", "own", "split"])
def test_the_rate_of_a_jump_is_an_impulse(script, kick, stepping):
    row = run(script.replace("KICK", kick).replace("EVOLVE", f"evolve(until = 1{stepping})") + "\nreport size = norm(u)")
    assert row["values"]["size"] == approx(math.exp(-0.5), rel=1e-3)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-5, 1e-6])
def test_a_force_that_jumps_with_the_solution(tolerance):
    """It follows parabolas, and passes zero at t = 1."""
    row = run(POINT + f"set u = 0.5, dt(u) = 0\nevolve(until = 2.5, tolerance = {tolerance}) cells((dt(dt(u)) - if(u < 0, 1, -1))*v) = 0 for all v\nreport u = cells(u)")
    assert row["values"]["u"] == approx(-0.375, rel=tolerance)


@pytest.mark.parametrize("stepping", STEPPINGS)
@pytest.mark.parametrize("source, total", [
    ("if(t > 0.5 and t < 0.5 + 1e-6, 1e6, 0)", 1), ("if(t < 0.5, 2, 0)", 1), ("if(t < 1, 1, 1e6)", 1), ("max(0, 1 - abs(t - 0.313)/1e-3)", 1e-3),
    ("floor(7*t)", 3), ("if(sin(200*t) > 0, 1, 0)", 32 * math.pi / 200), ("1/(1 + ((t - 0.61)/1e-5)^2)", 1e-5 * (math.atan(61000) + math.atan(39000))),
    ("exp(-((t - 0.4)/1e-4)^2 - 1e-9*x)", 1e-4 * math.sqrt(math.pi))])
def test_data_arrive_whole(source, total, stepping):
    row = run(POINT + f"evolve(until = 1{stepping}) cells((dt(u) - {source})*v) = 0 for all v\nreport u = cells(u)")
    assert row["values"]["u"] == approx(total, rel=max(1e-4, 3 * row["time_estimate"])) and row["time_estimate"] < 3e-3


@pytest.mark.parametrize("space", ["lagrange(4)", "rda(4)"])
def test_dirichlet_data_that_switch(space):
    """By the series of a strip that is insulated at its other end."""
    def response(t):
        return 1 - sum(2 * math.exp(-w * w * t) / w**2 for w in ((k + 0.5) * math.pi for k in range(50)))
    row = run(f'domain grid([0, 0], [1, 0.2], [25, 5])\nunknown u: scalar in {space}\noperator -laplace\nboundary free\n'
              'boundary "xmin": u = if(t > 0.1 and t < 0.11, 1, 0)\nevolve(until = 0.3)\nreport mean = cells(u)/0.2')
    assert row["values"]["mean"] == approx(response(0.2) - response(0.19), rel=1e-4)


# ---- dt in operators ----

def test_one_operator_for_all_statements():
    row = run(HEAT + "operator 4*dt - laplace\neigen(1)\nreport rate = eigenvalues[0]\nset u = mode\nevolve(until = 0.2)\nreport left = 2*norm(u)\n"
                     "source 2*pi^2*mode\nsolve\nreport steady = 2*norm(u)")
    assert row["values"] == approx({"rate": math.pi**2 / 2, "left": math.exp(-0.1 * math.pi**2), "steady": 1}, rel=1e-4)


@pytest.mark.parametrize("equation", ["", "form(heavy, u, v) = 0 for all v"])
def test_inertia(equation):
    row = run(HEAT + f"let heavy = 2*dt^2 - laplace\noperator heavy\nset u = mode\nevolve(until = 0.7) {equation}\nreport top = at(u, [0.5, 0.5])")
    assert row["values"]["top"] == approx(math.cos(0.7 * math.pi), rel=2e-4)


@pytest.mark.parametrize("capacity, notes", [("", 1), ("dt", 0)])
def test_a_jump_without_a_capacity_gets_a_note(capacity, notes):
    row = runs(HEAT + f"operator {capacity} - if(x < 0.5, 1, 2)*laplace\nset u = mode\nevolve(until = 0.01, steps = 20)")[0]
    assert sum("c*dt" in d["message"] for d in row["diagnostics"]) == notes


# ---- Times and events ----

@pytest.mark.parametrize("stepping", STEPPINGS)
def test_records_and_frames_at_given_times(stepping):
    times = [0.013, 0.5, 0.77]
    row = run(POINT + f'set u = 1\nevolve(until = 1, times = {times + [2]}{stepping}) {DECAY}\nrecord u = cells(u)\nwrite "u.pvd"')
    assert row["history"] == {"t": times, "u": approx([math.exp(-t) for t in times], rel=1e-3 if stepping else 1e-4)}
    assert [float(t) for t in re.findall(r'timestep="([^"]+)"', Path("u.pvd").read_text())] == times


def test_a_round_that_falls_short_leaves_no_trace():
    """So many periods take more than one halving."""
    row = run(POINT + 'record before = 1\nset u = 1, dt(u) = 0\nevolve(until = 100, tolerance = 1e-3) cells((dt(dt(u)) + u)*v) = 0 for all v\nrecord u = cells(u)\nwrite "u.pvd"')
    times, frames = row["history"]["t"][1:], [float(t) for t in re.findall(r'timestep="([^"]+)"', Path("u.pvd").read_text())]
    assert len(times) == row["steps"] + 1 and row["history"]["u"][1:] == approx([math.cos(t) for t in times], abs=1e-3)
    assert frames == sorted(set(frames)) and 95 <= len(frames) <= 101 and (frames[0], frames[-1]) == (0, 100)


@pytest.mark.parametrize("stepping, accuracy", [(", tolerance = 1e-7", 1e-7), (", steps = 200", 1e-3)])
def test_stop_and_go_on(stepping, accuracy):
    row = run(POINT + f"set u = 1\nevolve(until = 5, stop = cells(u) < 0.5{stepping}) {DECAY}\nrecord u = cells(u)\nlet half = frozen(t)\n"
                      f"evolve(until = t + half, stop = cells(u) < 0{stepping}) {DECAY}\nreport half = half, end = t, u = cells(u)")
    assert row["values"] == approx({"half": math.log(2), "end": math.log(4), "u": 0.25}, rel=2 * accuracy)
    assert (row["history"]["t"][-1], row["history"]["u"][-1]) == approx((row["values"]["half"], 0.5), rel=1e-8)


@pytest.mark.parametrize("stepping", STEPPINGS[:2])
@pytest.mark.parametrize("condition", ["cells(u) > 0", "t > 0"])
def test_stop_at_the_start(condition, stepping):
    row = run(POINT + f"set u = 1\nevolve(until = 5, stop = {condition}{stepping}) {DECAY}\nreport t = t, u = cells(u)")
    assert row["values"] == approx({"t": 0, "u": 1}, abs=1e-9) and row["steps"] <= 1


def test_set_the_clock():
    row = run(POINT + "for k in [1, 2]\nset t = -k, u = 0\nevolve(until = 3) cells((dt(u) - 2*t)*v) = 0 for all v\nend\nreport u = cells(u)")
    assert row["values"]["u"] == approx(5)


@pytest.mark.parametrize("options, message", [
    ("steps = 4, tolerance = 1e-3", "either 'steps' or 'tolerance'"), ('scheme = "bdf2"', "goes with 'steps'"), ("times = [0.5, 0.2]", "must rise"),
    ("times = [0.5], every = 2", "either 'times' or 'every'"), ("tolerance = 0", "relative error"), ("stop = u > 1", "varies in space")])
def test_misuse(options, message):
    assert message in refusal(POINT + f"evolve(until = 1, {options}) {DECAY}")
