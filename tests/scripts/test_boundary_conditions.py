"""Free sides, conditions on parts of a vector and on inner faces, Robin conditions of any kind, and plates."""
import math
from pathlib import Path

import pytest
from harness import DATA, besides_estimate, grid, refusal, run, runs
from scipy.optimize import brentq
from scipy.special import iv, ivp, jv, jvp

SPACES = ["rda", "dg", "lagrange"]
SLANTED = "polygon([[0, 0], [1, 0.3], [0.8, 1.2], [-0.2, 0.9]], size = 1/N)"
POLYNOMIAL = {2: "[1 + x*y - y^2, x^2 - 2*x*y + y]", 3: "[1 + x*y - z^2, x^2 - 2*x*z + y, y*z - x]"}
SMOOTH = {2: "[sin(x + 2*y), exp(x)*cos(y)]", 3: "[sin(x + 2*y), exp(x)*cos(z), sin(y - z)]"}
MATRIX = {2: "[[2, 1], [-0.5, 3]]", 3: "[[2, 1, 0], [0.5, 3, x], [0, 1, 1]]"}
TRACTION = "stress(u, 2, 1)*n"


def reproduces_and_converges(script, space, dim, polynomial, smooth, order=2, rate=None):
    """The script has the parameter N and the placeholders SPACE and EXACT."""
    script = script.replace("SPACE", f"{space}({order})")
    sizes = ([12, 24] if space == "rda" else [6, 12]) if dim == 2 else [4, 8] if space == "rda" else [2, 4]
    assert run(f"param N = {sizes[0]}\n" + script.replace("EXACT", polynomial))["errors"]["l2"] < 1e-9
    assert run(f"param N in {sizes}\n" + script.replace("EXACT", smooth))["rates"]["l2"] > (rate or order + 1) - 0.45


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("condition", [
    "dot(u, n), TRACTION - dot(TRACTION, n)*n",
    "u[0], (TRACTION)[1]REST",
    "TRACTION + MATRIX*u"])
def test_conditions_on_a_solid(space, dim, condition):
    condition = condition.replace("REST", ", (TRACTION)[2]" * (dim == 3)).replace("TRACTION", TRACTION).replace("MATRIX", MATRIX[dim])
    script = f"domain {SLANTED if dim == 2 else grid('N', 3)}\nunknown u: vector in SPACE\noperator elasticity(2, 1)\n" \
             f"exact u = EXACT\nboundary 2, 3: {condition}\nsolve"
    reproduces_and_converges(script, space, dim, POLYNOMIAL[dim], SMOOTH[dim])


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("condition", ["dn(u) + u^4", "(1 + u^2)*dn(u) + 2*u"])
def test_nonlinear_robin_condition(space, dim, condition):
    script = f"domain {grid('N', dim)}\nunknown u: scalar in SPACE\noperator -laplace\nexact u = EXACT\nboundary 2, 3: {condition}\nsolve"
    reproduces_and_converges(script, space, dim, "1 + x*y/2 - y^2/3", "1 + sin(x + 2*y)/3")


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("dim", [2, 3])
def test_free_sides(space, dim):
    script = f'domain {grid("N", dim)}\nunknown u: scalar in SPACE\noperator -laplace\nexact u = EXACT\nboundary "xmin", "ymin": free\nsolve'
    reproduces_and_converges(script, space, dim, "1 + x^2 - 2*y^2", "cos(x)*cosh(2*y)")


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("angle", [0, 0.4, 2])
def test_rollers_at_any_angle(space, angle):
    """A bar on two rollers, pulled along its length, stretches evenly."""
    along, across = [math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]
    corners = [[0, 0], [2 * c for c in along], [2 * a + b for a, b in zip(along, across)], across]
    row = run(f"domain polygon({corners}, size = 0.2)\nunknown u: vector in {space}(2)\noperator elasticity(2, 1)\nboundary free\n"
              f"boundary 1, 4: dot(u, n) = 0\nboundary 2: {TRACTION} = 3*n\nsolve\n"
              f"report stretch = dot(at(u, {corners[2]}), {along}), swell = dot(at(u, {corners[2]}), {across})")
    assert row["values"] == pytest.approx({"stretch": 2, "swell": -0.5}, rel=1e-9)


@pytest.mark.parametrize("space", ["rda", "lagrange"])
def test_slip_wall(space):
    """Half of Poiseuille's flow, with a plane of symmetry."""
    row = run(f'domain {grid(8)}\nunknown u: vector in {space}(3)\nunknown p: scalar in {space}(2)\noperator stokes\n'
              'boundary u = 0\nboundary "ymin": dot(u, n) = 0\nboundary "xmin": u = [1 - y^2, 0]\nboundary "xmax": free\nsolve\n'
              "report error = norm(u - [1 - y^2, 0]) + norm(p - 2*(1 - x))")
    assert row["values"]["error"] < 1e-9


def couette(space, operator, order):
    """Inside a wall without friction, the fluid turns with the inner cylinder."""
    Path("ring.geo").write_text('SetFactory("OpenCASCADE");\nCircle(1) = {0, 0, 0, 1};\nCircle(2) = {0, 0, 0, 2};\nCurve Loop(1) = {2};\n'
                                'Curve Loop(2) = {1};\nPlane Surface(1) = {1, 2};\nPhysical Curve("wall") = {2};\nPhysical Surface(1) = {1};\n')
    return f'domain mesh("ring.geo", size = 0.2, order = {order})\nunknown u: vector in {space}(2)\nunknown p: scalar in {space}(1)\n' \
           f'operator {operator}\nboundary u = [-y, x]\nboundary "wall": dot(u, n) = 0\nconstrain cells(p) = 0\nsolve\nreport error = norm(u - [-y, x])/norm(u)'


@pytest.mark.parametrize("space", SPACES)
def test_curved_slip_wall(space):
    assert run(couette(space, "viscous_flow", 2), rough=True)["values"]["error"] < 1e-4


def test_slip_wall_that_has_friction():
    assert ["use viscous_flow" in warning for warning in besides_estimate(runs(couette("lagrange", "stokes", 2))[0]["warnings"])] == [True]


@pytest.mark.parametrize("space", SPACES)
def test_slip_wall_on_facets_needs_the_true_normal(space):
    script = couette(space, "viscous_flow", 1)
    assert "sticks at their corners" in refusal(script)
    assert run(script.replace("dot(u, n)", "dot(u, [x, y])"), rough=True)["values"]["error"] < 1e-8


@pytest.mark.parametrize("domain, source", [("disc([1, 2], 1e-3, size = 2e-4)", "[x - 1, 0]"), ("ball([0, 0, 0], 1, size = 0.4)", "[x, 0, 0]")])
@pytest.mark.parametrize("more, is_open", [("", True), (" + 1e-3*I", False)])
def test_rollers_that_leave_a_rotation(domain, source, more, is_open):
    row = runs(f"domain {domain}\nunknown u: vector in lagrange(2)\noperator elasticity(1, 1){more}\nsource {source}\nboundary dot(u, n) = 0\nsolve")[0]
    assert any("free to turn" in warning for warning in row["warnings"]) == is_open


def test_rollers_on_the_facets_of_a_solid():
    assert "sticks at their corners" in refusal(
        "domain ball([0, 0, 0], 1, size = 0.4, order = 1)\nunknown u: vector in lagrange(1)\noperator elasticity(1, 1) + I\n"
        "source [-y, x, 0]\nboundary dot(u, n) = 0\nsolve")


@pytest.mark.parametrize("space", ["rda", "lagrange"])
@pytest.mark.parametrize("dim", [2, 3])
def test_viscous_flow(space, dim):
    script = f"""domain {grid("N", dim)}
unknown u: vector in SPACE
unknown p: scalar in {space}(1)
operator (1 + x)*viscous_flow
let g = EXACT
exact u = g, p = x - y
boundary "xmax": 2*(1 + x)*strain(u)*n - p*n
solve"""
    reproduces_and_converges(script, space, dim, POLYNOMIAL[dim], SMOOTH[dim], rate=2)


def test_blunt_corners_of_a_supported_plate():
    """Morley's plate, skewed by 60 degrees, sags by 0.000408."""
    script = f"domain polygon([[0, 0], [1, 0], [{1 + 0.75**0.5}, 0.5], [{0.75**0.5}, 0.5]], size = 0.05{{}})\nunknown u: scalar in {{}}(3)\n" \
             f"operator plate(0.3)\nsource 1\nboundary u = 0, moment(u, 0.3) = 0\nsolve\nreport sag = at(u, [{(1 + 0.75**0.5) / 2}, 0.25])"
    assert "blunt or re-entrant corner" in runs(script.format("", "rda"))[0]["warnings"][0]
    graded = f", refine = [[1, 0], [{0.75**0.5}, 0.5]], finest = 5e-4"
    assert run(script.format(graded, "rda"))["values"]["sag"] == pytest.approx(0.000408, rel=0.02)
    assert run(script.format("", "lagrange"))["values"]["sag"] == pytest.approx(0.000408, rel=0.02)


ROOMS = """SetFactory("OpenCASCADE");
{0}(1) = {{0, 0, 0, 1, 1{1}}}; {0}(2) = {{1, 0, 0, 1, 1{1}}}; Coherence;
Physical {2}("wall") = {2} In BoundingBox{{0.9, -1, -1, 1.1, 2, 2}}; Physical {3}("all") = {{1, 2}};
"""


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("dim", [2, 3])
def test_condition_on_inner_faces(space, dim):
    """The solution has a kink there."""
    Path("rooms.geo").write_text(ROOMS.format(*(("Rectangle", "", "Curve", "Surface") if dim == 2 else ("Box", ", 1", "Surface", "Volume"))))
    script = 'domain mesh("rooms.geo", size = 1/N)\nunknown u: scalar in SPACE\noperator -laplace\nexact u = EXACT + abs(x - 1)*(1 + y)\n' \
             'boundary "wall": u\nsolve'
    if dim == 3 and space != "rda":
        script = script.replace("1/N", "0.7/N")
    reproduces_and_converges(script, space, dim, "1 + x*y - y^2", "sin(x + 2*y)")


@pytest.mark.parametrize("space", ["rda", "dg"])
def test_free_inner_faces_are_a_crack(space):
    row = run(f'domain mesh("{DATA}/engineering/two-rooms.geo", size = 0.15)\nunknown u: scalar in {space}(2)\noperator -laplace + I\n'
              'source if(x < 1, 1, 3)\nboundary free\nboundary "hot": free\nsolve\nreport error = norm(u - if(x < 1, 1, 3))')
    assert row["values"]["error"] < 1e-10


@pytest.mark.parametrize("space, order", [("rda", 4), ("dg", 4), ("lagrange", 4)])
@pytest.mark.parametrize("condition", ["u, dn(u)", "u, moment(u, 0.3)"])
def test_plate_with_held_edges(space, order, condition):
    script = f"domain {SLANTED}\nunknown u: scalar in SPACE\noperator 2*plate(0.3)\nexact u = EXACT\nboundary 2, 3: {condition}\nsolve"
    reproduces_and_converges(script, space, 2, "1 + x^3*y - y^4 + x*y", "sin(3*x + 2*y)", order)


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("domain", [SLANTED, "disc([0.4, 0.5], 0.6, size = 1/N, order = 4)"])
def test_free_edges_are_consistent(space, domain):
    """The load is the plate's own bilinear form of the solution, whose forces on edges and corners are then all there."""
    tolerance = 1e-9 if domain == SLANTED else 1e-5
    script = f"""param N = 10
domain {domain}
unknown u: scalar in {space}(4)
let g = 1 + x^3*y - y^4 + x*y
let M = 0.7*grad(grad(g)) + 0.3*laplace(g)*identity
boundary free
solve form(plate(0.3) + 100*I, u, v) = cells((div(div(M)) + 100*g)*v) + outer_faces(dot(M*n, grad(v)) - dot(div(M), n)*v) for all v
report error = norm(u - g)"""
    if space == "lagrange":
        assert run(script)["values"]["error"] < tolerance
    else:  # test functions that jump at the vertices of the edge meet the twist there, so the load is not that of g
        coarse, fine = (row["values"]["error"] for row in runs(script, "--set", "N=6,12"))
        assert fine < coarse / 3


@pytest.mark.parametrize("space", SPACES)
def test_cantilever_plate_bends_as_a_beam(space):
    """Without Poisson's ratio the beam's quartic meets the conditions of all three free edges and both corners."""
    row = run(f'domain box([0, 0], [2, 1], size = 0.15)\nunknown u: scalar in {space}(4)\noperator plate(0)\nsource 24\nboundary free\n'
              'boundary "xmin": u = 0, dn(u) = 0\nsolve\nreport error = norm(u - x^2*(24 - 8*x + x^2))/norm(u)')
    assert row["values"]["error"] < 1e-7


@pytest.mark.parametrize("space", SPACES)
def test_force_at_a_free_corner_twists_a_plate(space):
    """Hinged on two sides, with the force 2(1 - nu) at the far corner, it takes the shape xy."""
    script = f'domain {{}}\nunknown u: scalar in {space}(4)\noperator plate(0.3)\nsource 1.4*delta([-1, 1])\nboundary free\n' \
             'boundary "xmax", "ymin": u = 0, moment(u, 0.3) = 0\nsolve\nreport error = norm(u + x*y)'
    assert run(script.format("grid([-1, 0], [0, 1], 10)"))["values"]["error"] < 1e-8

    # Where two cells share the corner, the force goes to one of them, and is only in the limit where the plate needs it.
    coarse, fine = (row["values"]["error"] for row in runs("param s in [0.2, 0.1]\n" + script.format("box([-1, 0], [0, 1], size = s)")))
    assert fine < max(coarse / 4, 1e-9) and fine < 1e-5


@pytest.mark.parametrize("space", SPACES)
def test_free_disc_converges(space):
    """From the Bessel frequency equation, for two nodal diameters and for one nodal circle."""
    rows = runs(f"param N in [5, 10]\ndomain disc([0, 0], 1, size = 1/N, order = 4)\nunknown u: scalar in {space}(4)\noperator plate(0.3)\n"
                "boundary free\neigen(count = 6)")
    errors = [abs(math.sqrt(row["eigenvalues"][3]) / free_disc(2, 2.3) - 1) + abs(math.sqrt(row["eigenvalues"][5]) / free_disc(0, 3) - 1)
              for row in rows]
    assert errors[1] < min(errors[0] / 10, 2e-5)


def free_disc(n, near, nu=0.3):
    def conditions(f, slope, sign, k):
        moment = k**2 * slope(n, k, 2) + nu * (k * slope(n, k) - n**2 * f(n, k))
        return moment, sign * k**3 * slope(n, k) - (1 - nu) * n**2 * (k * slope(n, k) - f(n, k))

    def determinant(k):
        (a, b), (c, d) = conditions(jv, jvp, -1, k), conditions(iv, ivp, 1, k)
        return a * d - b * c

    return brentq(determinant, near - 0.2, near + 0.2, xtol=1e-14)**2


@pytest.mark.parametrize("domain, operator, conditions, message", [
    ("disc([0, 0], 1, size = 0.2, order = 3)", "laplace^2", "boundary u = 0, laplace(u) = 0", "use plate(nu) with u = 0"),
    ("disc([0, 0], 1, size = 0.2, order = 1)", "plate(0.3)", "boundary u = 0, moment(u, 0.3) = 0", "straight facets")])
def test_conditions_that_are_not_what_they_seem(domain, operator, conditions, message):
    row = runs(f"domain {domain}\nunknown u: scalar in rda(4)\noperator {operator}\nsource 1\n{conditions}\nsolve")[0]
    assert any(message in warning for warning in row["warnings"])


def test_the_squared_laplacian_has_no_free_edge():
    script = f'domain {grid(4)}\nunknown u: scalar in rda(4)\noperator laplace^2\nboundary free\nboundary "xmin": u = 0, dn(u) = 0\nsolve'
    assert "use plate(nu) with 'free'" in refusal(script)


def test_second_statement_on_another_part_gets_a_warning():
    row = runs(f'domain {grid(8)}\nunknown u: vector in rda(2)\noperator elasticity(1, 1)\nsource [1, 1]\nboundary u = 0\n'
               'boundary "xmin": u[0] = 0\nboundary "xmin": u[1] = 0\nsolve')[0]
    assert "give them in one statement" in row["warnings"][0]


@pytest.mark.parametrize("domain, unknown, rest, message", [
    (grid(4, 3), "scalar in dg(3)", "operator plate(0.3)", "for 2D"),
    (f'mesh("{DATA}/engineering/two-rooms.geo", size = 0.3)', "scalar in lagrange(2)", 'operator -laplace\nboundary "hot": free', "cannot come apart"),
    (grid(4), "vector in dg(2)", "operator elasticity(1, 1)\nboundary u = 0, u[0] = 1", "a face takes one")])
def test_refusals(domain, unknown, rest, message):
    assert message in refusal(f"domain {domain}\nunknown u: {unknown}\n{rest}\nsolve")


@pytest.mark.parametrize("space", ["rda(3)", "dg(2)", "lagrange(3)"])
@pytest.mark.parametrize("conductivity, middle, steps", [
    ("1 + 2*u", (math.sqrt(5) - 1) / 2, 5), ("1 + 2*u^2", 0.6501355, 5), ("exp(5*u)", math.log((1 + math.exp(5)) / 2) / 5, 8),
    ("1/(1 + 9*u)", (math.sqrt(10) - 1) / 9, 6)])
def test_conductivity_that_depends_on_the_solution(space, conductivity, middle, steps):
    """By Kirchhoff's transform."""
    row = run(f'domain {grid(16)}\nunknown u: scalar in {space}\noperator -({conductivity})*laplace\nboundary free\n'
              'boundary "xmin": u = 0\nboundary "xmax": u = 1\nsolve\nreport middle = at(u, [0.5, 0.5])')
    assert row["values"]["middle"] == pytest.approx(middle, rel=2e-4)
    assert row["iterations"] <= steps


def test_conductivity_with_no_value_at_zero():
    row = run(f'domain {grid(8)}\nunknown T: scalar in rda(3)\nset T = 300\noperator -400/T*laplace\nboundary free\n'
              'boundary "xmin": T = 300\nboundary "xmax": T = 600\nsolve\nreport middle = at(T, [0.5, 0.5])')
    assert row["values"]["middle"] == pytest.approx(300 * math.sqrt(2), rel=1e-4)


@pytest.mark.parametrize("space", SPACES)
@pytest.mark.parametrize("shape, operator, condition, expected", [
    ("scalar", "-k*laplace", "dn(u) = 1", 5.5), ("scalar", "-k*laplace", "dn(u) + u = 1", 5.5 / 6.5), ("scalar", "-k*laplace", "dn(u) + u^3 = 1 + 5.5^3", 5.5),
    ("vector", "k*elasticity(0, 0.5)", "strain(u)*n = [1, 0]", 5.5), ("vector", "k*elasticity(0, 0.5)", "dot(strain(u)*n, n) = 1", 5.5)])
def test_layer_that_ends_at_the_boundary(space, shape, operator, condition, expected):
    """Its coefficient counts in the natural condition, though x < 1 is false on the face itself."""
    row = run(f'domain {grid(8)}\nunknown u: {shape} in {space}(2)\nlet k = if(x > 0.5 and x < 1, 10, 1)\noperator {operator}\nboundary free\n'
              f'boundary "xmin": u = 0\nboundary "xmax": {condition}\nsolve\nreport end = norm(at(u, [1, 0.5]))')
    assert row["values"]["end"] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("factor, expected, warns", [
    ("if(x > 0.5 and x < 1, 10, 1)", 9, False), ("if(x < 1, 10, 1)", -9, True), ("if(x > 0.5, 10, 1)", 9, False), ("(x >= 1)", 1, False)])
def test_flux_with_a_condition_that_changes_at_the_boundary(factor, expected, warns):
    row = runs(f"domain {grid(4)}\nunknown u: scalar in lagrange(1)\nset u = x\nreport flux = outer_faces({factor}*dn(u))")[0]
    assert ["changes just at the boundary" in warning for warning in row["warnings"]] == [True] * warns
    assert row["values"]["flux"] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("parts, is_skew", [("u[1] = -y/2, dot(s*n, n) = 1.5", True), ("dot(u, n) = dot([x, -y/2], n), (s*n)[0] = 3*n[0]", True),
                                            ("(s*n)[0] = 3*n[0], dot(s*n, n) = 1.5", True), ("u[1] = -y/2, (s*n)[0] = 3*n[0]", False),
                                            ("u[1] = -y/2, s*n = [3*n[0], 0]", False)])
def test_part_of_a_flux_that_is_skew_to_the_others(parts, is_skew):
    row = runs("domain polygon([[0, 0], [2, 0], [1, 1], [0, 1]], size = 0.3)\nunknown u: vector in lagrange(2)\nlet s = stress(u, 2, 1)\n"
               f"operator elasticity(2, 1)\nboundary free\nboundary 1, 4: dot(u, n) = 0\nboundary 2: {parts}\nsolve\nreport off = norm(u - [x, -y/2])")[0]
    assert "not square to the other parts" in row["warnings"][0] if is_skew else row["values"]["off"] < 1e-9 and not row["warnings"]


@pytest.mark.parametrize("grading", ["", ", refine = [[0, sin(pi/12)]], finest = 5e-4"])
def test_blunt_corner_on_a_line_of_symmetry(grading):
    """A quarter of Morley's plate. Its error goes as h^0.4, and the manual promises a warning past 5 %."""
    row = runs(f"domain polygon([[0, 0], [cos(pi/12), 0], [0, sin(pi/12)]], size = 0.04{grading})\nunknown u: scalar in rda(4)\noperator plate(0.3)\n"
               "source 1\nboundary free, dn(u) = 0\nboundary 2: u = 0, moment(u, 0.3) = 0\nsolve\nreport sag = at(u, [0, 0])")[0]
    error = 1 - row["values"]["sag"] / 0.000408
    assert ["mirror image" in warning for warning in row["warnings"]] == [True] * (error > 0.05)
    assert 0.5 < error / (5e-4 if grading else 0.04)**0.4 < 2


@pytest.mark.parametrize("space, order", [("lagrange(2)", 2), ("rda(2)", 4)])
def test_shaft_in_a_sleeve_twists_freely_or_is_warned_of(space, order):
    Path("shaft.geo").write_text('SetFactory("OpenCASCADE");\nCylinder(1) = {0, 0, 0, 0, 0, 20, 1};\n'
                                 'Physical Surface("side") = {1}; Physical Surface("top") = {2}; Physical Surface("foot") = {3}; Physical Volume(1) = {1};\n')
    row = runs(f'domain mesh("shaft.geo", size = 0.7, order = {order})\nunknown u: vector in {space}\noperator elasticity(1.5, 1)\n'
               'boundary "side": dot(u, n) = 0\nboundary "foot": u = 0\nboundary "top": stress(u, 1.5, 1)*n = [-y, x, 0]\nsolve\n'
               'report twist = outer_faces(x*u[1] - y*u[0], "top")/outer_faces(x^2 + y^2, "top")')[0]
    assert row["values"]["twist"] == pytest.approx(20, rel=1e-2) and not row["warnings"] if order == 4 else "hold back the motion" in row["warnings"][0]


def wall(conductivity, conditions, more=""):
    return runs(f'domain grid([0, 0], [0.1, 0.05], [10, 4])\nunknown T: scalar in lagrange(3)\nlet k = {conductivity}\noperator -k*laplace\n'
                f'boundary free\nboundary "xmin": {conditions}\n{more}\nsolve\nreport hot = at(T, [0, 0.02])')[0]


@pytest.mark.parametrize("flux", ["k*dn(T) = 1e5", "k*dn(T) - 1e5 = 0", "k*dn(T) + 10*log(T/300) = 1e5 + 10*1e4/4.44e4"])
def test_flux_with_a_conductivity_that_has_no_value_at_zero(flux):
    row = wall("4.44e4/T", flux, 'boundary "xmax": T = 300\nset T = 300')
    assert row["values"]["hot"] == pytest.approx(300 * math.exp(1e4 / 4.44e4), rel=1e-6) and not row["warnings"]


def test_conductivity_that_has_turned_negative_everywhere():
    assert "other sign in 100 %" in wall("54 - 0.0333*T", "k*dn(T) = 1e5", 'boundary "xmax": k*dn(T) + 20*(T - 20) = 0')["warnings"][0]


def test_heat_that_only_flows_in_with_a_conductivity_that_depends_on_it():
    assert "no solution" in wall("50 + 0.1*T", "dn(T) = 200", "constrain cells(T) = 0.1")["warnings"][0]
    assert not wall("50 + 0.1*T", "k*dn(T) = 1e4", 'boundary "xmax": k*dn(T) = -1e4\nconstrain cells(T) = 0.1')["warnings"]
