"""Sides that a script leaves open by naming only others."""
import math

import pytest

from harness import grid, problem, refusal, run, runs

DIFFUSION = """define k*diffusion on u test v
  strong -div(k*grad(u))
  cell k*dot(grad(u), grad(v))
  trace u, flux = -k*dn(u), penalty = k, power = 1
  LINE
end
"""


def scalar(operator, more, action="solve", space="lagrange(2)", shape="scalar"):
    return problem(grid(4), space, None, operator, more, shape, action)


@pytest.mark.parametrize("script", [
    *(scalar("-laplace", 'boundary "xmin": u = 1', space=space) for space in ("rda(2)", "dg(1)", "lagrange(1)")),
    scalar("-laplace", 'boundary "xmin": free'),
    scalar("laplace^2", 'boundary "xmin": u = 0, dn(u) = 0'),
    scalar("plate(0.3)", 'boundary "xmin": u = 0', "eigen(count = 1)"),
    scalar("elasticity(1000, 1)", 'boundary "xmin": u = 0', "evolve(until = 1, steps = 2)", shape="vector"),
    scalar("-0.01*laplace + convection([1, 0])", 'boundary "xmin": u = 1'),
    scalar("helmholtz(3, identity)", 'boundary "xmin": u = 1', shape="complex scalar"),
    scalar("helmholtz(3, pml_box([0, 0], [0.5, 1], 0.5, 3))", 'boundary "xmin": u = 1', shape="complex scalar"),
    scalar("I", 'boundary "xmin": u = 1', "solve form(-laplace, u, v) + cells(u^3*v) = 0 for all v"),
    scalar("-laplace", 'periodic "xmin", "xmax"\nboundary "ymin": u = 1'),
    DIFFUSION.replace("LINE", "") + scalar("diffusion", 'boundary "xmin": u = 1')])
def test_naming_only_some_sides_is_refused(script):
    said = refusal(script)
    assert "'boundary free'" in said and "'boundary u = 0'" in said


def test_the_error_names_the_unknown_and_the_side():
    said = refusal(f"""domain {grid(4)}
        unknown u: scalar
        unknown T: scalar
        boundary u = 0
        boundary "xmin", "xmax", "ymin": T = 1
        solve form(-laplace, u, v) + form(-laplace, T, w) = cells(T*v) for all v, w""")
    assert "'boundary T = 0'" in said and '"ymax"' in said and "frees every unknown" in said


@pytest.mark.parametrize("rest, middle", [("free", 1), ("u = 0", 0.25)])
def test_both_spellings(rest, middle):
    """By symmetry, the four sides of a square each give a quarter at its middle."""
    more = f'boundary "xmin": u = 1\nboundary {rest}'
    row = run(scalar("-laplace", more, "solve\nreport middle = at(u, [0.5, 0.5])", "dg(4)"), rough=True)
    assert row["values"]["middle"] == pytest.approx(middle, abs=1e-3)


@pytest.mark.parametrize("script, solution", [
    (scalar("-laplace", 'boundary "xmin", "xmax": u = x\nboundary "ymin", "ymax": free'), "x"),
    (scalar("-laplace", 'periodic "xmin", "xmax"\nboundary "ymin", "ymax": u = y'), "y"),
    (scalar("-laplace", 'exact u = x*y\nboundary "xmin": dn(u)'), "x*y"),
    (scalar("convection([1, 0])", 'boundary "xmin": u = y', space="dg(1)"), "y"),
    (scalar("-x*laplace", 'source 4*x\nboundary "xmax": u = 0\nboundary "ymin", "ymax": free'), "1 - x^2"),
    (DIFFUSION.replace("LINE", "walls") + scalar("diffusion", 'boundary "xmax", "ymax": u = x*y'), "x*y"),
    (scalar("curl^2 + I", 'source [y, 0]\nboundary "ymax": cross(u, n) = cross([y, 0], n)', space="edge(2)", shape="vector"), "[y, 0]")],
    ids=["all named", "periodic", "exact", "convection", "axis", "walls", "curl"])
def test_nothing_is_left_open(script, solution):
    assert runs(f"{script}report miss = norm(u - ({solution}))")[0]["values"]["miss"] < 1e-8


def test_modes_after_exact_keep_its_essential_sides():
    row = run(scalar("-laplace", 'exact u = x\nboundary "xmax": free', "eigen(count = 1)", "lagrange(4)"))
    assert row["eigenvalues"][0] == pytest.approx(1.25 * math.pi**2, rel=1e-6)


def test_a_flow_keeps_its_walls():
    row = run(f"""domain {grid(4)}
        unknown u: vector in lagrange(2)
        unknown p: scalar in lagrange(1)
        operator stokes
        boundary "xmin": u = [y*(1 - y), 0]
        boundary "xmax": free
        solve
        report inlet = at(p, [0, 0.5])""")
    assert row["values"]["inlet"] == pytest.approx(2)


def test_the_far_side_of_a_layer_needs_no_condition():
    row = run("""domain grid([0, 0], [2, 0.1], [40, 1])
        unknown u: complex scalar in lagrange(4)
        operator helmholtz(6, pml_box([0, 0], [1, 0.1], 1, 6))
        boundary "xmin": u = 1
        boundary "ymin", "ymax": free
        solve
        report miss = abs(at(u, [0.5, 0.05]) - exp(3i))""")
    assert row["values"]["miss"] < 1e-4
