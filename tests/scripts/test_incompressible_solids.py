"""Nearly incompressible elasticity."""
import math
from pathlib import Path

import numpy
import pytest
from harness import besides_estimate, grid, refusal, run, runs

SWIRL = {2: "curl(sin(pi*x)^2*sin(pi*y)^2) + [sin(pi*x)*cos(pi*y), 0]/lambda",
         3: "curl([sin(2*y + z), sin(2*x*z), cos(x + 2*y)]) + [sin(pi*x)*cos(pi*y), 0, 0]/lambda"}
RUBBER = 2 * 0.49999 / (1 - 2 * 0.49999)


@pytest.mark.parametrize("dim, space", [(2, f"{kind}({m})") for kind in ("rda", "dg", "lagrange") for m in (1, 2, 3)] +
                         [(2, "edge(3)"), (3, "rda(2)"), (3, "dg(1)"), (3, "lagrange(1)"), (3, "lagrange(2)")])
def test_rubber_is_as_accurate_as_steel(dim, space):
    steel, rubber = runs(f"""param lambda in [1.5, {RUBBER}]
domain box({[0] * dim}, {[1] * dim}, size = {1 / 12 if dim == 2 else 1 / 4})
unknown u: vector in {space}
operator elasticity(lambda, 1)
let g = {SWIRL[dim]}
source -div(stress(g, lambda, 1))
boundary u = g
boundary "xmax": stress(u, lambda, 1)*n = stress(g, lambda, 1)*n
solve
report shift = norm(u - g), stress = norm(stress(u - g, lambda, 1))""")
    assert besides_estimate(rubber["warnings"]) == [] and rubber["estimate"] < 2 * steel["estimate"]
    assert all(rubber["values"][name] < 1.3 * steel["values"][name] for name in ("shift", "stress"))


@pytest.mark.parametrize("space", ["rda", "dg", "lagrange"])
@pytest.mark.parametrize("dim", [2, 3])
def test_rubber_reproduces_a_polynomial_and_converges(space, dim):
    script = f"""let lambda = {RUBBER}
domain {grid("N", dim)}
unknown u: vector in {space}(2)
operator elasticity(lambda, 1)
exact u = EXACT
boundary "xmax": stress(u, lambda, 1)*n
solve"""
    sizes = [16, 32] if dim == 2 else [4, 8] if space == "rda" else [2, 4]
    polynomial = "[x^2 + x*y/lambda, -2*x*y" + ", x*y]" * (dim == 3) + "]" * (dim == 2)
    assert run(f"param N = {sizes[0]}\n" + script.replace("EXACT", polynomial))["errors"]["l2"] < 1e-9
    assert run(f"param N in {sizes}\n" + script.replace("EXACT", SWIRL[dim]))["rates"]["l2"] > 2.7


BORE = 'boundary "bore": stress(u, lambda, mu)*n = -n\n'
PIPE = """Point(1) = {0, 0, 0};
For k In {1:3}
  Point(10 + k) = {0.5 + k/2, 0, 0}; Point(20 + k) = {0, 0.5 + k/2, 0}; Circle(k) = {10 + k, 1, 20 + k};
EndFor
For k In {1:2}
  Line(10 + k) = {10 + k, 11 + k}; Line(20 + k) = {20 + k, 21 + k};
  Curve Loop(k) = {10 + k, k + 1, -20 - k, -k}; Plane Surface(k) = {k};
EndFor
Physical Curve("bore") = {1}; Physical Curve("mirrors") = {11, 12, 21, 22};
Physical Surface("lining") = {1}; Physical Surface("wall") = {2};
"""


@pytest.mark.parametrize("space", ["rda(3)", "dg(2)", "lagrange(2)"])
@pytest.mark.parametrize("statement", [
    BORE + "operator elasticity(lambda, mu)\nsolve",
    f'operator region("lining")*elasticity({RUBBER}, 1) + region("wall")*elasticity(0, 5)\n'
    f'boundary "bore": (region("lining")*stress(u, {RUBBER}, 1) + region("wall")*stress(u, 0, 5))*n = -n\nsolve',
    BORE + "solve form(elasticity(lambda, mu), u, v) = 0 for all v"])
def test_pipe_with_a_rubber_lining(space, statement):
    """Lamé's solution, a r + b/r in each layer."""

    def radial(r, lam, mu):
        return [2 * (lam + mu), -2 * mu / r**2]

    a, b, _, _ = numpy.linalg.solve([radial(1, RUBBER, 1) + [0, 0], [1.5, 1 / 1.5, -1.5, -1 / 1.5],
                                     radial(1.5, RUBBER, 1) + [-c for c in radial(1.5, 0, 5)], [0, 0] + radial(2, 0, 5)], [-1, 0, 0, 0])
    Path("pipe.geo").write_text(PIPE)
    row = run(f"""domain mesh("pipe.geo", size = 0.08, order = 3)
unknown u: vector in {space}
let lambda = if(region("lining"), {RUBBER}, 0)
let mu = if(region("lining"), 1, 5)
boundary free
boundary "mirrors": dot(u, n) = 0
{statement}
let kept = frozen(u)
set u = 0
report swell = at(kept[0], [1, 0]), hoop = at(stress(kept, lambda, mu)[1][1], [1.25, 0]), after = norm(div(u))""")
    assert row["values"] == pytest.approx({"swell": a + b, "hoop": 2 * (RUBBER + 1) * a + 2 * b / 1.25**2, "after": 0}, rel=5e-3)


@pytest.mark.parametrize("space", ["rda(3)", "lagrange(2)"])
def test_modes_of_rubber_are_those_of_stokes_flow(space):
    row = run(f"domain {grid(20)}\nunknown u: vector in {space}\noperator elasticity({RUBBER}, 1)\neigen(count = 2)\n"
              f"report pressure = norm({RUBBER}*div(mode(u, 1)))")
    assert row["eigenvalues"] == pytest.approx([52.344691, 92.124394], rel=1e-3)
    assert row["values"]["pressure"] < 20


@pytest.mark.parametrize("space", ["rda(3)", "lagrange(2)"])
@pytest.mark.parametrize("damping", [0, 0.01])
def test_rubber_swings_at_its_frequency(space, damping):
    omega = math.sqrt(52.344691)
    decay = damping * omega**2 / 2
    damped = math.sqrt(omega**2 - decay**2)
    row = run(f"""domain {grid(12)}
unknown u: vector in {space}
let solid = elasticity({RUBBER}, 1)
eigen(count = 1) form(solid, u, v) = lambda*cells(dot(u, v)) for all v
let start = frozen(u)
evolve(until = 1, steps = 200) cells(dot(dt(dt(u)), v)) + form(solid, u, v) + {damping}*form(solid, dt(u), v) = 0 for all v
report share = cells(dot(u, start))""")
    assert row["values"]["share"] == pytest.approx(math.exp(-decay) * (math.cos(damped) + decay / damped * math.sin(damped)), abs=1e-2)


@pytest.mark.parametrize("solver", ["klu", "umfpack", "mumps", "cholmod", "multigrid"])
def test_the_solver_does_not_change_the_scheme(solver):
    script = f"domain {grid(8)}\nunknown u: vector in lagrange(1)\noperator elasticity(1e3, 1)\nsource [y, 0]\nsolve\nreport a = norm(u)"
    if solver in ("cholmod", "multigrid"):
        assert "nearly incompressible" in refusal(script, "--solver", solver)
    else:
        assert runs(script, "--solver", solver)[0]["values"] == pytest.approx(runs(script)[0]["values"], rel=1e-9)


@pytest.mark.parametrize("space", ["rda(2)", "dg(2)", "lagrange(2)"])
def test_stress_of_rubber_survives_set_and_the_start_of_evolve(space):
    row = run(f"""domain grid([0, 0], [4, 1], [16, 4])
unknown u: vector in {space}
unknown w: vector in {space}
let pull(u) = at(stress(u, {RUBBER}, 1)[0][0], [2.1, 0.9])
boundary free
boundary "xmin": u = 0
solve form(elasticity({RUBBER}, 1), u, v) = cells(-v[1]) for all v
report static = pull(u)
set w = 2*u
set u = w/2
report copy = pull(w)/2
evolve(until = 1, steps = 2) cells(dot(dt(dt(u)), v)) + form(elasticity({RUBBER}, 1), u, v) = cells(-v[1]) for all v
record pull = pull(u)""", rough=True)
    assert [row["values"]["copy"], *row["history"]["pull"]] == pytest.approx([row["values"]["static"]] * 4, rel=1e-5)


@pytest.mark.parametrize("space", ["rda(2)", "dg(2)", "lagrange(2)"])
@pytest.mark.parametrize("stiff", [1.5, RUBBER])
def test_heated_block_of_two_materials_expands_freely(space, stiff):
    row = run(f"""domain {grid(8)}
unknown u: vector in {space}
let lambda = if(x < 0.5, {stiff}, 3)
let mu = if(x < 0.5, 1, 7)
boundary free
boundary "xmin", "ymin": dot(u, n) = 0
solve form(elasticity(lambda, mu), u, v) = cells(2*(lambda + mu)*div(v)) for all v
report error = norm(u - [x, y])""")
    assert row["values"]["error"] < 1e-8


def test_uneven_heating_of_rubber_on_a_coarse_mesh_gets_a_warning():
    row = runs(f"domain {grid(8)}\nunknown u: vector in lagrange(2)\nboundary free\nboundary \"xmin\", \"ymin\": dot(u, n) = 0\n"
               f"solve form(elasticity({RUBBER}, 1), u, v) = cells(2*({RUBBER} + 1)*cos(x)*cosh(y)*div(v)) for all v")[0]
    assert "does not resolve the pressure" in row["warnings"][0]


def heated_block(space, condition):
    return runs(f"""domain {grid(4)}
unknown u: vector in {space}
let b = 10
let sigma = stress(u, 3, 2) - b*identity
boundary free
boundary "xmin", "ymin": dot(u, n) = 0
boundary "xmax", "ymax": {condition}
solve form(elasticity(3, 2), u, v) = cells(b*div(v)) for all v
report stretch = at(u, [1, 1])""")[0]


@pytest.mark.parametrize("space", ["rda(2)", "dg(2)", "lagrange(2)"])
@pytest.mark.parametrize("condition, stretch", [("sigma*n = 0", 1), ("sigma*n = -4*n", 0.6), ("dot(sigma*n, n) = -4", 0.6), ("sigma*n + 10*dot(u, n)*n = 0", 0.5),
                                                ("stress(u, 3, 2)*n + 4*n = 0", 0.6)])
def test_thermal_stress_in_a_condition_counts_once(space, condition, stretch):
    """For u = s*[x, y] the true stress is 10*s - 10 in each direction."""
    row = heated_block(space, condition)
    assert row["values"]["stretch"] == pytest.approx([stretch] * 2, rel=1e-8) and not row["warnings"]


def test_thermal_stress_as_the_data_of_a_condition_gets_a_warning():
    (warning,) = heated_block("lagrange(2)", "stress(u, 3, 2)*n = b*n")["warnings"]
    assert "counts twice" in warning
