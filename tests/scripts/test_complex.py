"""Complex unknowns, coefficients and results. Expected values are polynomials, closed forms or SciPy's."""
import cmath
import csv
import math
from pathlib import Path

import meshio
import numpy
import pytest
import scipy.io
import scipy.optimize
import scipy.special
from harness import ROOT, call, grid, number, problem, refusal, run, runs
from pytest import approx

SCALAR = "(1 + 2i)*x^2 - 3i*x*y + y^2 + 1i"
VECTOR = "[(1 + 2i)*y^2 + x, 1i*x*y - x^2 + 2]"
SOLID = "[(1 + 2i)*y^2 + z, 1i*x*z - x^2, (2 - 1i)*x*y]"
SHEAR = "[(1 + 2i)*y^2, 1i*x^2]"
BALL_IN_AIR = """SetFactory("OpenCASCADE");
Sphere(1)={0,0,0,0.01};Sphere(2)={0,0,0,0.03};
BooleanFragments{Volume{1,2};Delete;}{}
Physical Volume("c")={1};Physical Volume("air")={2};
MeshSize{PointsOf{Volume{2};}}=0.015;
MeshSize{PointsOf{Volume{1};}}=0.005;
"""


def eigenvalues(row):
    return numpy.array(row["eigenvalues"]) + 1j * numpy.array(row.get("eigenvalues_im", 0))


def scalar(space="rda(3)", domain=grid(6)):
    return f"domain {domain}\nunknown u: complex scalar in {space}\n"


# ---- Numbers ----


@pytest.mark.parametrize("name", ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt"])
def test_functions_in_kernels_and_as_numbers(name):
    values = run(f"domain {grid(1)}\nreport a = {name}(0.3 - 0.6i), b = at({name}(x - 1i*y), [0.3, 0.6])")["values"]
    assert [number(values["a"]), number(values["b"])] == approx([getattr(cmath, name)(0.3 - 0.6j)] * 2, rel=1e-13)


def test_parts_and_products():
    values = run(f"domain {grid(1)}\nlet w = [1 + 2i, 3i]\nreport d = dot(w, w), n = norm(w), c = conj(w), a = arg(-1 - 1i), "
                 "m = abs(3 + 4i), r = re(w), i = im(w), p = at((x + 1i)^(2 - 1i*y), [0.5, 0.25]), s = 1i^2")["values"]
    expected = {"d": -12 + 4j, "n": math.sqrt(14), "c": [1 - 2j, -3j], "a": -0.75 * math.pi, "m": 5, "r": [1, 0], "i": [2, 3],
                "p": (0.5 + 1j) ** (2 - 0.25j), "s": -1}
    for name, value in expected.items():
        assert number(values[name]) == approx(value), name


def test_an_imaginary_part_of_zero_still_makes_a_number_complex():
    values = run(f"domain {grid(1)}\nlet loss = 0\nlet w = [-4 + 1i*loss, 9]\nreport a = sqrt(w[0]), b = log(-2 + 0i), c = (w[0] - 4)^(1/3), "
                 "d = at(sqrt(x - 2 + 0i), [1, 0]), e = sqrt(w[1]), f = sqrt(abs(w[0]))")["values"]
    assert {name: number(value) for name, value in values.items()} == approx(
        {"a": 2j, "b": cmath.log(-2), "c": 1 + 1j * math.sqrt(3), "d": 1j, "e": 3, "f": 2})
    assert "NaN" in refusal(f"domain {grid(1)}\nreport a = sqrt(re(-4 + 0i))")


def test_principal_values_on_the_real_axis():
    cases = {"sqrt(conj(-4 + 0i))": 2j, "log(cos(pi + 0i))": 1j * math.pi, "sqrt(dot([2, 0i], [-2, 1]))": 2j,
             "at(diff(asin(4*x + 0i), x), [0.5, 0])": 4j / math.sqrt(3), "at(diff(acos(x + 0i), x), [0.6, 0])": -1.25}
    for name in ("asin", "acos"):
        for x in (-2, -1, 0.5, 2):
            cases[f"{name}({x} + 0i)"] = cases[f"at({name}({2 * x}*x + 0i), [0.5, 0])"] = getattr(cmath, name)(complex(x, 0))
    values = run(f"domain {grid(1)}\n" + "\n".join(f"report a{i} = {case}" for i, case in enumerate(cases)))["values"]
    assert [number(value) for value in values.values()] == approx(list(cases.values()), rel=1e-13)
    assert "NaN" in refusal(f"domain {grid(1)}\nreport a = asin(abs(2 + 0i))")


@pytest.mark.parametrize("z", [400 + 1j, -400 + 1j, 1 - 2000j, 1e-9 + 1.5707j])
def test_tangents_do_not_overflow(z):
    argument = f"2*x*({z.real} + {z.imag}*1i)"
    values = run(f"domain {grid(1)}\nreport a = at(tanh({argument}), [0.5, 0]), b = at(tan({argument}), [0.5, 0])")["values"]
    assert [number(values["a"]), number(values["b"])] == approx([cmath.tanh(z), cmath.tan(z)], rel=1e-11)


def test_bessel_functions_and_their_derivatives():
    values = run(f"domain {grid(1)}\nreport j = at(diff(besselj(3, 5*x), x, 2), [0.7, 0]), y = at(diff(bessely(0, 5*x), x), [0.7, 0]), "
                 "m = besselj(-1, 2)")["values"]
    assert values == approx({"j": 25 * scipy.special.jvp(3, 3.5, 2), "y": 5 * scipy.special.yvp(0, 3.5), "m": scipy.special.jv(-1, 2)})


@pytest.mark.parametrize("lines, message", [
    ("assert 1i < 2", "complex values have no order"),
    ("report a = max(1i, 2)", "max needs real values"),
    ("report a = cells(if(1i*x, 1, 2))", "a condition cannot be complex"),
    ("assert 1i", "a condition cannot be complex"),
    ("report a = besselj(0, 1i)", "must be real"),
    ("report a = 2j", "written 2i"),
    ("error e = 1i", "must be real"),
    ("unknown w: complex in dg(1)", "complex scalar or complex vector"),
    ("unknown w: scalar in dg(1)\nset w = 1i*x", "'w' is real"),
    ("unknown w: scalar in dg(1)\noperator -laplace + 1i*I on w\nsolve", "'w' is real"),
    ("unknown w: scalar in lagrange(1)\noperator -laplace on w\nboundary w = 1i\nsolve", "'w' is real"),
    ("unknown w: scalar in dg(1)\nsolve cells(u*v + w*q) = cells(v + q) for all v, q", "all real or all complex"),
    ("operator -laplace\nsolver cholmod\nsolve", "this one is complex"),
    ("operator -laplace\nconstrain cells(re(u)) = 0\nsolve", "a whole complex number"),
    ("eigen(count = 1) form(-laplace, u, v) = lambda*cells(conj(u)*v) for all v", "cannot hold conj"),
    ("eigen(count = 1) form(-laplace, u, v) = conj(lambda)*cells(u*v) for all v", "lambda cannot stand inside conj"),
    ("eigen(count = 1) form(-laplace, u, v) = lambda^3*cells(u*v) for all v", "linear or quadratic in lambda"),
    ("solve form(-laplace, re(u), v) = cells(v) for all v", "form needs an unknown"),
])
def test_misuse(lines, message):
    assert message in refusal(scalar() + lines)


# ---- Solves ----


@pytest.mark.parametrize("operator, shape, space, exact, dim", [
    ("-(1 + 3i)*laplace + 2i*I", "scalar", "rda(2)", SCALAR, 2),
    ("-1i*laplace + convection([1, 2i])", "scalar", "dg(2)", SCALAR, 2),
    ("-(2 + 1i*x)*laplace - 30*I", "scalar", "lagrange(3)", SCALAR, 2),
    ("(1 - 1i)*laplace^2", "scalar", "rda(3)", SCALAR, 2),
    ("(1 + 0.1i)*plate(0.3 + 0.01i)", "scalar", "lagrange(3)", SCALAR, 2),
    ("elasticity(2 + 1i, 1 + 0.2i)", "vector", "rda(2)", VECTOR, 2),
    ("elasticity(5000 + 100i, 1 + 0.2i)", "vector", "lagrange(2)", VECTOR, 2),
    ("(1 + 1i)*curl^2 - (3 + 1i)*I", "vector", "rda(2)", VECTOR, 2),
    ("curl^4 + 1i*I", "vector", "dg(3)", VECTOR, 2),
    ("(1 + 1i)*curl^4 + I", "vector", "edge(3)", VECTOR, 2),
    ("1i*curl^2", "vector", "edge(3)", SHEAR, 2),
    ("curl^2 + 5i*I", "vector", "rda(2)", SOLID, 3),
    ("curl^2 + 5i*I", "vector", "edge(3)", SOLID, 3),
])
def test_polynomials_are_reproduced(operator, shape, space, exact, dim):
    row = runs(problem(grid(6 if dim == 2 else 3, dim), space, exact, operator, shape=f"complex {shape}"))[0]
    assert all(warning.startswith("round-off, not the mesh") for warning in row["warnings"])  # which is all the error there is
    assert row["errors"]["l2"] < 1e-7 and row["errors"]["energy"] < 1e-5 and row["estimate"] < 1e-5


@pytest.mark.parametrize("solver", ["auto", "klu", "umfpack"])
@pytest.mark.parametrize("flow", ["", " + convection([3, 1])"])
def test_each_solver(solver, flow):
    row = run(problem(grid(20), "lagrange(2)", SCALAR, f"-laplace - (40 + 3i)*I{flow}", f"solver {solver}", "complex scalar"))
    assert row["errors"]["l2"] < 1e-10 and row["unknowns"] == 41**2


@pytest.mark.parametrize("operator, shape, space, dim", [
    ("-laplace + 50i*I", "scalar", "lagrange(3)", 2), ("laplace + 50i*I", "scalar", "lagrange(4)", 3), ("-1i*laplace + I", "scalar", "rda(3)", 2),
    ("-laplace", "scalar", "lagrange(2)", 2), ("-if(x < 0.5, 1000i, 1)*laplace", "scalar", "lagrange(2)", 2),
    ("curl^2 - 30i*I", "vector", "edge(3)", 3), ("curl^2 + if(x < 0.5, 30i, 1e-3)*I", "vector", "edge(2)", 2),
    ("elasticity(2 + 1i, 1 + 0.2i)", "vector", "lagrange(3)", 2), ("elasticity(2 + 1i, 1 + 0.2i)", "vector", "rda(2)", 2)])
def test_multigrid_agrees_with_a_factorisation(operator, shape, space, dim):
    data = "1 + 2i*x*y" if shape == "scalar" else "[1 + 2i*y, x*y]" if dim == 2 else "[1 + 2i*y, x*z, 1i]"
    trace = "cross({}, n)" if "curl" in operator else "{}"
    script = problem(grid(24 if dim == 2 else 4, dim), space, "", operator, f"source {data}\nboundary {trace.format('u')} = {trace.format(data)}",
                     f"complex {shape}", "solve\nreport mean = cells(x*u), size = norm(u)")
    ours, direct = (run(script, "--solver", solver, rough=True) for solver in ("multigrid", "umfpack"))
    assert ours["solver"] == "multigrid" and 0 < ours["iterations"] < 200
    for name, value in direct["values"].items():
        assert number(ours["values"][name]) == approx(number(value), rel=1e-5 if "rda" in space else 1e-8)


def test_eddy_currents_take_the_steps_of_a_real_problem():
    """A real cycle cannot follow the phases of both curls and gradients, and takes three times as many."""
    real, lossy = (run(problem(grid(5, 3), "edge(3)", "[sin(3*y), x*exp(z), cos(x + y)]", f"curl^2 + {mass}*I", shape=shape), "--solver", "multigrid")
                   for mass, shape in (("50", "vector"), ("50i", "complex vector")))
    assert lossy["iterations"] < 1.3 * real["iterations"] and lossy["errors"]["l2"] == approx(real["errors"]["l2"], rel=0.05)


def test_multigrid_that_fails_on_a_correction_gives_way():
    """A weak conductor in the field of A = [-y, 0, 0] keeps only the part of that which circles, [-y, x, 0]/2."""
    Path("ball.geo").write_text(BALL_IN_AIR)
    row = run('domain mesh("ball.geo", size = 0.015, order = 2)\nunknown A: complex vector in edge(2)\n'
              'operator 1/(4e-7*pi)*curl^2 - 2e4i*pi*if(region("c"), 4, 0)*I\nboundary cross(A, n) = cross([-y, 0, 0], n)\n'
              'solve\nreport square = norm(A, "c")^2')
    assert row["values"]["square"] / (2 * math.pi / 15 * 1e-10) == approx(1, rel=2e-3)


def test_large_waves_are_left_to_a_factorisation():
    script = problem(grid(7, 3), "lagrange(3)", SCALAR, "-laplace + ({})*I", shape="complex scalar")
    damped, wave = run(script.format("9i")), run(script.format("-200 + 1i"))
    assert damped["solver"] == "multigrid" != wave["solver"] and max(damped["errors"]["l2"], wave["errors"]["l2"]) < 1e-8
    assert "like that of a wave" in refusal(script.format("-200 + 1i"), "--solver", "multigrid")


def test_multigrid_solves_nothing_singular():
    assert "singular" in refusal(problem(grid(7, 3), "lagrange(3)", "", "-(1 + 1i)*laplace", "source x - 0.5\nboundary free", "complex scalar"))


@pytest.mark.parametrize("action", ["evolve(until = 0.1, steps = 3)", "eigen(count = 2)", "adapt(tolerance = 1e-4)\nsolve\nreport a = cells(u)\nend"])
def test_multigrid_in_other_statements(action):
    script = problem(grid(8), "lagrange(3)", "", "-laplace + 9i*x*I", "source 1", "complex scalar", action + "\nreport size = norm(u)")
    ours, direct = (run(script, "--solver", solver, rough=True) for solver in ("multigrid", "umfpack"))
    assert ours["values"]["size"] == approx(direct["values"]["size"], rel=1e-6)


def test_lossy_fourth_order_curl():
    row = run(problem(grid(32), "rda(4)", "[exp(2i*y)*x, sin(x + y) + 1i*y^2]", "curl^4 + (1 + 20i)*I", shape="complex vector"))
    assert row["errors"]["l2"] < 1e-4


def test_a_real_problem_is_the_same_in_complex_numbers():
    real, turned = (run(problem(grid(8), "rda(3)", f"{factor}*sin(3*x)*exp(y)", "-laplace + I", shape=shape))
                    for factor, shape in (("1", "scalar"), ("(0.6 + 0.8i)", "complex scalar")))
    assert turned["errors"] == approx(real["errors"], rel=1e-6) and turned["estimate"] == approx(real["estimate"], rel=1e-6)
    assert (turned["unknowns"], turned["nonzeros"]) == (real["unknowns"], real["nonzeros"])


@pytest.mark.parametrize("space, pressure", [("rda(2)", "rda(2)"), ("lagrange(2)", "lagrange(1)")])
def test_oscillating_flow_with_a_complex_constraint(space, pressure):
    row = run(f"domain {grid(6)}\nunknown u: complex vector in {space}\nunknown p: complex scalar in {pressure}\n"
              f"operator stokes - 7i*I\nexact u = {SHEAR}, p = 1i*x + y\nconstrain cells((1 + 2i*x)*p) = cells((1 + 2i*x)*(1i*x + y))\nsolve")
    assert row["errors"]["l2"] < 1e-9


def test_materials_that_differ_only_in_their_loss():
    """Two layers in series. Their coefficients have the same size, and the same sum of parts."""
    row = run(scalar("rda(2)", grid(8)) + "operator -if(x < 0.5, 2 + 1i, 1 + 2i)*laplace\nboundary free\nboundary \"xmin\": u = 0\n"
              "boundary \"xmax\": u = 1\nsolve\nreport middle = at(u, [0.25, 0.4])")
    assert number(row["values"]["middle"]) == approx(0.5 * (1 + 2j) / (3 + 3j), abs=1e-10)


@pytest.mark.parametrize("space", ["rda(2)", "lagrange(2)"])
def test_newton_with_a_modulus(space):
    row = run(scalar(space, grid(20)) + f"let g = {SCALAR}\nexact u = g\nsolve form(-laplace, u, v) + cells((1 + 1i)*abs(u)^2*u*v) = "
              "cells((-laplace(g) + (1 + 1i)*abs(g)^2*g)*v) for all v")
    assert row["errors"]["l2"] < 1e-9 and row["iterations"] <= 8


def test_newton_starts_from_a_modulus_of_zero():
    row = run(scalar("lagrange(1)") + "operator -laplace + (1 + abs(u))*I\nboundary free\nsource 2i\nsolve\nreport a = cells(u)", rough=True)
    assert number(row["values"]["a"]) == approx(1j)


ROD_IN_AIR = f'domain mesh("{ROOT}/examples/scattering.geo", size = 0.35, order = 3)\nunknown u: complex vector in {{}}\n'


@pytest.mark.parametrize("space, drive", [("rda(4)", "boundary cross(curl(u), n) = cross(1, n)"),
                                          ("edge(3)", 'boundary free\nsource region("air")*[-y, x]/sqrt(x^2 + y^2)')])
def test_a_trace_of_conductivity_in_the_air(space, drive):
    script = ROD_IN_AIR.format(space) + 'operator curl^2 - if(region("rod"), 10i, {})*I\n' + drive + "\nsolve\nreport size = norm(u), E = at(u, [0, 2])[0]"
    none, slight, tiny = run(script.format(0)), runs(script.format(1e-5))[0], runs(script.format(1e-9))[0]
    if "source" in drive:  # on the mesh it has a trace of divergence, which the conductivity that the script has chosen magnifies
        assert "make it exactly 0" in slight["warnings"][0]
    else:
        assert slight["values"]["size"] == approx(none["values"]["size"], rel=1e-3)
    assert "make it exactly 0" in tiny["warnings"][0]
    if space == "rda(4)":
        k = cmath.sqrt(10j)  # the flux through the rod, and through the air around it, over the way round
        assert number(none["values"]["E"]) == approx(-(scipy.special.jv(1, k) / (k * scipy.special.jv(0, k)) + 1.5) / 2, rel=1e-3)


def test_a_linear_equation_with_a_conjugate():
    row = run(scalar("dg(1)") + "solve cells((2*u + 1i*conj(u))*v) = cells(3*x*v) for all v\nreport a = at(u, [1, 1])")
    assert number(row["values"]["a"]) == approx(2 - 1j)


def test_schroedinger_keeps_its_norm():
    row = run(scalar("lagrange(4)") + "boundary u = 0\nset u = sin(pi*x)*sin(pi*y)\nlet start = norm(u)\n"
              'evolve(until = 0.1, steps = 200, scheme = "midpoint") cells(1i*dt(u)*v) = form(-laplace, u, v) for all v\n'
              "record middle = at(u, [0.5, 0.5])\nreport kept = norm(u)/start")
    assert row["values"]["kept"] == approx(1, abs=1e-10)
    assert number(row["history"]["middle"][-1]) == approx(cmath.exp(-0.2j * math.pi**2), abs=1e-4)


def test_complex_curls_in_time():
    row = run(problem(grid(6), "rda(2)", f"(1 + 1i*t)*{VECTOR}", "curl^2 + 2i*I", shape="complex vector", action="evolve(until = 1, steps = 4)"))
    assert row["errors"]["l2"] < 1e-6


def test_heating_by_a_complex_field():
    row = run(scalar("lagrange(1)") + "unknown T: scalar in lagrange(2)\nset u = 3 + 4i\noperator -laplace on T\nsource abs(u)^2\n"
              'boundary free\nboundary "xmin": T = 0\nsolve\nreport hottest = at(T, [1, 0.5])')
    assert row["values"]["hottest"] == approx(12.5)


# ---- Open boundaries ----

HANKEL = "let r = sqrt(x^2 + y^2)\nlet H(j) = besselj(j, k*r) + 1i*bessely(j, k*r)\n"


def test_impedance_condition():
    run("let k = 10\nlet r = sqrt((x + 0.5)^2 + y^2)\nlet g = besselj(0, k*r) + 1i*bessely(0, k*r)\n" + scalar("rda(5)", "box([0, 0], [1, 1], size = 1/24)")
        + "operator -laplace - k^2*I\nsource 0\nboundary absorbing(u, k) = absorbing(g, k)\nsolve\nassert norm(u - g)/norm(g) < 1e-4")


@pytest.mark.parametrize("space, dim", [("rda(4)", 2), ("edge(4)", 2), ("edge(4)", 3)])
def test_silver_muller_lets_a_plane_wave_out(space, dim):
    wave = "[0, exp(3i*x)]" if dim == 2 else "[0, exp(3i*x), 0]"
    row = run(problem(grid(10 if dim == 2 else 2, dim), space, wave, "curl^2 - 9*I", 'boundary "xmax": silver_muller(u, 3) = 0', "complex vector"))
    assert row["errors"]["l2"] < 1e-3


def test_a_box_layer_takes_up_a_point_source():
    row = run(f"let k = 6\n{HANKEL}" + scalar("lagrange(4)", "grid([-1.5, -1.5], [1.5, 1.5], 24)")
              + "operator helmholtz(k, pml_box([-1, -1], [1, 1], 0.5, k))\nsource delta([0, 0])\nsolve\n"
              "report ratio = at(u/(0.25i*H(0)), [0.8, 0.7])", rough=True)
    assert number(row["values"]["ratio"]) == approx(1, abs=1e-3)


def test_a_round_layer_takes_up_a_maxwell_wave():
    Path("ring.geo").write_text('SetFactory("OpenCASCADE");\nCircle(1) = {0, 0, 0, 0.5}; Circle(2) = {0, 0, 0, 1}; Circle(3) = {0, 0, 0, 1.6};\n'
                                "For i In {1:3}\nCurve Loop(i) = {i};\nEndFor\nPlane Surface(1) = {2, 1}; Plane Surface(2) = {3, 2};\n"
                                'Physical Surface("air") = {1}; Physical Surface("layer") = {2}; Physical Curve("wall") = {1};\n')
    row = run(f"let k = 4\n{HANKEL}let g = curl(H(1)*x/r)\n" + 'domain mesh("ring.geo", size = 0.2, order = 4)\nunknown u: complex vector in edge(4)\n'
              'operator maxwell(k, pml_ball([0, 0], 1, 0.6, k))\nboundary "wall": cross(u, n) = cross(g, n)\nsolve\n'
              'report off = norm(u - g, "air")/norm(g, "air")')
    assert row["values"]["off"] < 1e-3


@pytest.mark.parametrize("operator, shape, space, wave", [("helmholtz", "scalar", "lagrange(4)", "exp(4i*x)"),
                                                          ("maxwell", "vector", "edge(4)", "[0, exp(4i*x), 0]")])
def test_layers_in_a_solid(operator, shape, space, wave):
    data = "u = g" if shape == "scalar" else "cross(u, n) = cross(g, n)"
    row = run(f"domain grid([0, 0, 0], [2, 0.2, 0.2], [12, 1, 1])\nunknown u: complex {shape} in {space}\nlet g = {wave}\n"
              f'periodic "ymin", "ymax"\nperiodic "zmin", "zmax"\noperator {operator}(4, pml_box([-1, -1, -1], [1, 1, 1], 1, 4))\n'
              f'boundary "xmin": {data}\nsource 0\nsolve\nreport off = abs(at(dot(u - g, conj(u - g)), [0.6, 0.1, 0.1]))^0.5')
    assert row["values"]["off"] < 1e-3


def test_a_layer_must_fit_its_domain():
    script = scalar("lagrange(2)") + "operator helmholtz(6, {})\nsource 1\nsolve"
    assert "lower corner" in refusal(script.format("pml_box([0.7, 0.7], [0.3, 0.3], 0.3, 6)"))
    assert "positive thickness" in refusal(script.format("pml_ball([0, 0], 0.5, -1, 6)"))
    for layer in ("pml_box([0, 0], [1, 1], 0.3, 6)", "pml_box([0.3, 0.3], [0.7, 0.9], 0.3, 6)", "pml_ball([0.5, 0.5], 0.3, 0.4, 6)"):
        assert "whole thickness" in runs(script.format(layer))[0]["warnings"][0]
    assert "sixth of a wavelength" in runs(script.format("pml_box([0.3, 0.3], [0.7, 0.7], 0.3, 1)"))[0]["warnings"][0]
    assert "too few gradients" in runs(f"domain {grid(4)}\nunknown u: complex vector in lagrange(2)\n"
                                       "operator maxwell(6, pml_box([0, 0], [0.5, 1], 0.5, 6))\nsource [1, 0]\nsolve")[0]["warnings"][0]


@pytest.mark.parametrize("domain, layer, is_cut", [
    ("grid([-1.5, -1.5], [1.125, 1.5], 12)", "pml_ball([0, 0], 1,", True),
    ("grid([-2, -0.7], [2, 0.7], 12)", "pml_ball([0, 0], 1,", True),
    ("grid([-1.5, -1.5, -0.5], [1.5, 1.5, 1.5], 6)", "pml_ball([0, 0, 0], 1,", True),
    ("disc([0, 0], 1.5, size = 0.3)", "pml_box([-1, -1], [1, 1],", True),
    ("disc([0, 0], 1.5, size = 0.3)", "pml_ball([0, 0], 1,", False),
    ("grid([0, 0], [1.5, 1.5], 12)", "pml_ball([0, 0], 1,", False),
    ("grid([-1.5, -0.7], [1.5, 0.7], 12)", "pml_box([-1, -1], [1, 1],", False)])
def test_a_layer_that_is_cut_short_on_some_sides(domain, layer, is_cut):
    row = runs(f"domain {domain}\nreport a = cells({layer} 0.5, 3)[0][0])")[0]
    assert any("whole thickness" in warning for warning in row["warnings"]) == is_cut


def test_a_wavenumber_that_varies_along_a_box_layer():
    """The guided mode of a slab runs into the layer."""
    inside = scipy.optimize.brentq(lambda p: p * math.tan(p / 4) - math.sqrt(48 - p * p), 1, 6)
    row = run(scalar("lagrange(4)", "grid([0, 0], [1.5, 2.5], [18, 20])") + f"""let k = if(y < 0.25, 8, 4)
let p = {inside}
let g = if(y < 0.25, cos(p*y), cos(p/4)*exp(-sqrt(48 - p^2)*(y - 0.25)))*exp(1i*sqrt(64 - p^2)*x)
operator helmholtz(k, pml_box([0, 0], [1, 2.5], 0.5, k))
boundary "xmin": u = g
boundary "ymin": free
boundary "ymax": u = 0
source 0
solve
report off = abs(at(u/g, [0.8, 0.1]) - 1)""")
    assert row["values"]["off"] < 1e-4


def test_a_wavenumber_that_varies_along_a_round_layer():
    """The layer must be that of the least wavenumber in it."""
    script = scalar("lagrange(3)", "grid([-1.5, -1.5], [1.5, 1.5], 18)") + (
        "let k = if(max(abs(x), abs(y)) < 1/3, 1, if(y < 0, 4, 3))\noperator helmholtz(k, pml_ball([0, 0], 1, 0.5, {}))\n"
        "source exp(-20*(x^2 + y^2))\nsolve\nreport a = at(u, [0.5, 0.5])")
    local, least = (number(run(script.format(k), rough=True)["values"]["a"]) for k in ("k", 3))
    assert local == approx(least, rel=1e-6)
    assert "sixth of a wavelength" in runs(script.format("k/2"))[0]["warnings"][0]
    assert "cannot depend on an unknown" in refusal(script.format("k + abs(u)^2"))


@pytest.mark.parametrize("shape, wave, sides", [
    ("vector", "cos(k*(0.8*x + 0.6*y))", "boundary cross(u, n) = cross(w, n)"),
    ("complex vector", "exp(1i*k*(0.8*x + 0.6*y))",
     'periodic "ymin", "ymax", phase = exp(0.6i*k)\nboundary "xmin", "xmax": silver_muller(u, k) = silver_muller(w, k)')], ids=["box", "strip"])
def test_fitted_cells_have_no_false_resonance(shape, wave, sides):
    row = run(f"domain {grid(10)}\nunknown u: {shape} in rda(4)\nfor k in [5, 5.9, 6.1, 6.4]\nlet w = [-0.6, 0.8]*{wave}\n"
              f"operator curl^2 - k^2*I\n{sides}\nsolve\nrecord off = norm(u - w)\nend")
    assert max(row["history"]["off"]) < 1e-3


def test_a_wave_with_charges_keeps_its_order():
    rows = runs("param N in [8, 16]\n" + problem(grid("N"), "rda(3)", "[sin(3*x)*exp(y), cos(4*x*y)]", "curl^2 - (30 + 5*x)*I"))
    assert rows[1]["rates"]["l2"] > 3.7 and rows[1]["rates"]["energy"] > 2.8


# ---- Eigenvalues ----

LOWEST = math.pi**2 * numpy.array([2, 5, 5])


@pytest.mark.parametrize("space", ["rda(5)", "lagrange(4)"])
def test_lossy_membrane(space):
    row = run(scalar(space, grid(10)) + "eigen(count = 3) form(-laplace, u, v) = lambda*cells((2 + 1i)*u*v) for all v\nreport size = norm(mode(u, 2))")
    assert eigenvalues(row) == approx(LOWEST / (2 + 1j), rel=2e-4) and row["values"]["size"] == approx(5**-0.25)


@pytest.mark.parametrize("space", ["rda(4)", "edge(4)"])
def test_lossy_cavity_has_no_modes_of_gradients(space):
    row = run(f"domain {grid(8)}\nunknown u: complex vector in {space}\n"
              "eigen(count = 3) form(curl^2, u, v) = lambda*cells((1 + 0.5i)*dot(u, v)) for all v")
    assert eigenvalues(row) == approx(math.pi**2 * numpy.array([1, 1, 2]) / (1 + 0.5j), rel=2e-4)


DAMPED = "form(-laplace, u, v) + cells((lambda^2 + 2*lambda)*u*v) = 0 for all v"
SWING = -1 + 1j * math.sqrt(LOWEST[0] - 1)


@pytest.mark.parametrize("shape", ["scalar", "complex scalar"])
@pytest.mark.parametrize("near, expected", [("0", [SWING.conjugate(), SWING]), ("4i", [SWING]), ("-4i", [SWING.conjugate()])])
def test_damped_membrane(shape, near, expected):
    row = run(f"domain {grid(6)}\nunknown u: {shape} in lagrange(4)\neigen(count = {len(expected)}, near = {near}) {DAMPED}\n"
              "let w = mode(u, 0)\nreport size = norm(w), peak = abs(at(w, [0.5, 0.5]))")
    assert eigenvalues(row) == approx(expected, rel=1e-6) and row["values"] == approx({"size": 1, "peak": 2}, rel=1e-4)
    assert row["estimate"] < 1e-3


ROTATING = (f"domain {grid(6)}\nunknown u: vector in lagrange(4)\n"
            "eigen(count = 2) form(-laplace, u, v) + cells(3*cross(u, v)) = lambda*cells(dot(u, v)) for all v\n")


def test_complex_pair_of_a_real_problem():
    row = run(ROTATING + "let w = at(mode(u, 0), [0.3, 0.4])\nreport turn = w[1]/w[0], size = norm(mode(u, 1))\nwrite \"modes.pvd\"")
    assert eigenvalues(row) == approx([LOWEST[0] - 3j, LOWEST[0] + 3j], rel=1e-6) and row["estimate"] < 1e-3
    assert number(row["values"]["turn"]) == approx(1j) and row["values"]["size"] == approx(1)
    assert set(meshio.read("modes_0001.vtu").point_data) == {"u_re", "u_im"}


@pytest.mark.parametrize("inside", ["norm(u)", "cells(im(u[0]))"])
def test_a_complex_mode_is_not_taken_for_real(inside):
    assert "take the mode first" in refusal(ROTATING + f"report a = mode({inside}, 0)")


def test_real_eigenvalues_near_a_complex_target_stay_real():
    row = run(f"domain {grid(6)}\nunknown u: scalar in lagrange(4)\noperator -laplace\neigen(count = 1, near = 20 + 3i)\nreport size = norm(u)")
    assert "eigenvalues_im" not in row and row["eigenvalues"] == approx(LOWEST[:1], rel=1e-6) and row["values"]["size"] == approx(1)


@pytest.mark.parametrize("space", ["rda(4)", "edge(4)"])
def test_conducting_cavity(space):
    row = run(f"domain {grid(8)}\nunknown u: complex vector in {space}\n"
              "eigen(count = 2, near = 3) form(curl^2, u, v) = cells((lambda^2 + 0.5i*lambda)*dot(u, v)) for all v")
    assert eigenvalues(row) == approx([math.sqrt(math.pi**2 - 1 / 16) - 0.25j] * 2, rel=1e-4)


HALF_LOSSY = ("domain grid([0, 0], [pi, pi], {})\nunknown u: complex vector in edge(3)\n"
              "eigen({}) form(curl^2, u, v) = cells((lambda^2 + 0.5i*lambda*{})*dot(u, v)) for all v")


def half_lossy_cavity(m, n, loss):
    """Of [0, 5] x [0, 3], with the loss in x < 2.5. H goes as cos(n pi y / 3), and H and H'/eps are continuous."""
    def mismatch(k):
        left, right = (cmath.sqrt(square - (n * math.pi / 3) ** 2) for square in (k * k + 1j * k * loss, k * k))
        return (left * cmath.sin(2.5 * left) * cmath.cos(2.5 * right) / (1 + 1j * loss / k)
                + right * cmath.sin(2.5 * right) * cmath.cos(2.5 * left))
    start = math.pi * math.hypot(m / 5, n / 3) - 0.25j * loss
    return scipy.optimize.newton(mismatch, start, x1=1.001 * start, tol=1e-13)


PARTLY_LOSSY = """domain grid([0, 0], [5, 3]*{size}, [6, 4])
unknown u: {shape} in edge(4)
boundary cross(u, n) = 0
let c = {speed}
let loss = if(x < 2.5*{size}, {loss}, 0)*c/{size}
"""


@pytest.mark.parametrize("equation, loss", [
    ("form(curl^2, u, v) = cells((lambda^2 + 1i*lambda*loss)*dot(u, v))", 0.02),
    ("form(curl^2 - (lambda^2 + 1i*lambda*loss)*I, u, v) = 0", 1e-7),
    ("cells(curl(u)*curl(v) - (lambda^2 + 1i*lambda*loss)*dot(u, v)) = 0", 0.2)])
def test_a_partly_lossy_cavity_has_no_modes_of_gradients(equation, loss):
    row = run(PARTLY_LOSSY.format(size=1, shape="complex vector", speed=1, loss=loss) + f"eigen(count = 3, near = 0.6) {equation} for all v")
    assert eigenvalues(row) == approx([half_lossy_cavity(m, n, loss) for m, n in ((1, 0), (0, 1), (1, 1))], rel=1e-6)


def test_a_real_partly_lossy_cavity():
    row = run(PARTLY_LOSSY.format(size=1, shape="vector", speed=1, loss=0.02)
              + "eigen(count = 2) form(curl^2, u, v) + cells((lambda^2 + lambda*loss)*dot(u, v)) = 0 for all v")
    first = -1j * half_lossy_cavity(1, 0, 0.02)
    assert eigenvalues(row) == approx([first, first.conjugate()], rel=1e-6)


def test_bars_of_a_partly_lossy_cavity_in_metres_and_seconds():
    row = run(PARTLY_LOSSY.format(size=0.01, shape="complex vector", speed=3e8, loss=0.02) + "adapt(tolerance = 1e-5)\n"
              "eigen(count = 3, near = 1.8e10) form(c^2*curl^2, u, v) = cells((lambda^2 + 1i*lambda*loss)*dot(u, v)) for all v\nend")
    assert eigenvalues(row) / 3e10 == approx([half_lossy_cavity(m, n, 0.02) for m, n in ((1, 0), (0, 1), (1, 1))], rel=1e-5)


def test_a_lossy_cube_keeps_the_copies_of_its_mode():
    row = run(f"domain {grid(2, 3)}\nunknown u: complex vector in edge(3)\nboundary cross(u, n) = 0\n"
              "eigen(count = 3, near = 1.5) form(curl^2, u, v) = cells((lambda^2 + 0.2i*lambda)*dot(u, v)) for all v", rough=True)
    assert eigenvalues(row) == approx([math.sqrt(2 * math.pi ** 2 - 0.01) - 0.1j] * 3, rel=2e-3)


@pytest.mark.parametrize("near, orders", [(0, [-1, 0, 1]), (0.6, [0, 1, 2])])
def test_a_lossy_wall_leaves_its_slow_mode_and_no_gradient(near, orders):
    row = run('domain grid([0, 0], [5, 1], [10, 2])\nunknown u: complex vector in edge(4)\nboundary cross(u, n) = 0\nboundary "xmax": free\n'
              f'eigen(count = 3, near = {near}) form(curl^2, u, v) - 100i*lambda*outer_faces(cross(u, n)*cross(v, n), "xmax") = '
              "lambda^2*cells(dot(u, v)) for all v", rough=True)
    assert eigenvalues(row) == approx([(m * math.pi - 1j * math.atanh(0.01)) / 5 for m in orders], rel=1e-6)


@pytest.mark.parametrize("shape, factor", [("vector", 1), ("complex vector", 1j)])
def test_eddy_currents_decay_beside_air(shape, factor):
    """The flux density is uniform in the air, which makes tan(k) = -2k for a current along a slab."""
    row = run(f"domain grid([0, 0], [3, 0.2], [12, 1])\nunknown u: {shape} in edge(5)\neigen(count = 2) form(curl^2, u, v) = "
              f"lambda*cells({'1i*' if factor == 1j else ''}if(x < 1, 1, 0)*dot(u, v)) for all v", rough=True)
    roots = [scipy.optimize.brentq(lambda k: math.sin(k) + 2 * k * math.cos(k), (m + 0.5) * math.pi, (m + 1) * math.pi) for m in (0, 1)]
    assert sorted(eigenvalues(row) * factor, key=abs) == approx(numpy.square(roots), rel=1e-8)


def test_a_conductor_with_too_few_modes():
    assert "hold only 2 such modes" in refusal("domain grid([0, 0], [3, 1], [3, 1])\nunknown u: vector in edge(1)\n"
                                               "eigen(count = 4) form(curl^2, u, v) = lambda*cells(if(x < 1, 1, 0)*dot(u, v)) for all v")


def test_a_target_between_a_cluster_and_its_modes():
    """The mode along the interface is a wave through two layers."""
    def mismatch(s):
        k = numpy.sqrt(s * s + 0.5j * s)
        return s * numpy.sin(k * math.pi / 2) * numpy.cos(s * math.pi / 2) + k * numpy.cos(k * math.pi / 2) * numpy.sin(s * math.pi / 2)
    found = eigenvalues(run(HALF_LOSSY.format(8, "count = 2, near = 0.6", "if(x < pi/2, 1, 0)")))
    assert min(abs(found - scipy.optimize.newton(mismatch, 1 - 0.1j, x1=1.01 - 0.1j))) < 1e-5


def test_what_converges_inside_a_cluster_is_kept():
    """Gradients have the eigenvalue -0.5i x/pi of each place."""
    row = runs(HALF_LOSSY.format(6, "count = 6, near = -0.25i", "x/pi").replace("edge(3)", "edge(2)"))[0]
    found = eigenvalues(row)
    assert 0 < len(found) and found == approx(-0.25j, abs=1e-3)
    assert len(found) == 6


PAIR = """domain disc([0, 0], 0.5, size = 0.05, order = 3)
unknown w: scalar in rda(order = 4)
unknown f: scalar in rda(order = 4)
let flux(u, v) = dot(jump(u*n), avg(grad(v)))
let a(u, v) = cells(dot(grad(u), grad(v))) + inner_faces(20/h*dot(jump(u*n), jump(v*n)) - flux(u, v) - flux(v, u))
eigen(count = 1, near = {}) a(w, p) + a(f, q) + outer_faces(20/h*w*q - dn(f)*q - w*dn(p)) = lambda*cells((16*w + 15*f)*p + f*q) for all p, q
"""
FOURTH_ORDER = ("domain disc([0, 0], 0.5, size = 0.06, order = 3)\nunknown u: {} in {}\nboundary {}\n"
                "eigen(count = 1, near = {}) form({}, u, v) - 17*lambda*form({}, u, v) + 16*lambda^2*cells(dot(u, v)) = 0 for all v")


@pytest.mark.parametrize("near, k", [("4", 1.98799512), ("23 + 5i", 4.90086628 + 0.57809106j)])
def test_transmission_beside_a_cluster(near, k):
    """A disc of radius 1/2 and index 16. The values are roots of J0(k/2) 4 J1(2k) = J0(2k) J1(k/2)."""
    assert numpy.sqrt(eigenvalues(run(PAIR.format(near)))) == approx([k], rel=1e-4)


@pytest.mark.parametrize("space, near, k", [("rda(5)", "23 + 5i", 4.90086628 + 0.57809106j), ("lagrange(4)", "4", 1.98799512)])
def test_transmission_of_fourth_order(space, near, k):
    row = run(FOURTH_ORDER.format("scalar", space, "u = 0, dn(u) = 0", near, "laplace^2", "-laplace"))
    assert numpy.sqrt(eigenvalues(row)) == approx([k], rel=1e-3)


@pytest.mark.parametrize("space", ["rda(5)", "edge(4)"])
def test_transmission_of_curls(space):
    """The curl of a mode without an angle solves the scalar problem of order 1: J1(k/2) 4 J0(2k) = J1(2k) J0(k/2)."""
    k = math.sqrt(run(FOURTH_ORDER.format("vector", space, "cross(u, n) = 0, cross(curl(u), n) = 0", 6.8, "curl^4", "curl^2"))["eigenvalues"][0])
    jv = scipy.special.jv
    assert k == approx(scipy.optimize.brentq(lambda k: 4 * jv(1, k / 2) * jv(0, 2 * k) - jv(1, 2 * k) * jv(0, k / 2), 2.5, 2.7), rel=1e-4)


# ---- Error bars ----


def test_bars_of_complex_numbers():
    row = run("let k = 6\n" + scalar("lagrange(3)", grid(2)) + 'operator -laplace - k^2*I\nboundary free\nboundary "xmin": u = 1\n'
              'boundary "xmax": absorbing(u, k) = 0\nadapt(tolerance = 1e-5)\nsolve\nreport far = at(u, [0.9, 0.3]), mean = cells(u)\nend')
    for name, value in {"far": cmath.exp(5.4j), "mean": (cmath.exp(6j) - 1) / 6j}.items():
        assert abs(number(row["values"][name]) - value) <= row["uncertainty"][name] <= 1e-5 * abs(value)


def test_bars_of_complex_eigenvalues():
    row = run(f"domain {grid(2)}\nunknown u: scalar\nadapt(tolerance = 1e-6)\neigen(count = 1, near = 4i) {DAMPED}\nend")
    assert abs(eigenvalues(row)[0] - SWING) <= row["uncertainty"]["eigenvalues"][0] <= 1e-6 * abs(SWING)


# ---- Output ----


def test_files_hold_both_parts():
    run(problem(grid(4), "lagrange(2)", SCALAR, "-laplace + 1i*I", shape="complex scalar")
        + 'report a = [1i, 2]\nwrite "u.vtu": u, size = abs(u)\nwrite "t.csv"\nwrite "A.mtx"\nwrite "b.mtx": load\nwrite "x.mtx": solution\n'
        'for z in [1, 2i]\nrecord z = z\nend\nwrite "h.csv": history')
    written = meshio.read("u.vtu")
    x, y = written.points.T[:2]
    assert (written.point_data["u_re"] + 1j * written.point_data["u_im"]).ravel() == approx((1 + 2j) * x**2 - 3j * x * y + y**2 + 1j, abs=1e-6)
    assert set(written.point_data) == {"u_re", "u_im", "size"}
    assert [next(csv.DictReader(open("t.csv")))[title] for title in ("a[0]_re", "a[0]_im", "a[1]_re", "a[1]_im")] == ["0", "1", "2", "0"]
    assert Path("h.csv").read_text() == "z_re,z_im\n1,0\n0,2\n"
    matrix, load, solution = (scipy.io.mmread(f"{name}.mtx") for name in "Abx")
    assert matrix.shape == (81, 81) and matrix @ solution == approx(load, abs=1e-10)


def test_a_picture_shows_the_modulus():
    run(scalar("dg(2)", grid(2)) + 'set u = (3 + 4i)*(1 + x)\nplot "a.png"\nplot "b.png": u\nplot "c.png": re(u)\n')
    run(f"domain {grid(2)}\nunknown u: complex scalar in dg(2)\nset u = 5*(1 + x)\nplot \"d.png\"\n")
    a, b, c, d = (Path(f"{name}.png").read_bytes() for name in "abcd")
    assert a == b == d != c


def test_complex_forms_can_be_listed():
    Path("p.rda").write_text(problem(grid(2), "edge(2)", VECTOR, "curl^2 + 1i*I", f"set u = {VECTOR}", "complex vector"))
    done = call("dump", "p.rda", "--forms")
    assert done.returncode == 0 and "imaginary part" in done.stdout, done.stderr
