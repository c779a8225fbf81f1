"""Eigenvalues, time and nonlinearity."""
import math

import pytest
from harness import grid, poisson, problem, refusal, run, runs, stored

MAXWELL = [1.4756218, 3.5340314, 9.8696044, 9.8696044, 11.389479]
LAPLACE = "cells(dot(grad(u), grad(v))) + faces(20/h*dot(jump(u*n), jump(v*n)) - dot(jump(u*n), avg(grad(v))) - dot(jump(v*n), avg(grad(u))))"
SCALAR = f"domain {grid(16)}\nunknown u: scalar in rda(4)\nlet a(u, v) = {LAPLACE}\n"


@pytest.mark.parametrize("domain, space, shape, operator, more, expected, tolerance", [
    (grid(24), "rda(5)", "scalar", "laplace^2", "", [1294.93398, 5386.6566, 5386.6566], 1e-4),
    (grid(20), "rda(4)", "vector", "stokes", "unknown p: scalar in rda(3)\nconstrain cells(p) = 0", [52.344691, 92.124394, 92.124394], 1e-4),
    (stored("lshape-16.msh"), "rda(3)", "scalar", "-laplace", "", [9.6397238, 15.197252, 19.739209], 1e-3),
    (stored("lshape-8.msh"), "dg(2)", "vector", "curl^2", "", MAXWELL, 1e-2),
    (stored("lshape-8.msh"), "rda(2)", "vector", "curl^2 + 3*I", "", [3 + value for value in MAXWELL], 1e-2),
    (grid(16), "rda(3)", "vector", "curl^2", "", [k * math.pi**2 for k in (1, 1, 2, 4, 4, 5, 5, 8)], 1e-3),
    (grid(8), "dg(5)", "vector", "curl^4", "", [707.972, 707.972, 2349.99, 4255.82, 5023.99], 1e-3),
    (grid(5, 3), "rda(3)", "vector", "curl^2", "", [k * math.pi**2 for k in (2, 2, 2, 3, 3)], 1e-2),
    (grid(16), "rda(4)", "scalar", "-laplace", "boundary dn(u) = 0", [0, math.pi**2, math.pi**2], 1e-4),
    (grid(16), "rda(4)", "scalar", "-laplace + convection([2, 0])", "", [2 * math.pi**2 + 1], 1e-4)])
def test_eigenvalues(domain, space, shape, operator, more, expected, tolerance):
    row = run(problem(domain, space, "", operator, more, shape, f"eigen(count = {len(expected)})"))
    assert row["eigenvalues"] == pytest.approx(expected, rel=tolerance, abs=1e-7)


@pytest.mark.parametrize("joint", [" ", " solve ", "\nsolve "])
def test_modes_of_an_own_form(joint):
    row = run(SCALAR + f"eigen(count = 3, near = 60){joint}a(u, v) = lambda*cells(u*v) for all v\n"
              "report size = norm(mode(u, 2)), overlap = cells(u*mode(u, 1)), first = eigenvalues[0]")
    assert row["eigenvalues"] == pytest.approx([k * math.pi**2 for k in (5, 5, 8)], rel=1e-3)
    assert row["values"] == pytest.approx({"size": 1, "overlap": 0, "first": row["eigenvalues"][0]}, abs=1e-8)


def test_evolve_with_own_form():
    row = run(SCALAR + "set u = sin(pi*x)*sin(pi*y)\nevolve(until = 0.1, steps = 100) cells(dt(u)*v) + a(u, v) = 0 for all v\nreport size = norm(u), now = t")
    assert row["values"] == pytest.approx({"size": math.exp(-0.2 * math.pi**2) / 2, "now": 0.1}, rel=1e-3)


@pytest.mark.parametrize("operator", ["-laplace", "-(1 + t)*laplace", "-laplace + u*I"])
def test_second_order_in_time(operator):
    script = problem(grid(6), "rda(2)", "cos(3*t)*(x^2 + y)", operator, shape="scalar", action="evolve(until = 1, steps = k)")
    assert run("param k in [160, 320]\n" + script)["rates"]["l2"] == pytest.approx(2, abs=0.1)


def test_one_long_step_damps_everything():
    assert run(poisson(grid(8), exact="", action="set u = 1\nevolve(until = 1e7, steps = 1)\nreport size = norm(u)"), rough=True)["values"]["size"] < 1e-7


def test_newton_converges_quadratically():
    row = run(SCALAR + "let g = sin(pi*x)*sin(pi*y)\nexact u = g\nsolve a(u, v) + cells(20*(u^3 - g^3)*v + laplace(g)*v) = 0 for all v")
    history = [value / row["residuals"][0] for value in row["residuals"] if value > 1e-11]
    assert row["errors"]["l2"] < 1e-5 and math.log(history[-1] / history[-2]) < 1.8 * math.log(history[-2] / history[-3])


def test_newton_failure_shows_the_history():
    assert "The residuals were" in refusal(poisson(grid(8), exact="", more="source 20*exp(u)"))


def test_solved_field_as_coefficient():
    script = poisson(grid(8), exact="1 + x^2") + "unknown w: scalar in dg(2)\nsolve cells(u*w*v) = cells(u^2*v) for all v\nreport gap = norm(w - 1 - x^2)"
    assert run(script)["values"]["gap"] < 1e-12


def test_system_of_own_forms():
    script = (f"domain {grid(8)}\nunknown u: scalar in rda(2)\nunknown w: vector in dg(1)\n"
              "solve cells(u*v + dot(w - grad(u), q)) = cells(x*y*v) for all v, q\nreport gap = norm(w - [y, x])")
    assert run(script)["values"]["gap"] < 1e-12


def test_a_name_follows_its_unknown_and_says_so():
    row = runs(poisson(grid(8)) + "let size = norm(u)\nlet live = u\nlet old = frozen(u)\nset u = 2*u\nreport a = norm(u - old)/size, b = norm(u - live)")[0]
    assert row["values"] == pytest.approx({"a": 1, "b": 0}) and "frozen" in row["warnings"][0]
