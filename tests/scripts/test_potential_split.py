"""The potential split, on problems whose answers are known in closed form or from data/shapes."""
import math
from pathlib import Path

import pytest
from harness import DATA, grid, problem, refusal, run, runs, stored, triangles, write_msh, slow_if

PLAIN = "source [x*y + x - y, 1 + x]"
NORMS = "report size = norm(u), swirl = norm(curl(u))"
HEXAGON = {"size": 0.526183, "swirl": 0.0316528}
SQUARE_HOLE = {"size": 0.281812, "swirl": 0.00507641}
ANGLE = "(atan2(y, x) + if(y < 0, 2*pi, 0))"
NATURAL = {2: "cross(curl(u), n)", 4: "cross(curl^2(u), n), cross(curl^3(u), n)"}
FREE = {2: "cross(curl(u), n) = 0", 4: "cross(curl^2(u), n) = 0, cross(curl^3(u), n) = 0"}
RING = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.3};\nBooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}\n'
FRAME = ('SetFactory("OpenCASCADE"); Box(1) = {-1, -1, 0, 2, 2, 0.7}; Box(2) = {-0.4, -0.4, 0, 0.8, 0.8, 0.7};\n'
         "BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\n")
SHELL = 'SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 1}; Sphere(2) = {0, 0, 0, 0.5};\nBooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\n'


def shape(name, size, more=""):
    return f'mesh("{DATA / "shapes" / name}.geo", size = {size}{more})'


def geometry(text, size, order=1):
    Path("shape.geo").write_text(text)
    return f'mesh("shape.geo", size = {size}, order = {order})'


def plain(domain, space="rda(3)", operator="curl^4 + I", more=PLAIN, action="solve"):
    return problem(domain, space, "", operator, more, action=f"{action}\n{NORMS}")


@pytest.mark.parametrize("space, cells", [("rda(3)", "box"), ("rda(3)", "polygon"), ('rda(3, select = "rings")', "simplex"),
                                          ("rda(3, full = x > 0.8)", "simplex"), ("dg(3)", "simplex"), ("dg(4)", "box")])
def test_every_space_and_cell(space, cells):
    domain = shape("hexagon", 0.15 if "dg" in space else 0.05, f', shape = "{cells}"')
    assert run(plain(domain, space))["values"] == pytest.approx(HEXAGON, rel=1e-2)


@pytest.mark.parametrize("name, size, known, first", [("hexagon", 0.08, HEXAGON, 101.958), ("square-hole", 0.04, SQUARE_HOLE, 691.834)])
def test_mixed(name, size, known, first):
    """The multiplier takes the gradient part, and leaves the curl as it is."""
    row = run(plain(shape(name, size), "rda(4)", "mixed_curl^4 + I", f"unknown p: scalar in rda(3)\n{PLAIN}")
              + "report total = norm(u + grad(p))\noperator mixed_curl^4\neigen(count = 1)")
    assert [row["values"]["total"], row["values"]["swirl"], *row["eigenvalues"]] == pytest.approx([*known.values(), first], rel=1e-2)


@pytest.mark.parametrize("radius, stiffness", [(1e-3, 1), (1, 1e6), (1e3, 1e18)])
def test_size_of_the_domain(radius, stiffness):
    """Where the mass is slight, curl u is (3 r^4 - 4 r^2 R^2 + R^4)/(192 k). At 1e-3 that is 1e-14 of the gradient part."""
    row = run(f"let R = {radius}\n" + problem(
        "disc([0, 0], R, size = R/12, order = 4)", "rda(4)", "", f"{stiffness}*curl^4 + I", "source [-y/2, x/2] + grad(x*(R^2 - x^2 - y^2))/R",
        action="solve\nreport swirl = at(curl(u), [0, 0]), slope = at(u[0], [0, 0])"))
    assert row["values"] == pytest.approx({"swirl": radius**4 / 192 / stiffness, "slope": radius}, rel=2e-3, abs=0)


def test_mass_far_above_the_stiffness():
    """On a domain 1e3 across, a gradient that vanishes on the boundary is still its own solution."""
    row = run(problem("polygon(1e3*[[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]], size = 100)", "rda(3)", "", more="let g = grad(sin(pi*x/1e3)*sin(pi*y/1e3))\nsource g",
                      action="solve\nreport off = norm(u - g)/norm(g)"))
    assert row["values"]["off"] < 1e-3


@pytest.mark.parametrize("text, sizes, power, field, free", [
    (RING, [0.14, 0.07], 2, "[x, y]/(x^2 + y^2)", False), (RING, [0.14, 0.07], 2, "[-y, x]/(x^2 + y^2)", True),
    (RING, [0.14, 0.07], 4, "[-y, x]/(x^2 + y^2)", True), slow_if(True, FRAME, [0.35, 0.15], 2, "[-y, x, 0]/(x^2 + y^2)", True),
    slow_if(True, SHELL, [0.25, 0.18], 4, "[x, y, z]/(x^2 + y^2 + z^2)^1.5", False)],
    ids=["hole", "around-a-hole-2", "around-a-hole-4", "around-a-handle", "cavity"])
def test_fields_without_curl_or_divergence(text, sizes, power, field, free):
    """Each is its own solution. So stiff an operator would leave nothing of one that the potential did not hold."""
    rows = runs(f"param s in {sizes}\n" + problem(geometry(text, "s", 1 if free else 2), "rda(3)", "", f"1e4*curl^{power} + I", f"source {field}\n" + f"boundary {FREE[power]}" * free,
                                                 action=f"solve\nerror off = norm(u - {field})/norm(u)"))
    assert rows[1]["errors"]["off"] < (1e-2 if text == RING else 3e-2) and rows[1]["rates"]["off"] > 2


def test_no_mode_circles_a_hole():
    """With free sides the eigenvalues are those of Dirichlet's Laplacian, from J0(k) Y0(0.3 k) = Y0(k) J0(0.3 k)."""
    row = run(problem(geometry(RING, 0.1, 3), "rda(3)", "", "curl^2", f"boundary {FREE[2]}", action="eigen(count = 1)"))
    assert row["eigenvalues"] == pytest.approx([4.412395**2], rel=1e-3)


def test_mixed_sides():
    row = run(problem(grid(12), "rda(3)", "", "curl^2", f'boundary "xmin", "xmax": {FREE[2]}', action="eigen(count = 3)"))
    assert row["eigenvalues"] == pytest.approx([k * math.pi**2 for k in (1, 2, 4)], rel=1e-3)


@pytest.mark.parametrize("power, condition", [(2, NATURAL[2]), (4, NATURAL[4]), (2, "curl(u) - 3*cross(u, n)"), (4, "cross(u, n)")])
def test_singular_gradient_beside_any_condition(power, condition):
    """The data are singular on the sides that meet at the corner."""
    exact = f"grad((x^2 + y^2)^(0.4)*cos(0.8*{ANGLE})) + [sin(y), x^2]"
    rows = runs("param N in [8, 16]\n" + problem(f'mesh("{DATA}/lshape-{{N}}.msh")', "rda(3)", exact, f"curl^{power} + I", f"boundary {condition}",
                                                 action="solve\nerror swirl = norm(curl(u) - 2*x + cos(y))"))
    assert rows[1]["errors"]["l2"] < 1e-2 and rows[1]["errors"]["swirl"] < 5e-3 and rows[1]["rates"]["l2"] > 0.6


def test_slit():
    nodes, cells = triangles(24, move=lambda x, y: (2 * x - 1, 2 * y - 1, 0.0))
    twins = {i: len(nodes) + k for k, i in enumerate(i for i, (x, y, _) in enumerate(nodes) if y == 0 and x > 0)}
    cells = [(2, 1, [twins.get(v, v) if min(nodes[w][1] for w in cell) < 0 else v for v in cell]) for _, _, cell in cells]
    domain = write_msh("slit.msh", nodes + [nodes[i] for i in twins], cells)
    row = runs(problem(domain, "rda(3)", "", "curl^2", action="eigen(count = 3)"))[0]
    assert row["eigenvalues"] == pytest.approx([1.034074, 2.467401, 4.046925], rel=1e-2)  # M. Dauge's benchmark


@pytest.mark.parametrize("domain", [grid(6, 3), grid(8, 3, ', shape = "box"'), "ball([0.5, 0.5, 0.5], 0.5, size = 0.2)"], ids=["tetrahedra", "hexahedra", "curved"])
def test_rough_data_on_a_solid(domain):
    """The data are the slope of a roof or a cone, so u has no curl."""
    row = runs(plain(domain, "rda(3)", more="boundary cross(u, n) = cross([if(x < 0.5, 1, -1), 0, 0], n)" if "ball" not in domain else
                     "boundary cross(u, n) = cross(grad(sqrt((x - 1.5)^2 + (y - 0.5)^2 + (z - 0.5)^2)), n)"))[0]
    assert row["values"]["swirl"] < 2e-3 * row["values"]["size"] and row["values"]["size"] > 0.3


@pytest.mark.parametrize("power", [2, 4])
@pytest.mark.parametrize("c", ["0", "if(x < 0.5, 0, 50)", "if(abs(x - 0.5) < 0.25 and abs(y - 0.5) < 0.25, 1e3, 0)", "max(x - 0.5, 0)", "-3", "1 + 10*x*y"])
def test_any_mass(power, c):
    """Without `exact`, so that nothing but div u = 0 can settle the gradient part where c vanishes."""
    more = f"let g = curl(sin(pi*x)^3*sin(pi*y)^3)\nsource curl^{power}(g) + ({c})*g"
    row = run(problem(grid(24), "rda(5)", "", f"curl^{power} + ({c})*I", more, action="solve\nreport off = norm(u - g)/norm(g)"))
    assert row["values"]["off"] < 2e-4


@pytest.mark.parametrize("contrast", [1e2, 1e6])
@pytest.mark.parametrize("domain, inside, axis, bound", [
    ("grid([-1, -1], [1, 1], 24)", "abs(x) < 0.25 and abs(y) < 0.25", "1", 1e-2),
    ("grid([-1, -1, 0], [1, 1, 0.5], [8, 8, 2])", "abs(x) < 0.5 and abs(y) < 0.5", "[0, 0, 1]", 5e-2)], ids=["core", "rod"])
def test_flux_through_a_soft_inclusion(domain, inside, axis, bound, contrast):
    """k curl u is the applied field everywhere. Outside, u circles the inclusion with next to no curl."""
    row = runs(f"let k = if({inside}, 1/{contrast}, 1)\n" + problem(domain, "rda(2)", "", "k*curl^2", f"boundary cross(curl(u), n) = cross({axis}, n)",
               action=f"solve\nreport field = cells(if({inside}, dot(k*curl(u), {axis}), 0))/cells({inside})"))[0]
    assert row["values"]["field"] == pytest.approx(1, abs=bound)


def test_mode_of_a_soft_inclusion():
    """The lowest circles the inclusion. Whole triangles hold such a field exactly."""
    def modes(space):
        return run(problem(grid(16), space, "", "if(abs(x - 0.5) < 0.125 and abs(y - 0.5) < 0.125, 1e-4, 1)*curl^2", f"boundary {FREE[2]}",
                           action="eigen(count = 2)"))["eigenvalues"]
    assert modes("rda(3)") == pytest.approx(modes("dg(2)"), rel=3e-2)


def test_thin_strip():
    row = runs(problem("grid([0, 0], [1, 1e-3], [40, 2])", "rda(2)", "", "curl^2", action="eigen(count = 3)"))[0]
    assert row["eigenvalues"] == pytest.approx([k * math.pi**2 for k in (1, 4, 9)], rel=1e-2)


@pytest.mark.parametrize("rough", [False, True])
def test_gradient_part_below_the_rounding_of_the_source(rough):
    """A smooth formula is differentiated, which keeps it. Any other loses it, and gets a warning."""
    more = "let g = curl(sin(1e4*pi*x)^3*sin(1e4*pi*y)^3)\nlet p = grad(1e4*x*y*(1e-4 - x)*(1e-4 - y))*1e12\nsource curl^4(g) + g + p" + "*sqrt(1 + x^9)" * rough
    row = runs(problem("grid([0, 0], [1e-4, 1e-4], 16)", "rda(5)", "", more=more, action="solve\nreport off = norm(u - g - p)/norm(g + p)"))[0]
    assert "round-off" in row["warnings"][0] if rough else row["values"]["off"] < 1e-2


def test_current_that_does_not_close():
    row = runs(plain(grid(12), operator="curl^2", more="source [if(x < 0.5, 1, 0), 0]"))[0]
    assert "has no solution" in row["warnings"][0] and row["values"]["size"] < 0.1


@pytest.mark.parametrize("solver", ["cholmod", "multigrid"])
@pytest.mark.parametrize("operator", ["curl^4 - 10*I", "-curl^4 - I", "curl^4"])
def test_signs_in_solvers_for_definite_matrices(operator, solver):
    script = problem(grid(16), operator=operator)
    assert run(script, "--solver", solver)["errors"] == pytest.approx(run(script)["errors"], rel=1e-4)


def test_evolve_reaches_the_steady_state():
    assert run(plain(shape("square-hole", 0.035), action="evolve(until = 20, steps = 20)"))["values"] == pytest.approx(SQUARE_HOLE, rel=1e-2)


@pytest.mark.slow
def test_evolve_keeps_a_gradient_and_damps_a_mode():
    steps = "eigen(count = 1)\nlet first = frozen(u)\nlet g = grad(sin(pi*x)*sin(pi*y))\nset u = first + g\nevolve(until = 0.5, steps = 400)\n"
    row = run(problem(stored("lshape-16.msh"), "rda(3)", "", "curl^2", action=steps + "report mode = cells(dot(u, first)), rest = cells(dot(u, g))/norm(g)^2"))
    assert row["values"] == pytest.approx({"mode": math.exp(-0.5 * 1.4756218), "rest": 1}, rel=3e-3)


def test_newton():
    script = problem(grid(12), "rda(4)", "[sin(x)*exp(y), cos(2*x + y)]", "(1 + curl(u)^2/10)*curl^2 + (1 + dot(u, u))*I")
    row = run(script)
    assert row["errors"]["l2"] < 1e-5 and row["iterations"] < 10


def test_constraint():
    """The multiplier takes any constant from the source."""
    first, second = (run(plain(shape("hexagon", 0.08), more=f"source [x*y - y + {k}, x]\nconstrain cells(u[0]) = 0.1") + "report mean = cells(u[0])") for k in (0, 5))
    assert first["values"] == pytest.approx(second["values"], rel=1e-6) and first["values"]["mean"] == pytest.approx(0.1, rel=1e-2)


@pytest.mark.parametrize("power, space", [(4, f"rda({m})") for m in (3, 4, 6)] + [(2, f"rda({m})") for m in (2, 4, 5, 7)] + [(2, "rda(3, full = x < -0.5)")])
def test_no_false_modes(power, space):
    known = {4: [33.4588, 98.4168, 380.957], 2: [1.475622, 3.534031, 9.869604, 9.869604, 11.38948, 12.57239, 19.73921, 21.42473]}[power]
    row = run(problem(stored(f"lshape-{4 * power}.msh"), space, "", f"curl^{power}", action=f"eigen(count = {len(known)})"))
    assert row["eigenvalues"] == pytest.approx(known, rel=2e-2)


def test_modes_near_a_target():
    row = run(problem(stored("lshape-16.msh"), "rda(3)", "", "curl^2", action="eigen(count = 2, near = 12)\nreport size = norm(mode(u, 1))"))
    assert row["eigenvalues"] == pytest.approx([11.38948, 12.57239], rel=2e-3) and row["values"]["size"] == pytest.approx(1, abs=1e-9)


OWN = """define k*maxwell(c) on u test v
  strong curl(k*curl(u)) + c*u
  cell k*dot(curl(u), curl(v)) + c*dot(u, v)
  trace cross(u, n), flux = k*curl(u), penalty = k, power = 1
  mass c
  kernel grad
end
"""


def test_own_operator():
    row = run(OWN + plain(shape("hexagon", 0.08), operator="maxwell(1)"))
    assert row["values"] == pytest.approx({"size": 0.609084, "swirl": 0.651462}, rel=2e-3) and row["unknowns"] == 3 * row["cells"]


@pytest.mark.parametrize("old, new, words", [("  mass c\n", "", "strong form changes"), ("kernel grad", "kernel curl", "kernel grad"),
                                             ("trace cross(u, n), flux = k*curl(u)", "trace u, flux = cross(k*curl(u), n)", "normal part")])
def test_false_claim(old, new, words):
    assert words in refusal(OWN.replace(old, new) + plain(grid(8), operator="maxwell(1)"))


def test_curl_of_a_solved_field_serves_later():
    """Both uses see the parts of u, where the sum would have lost the curl to round-off."""
    row = run(problem("disc([0, 0], 1e-3, size = 1e-4, order = 4)", "rda(4)", "", more="source [-y/2, x/2] + 1e3*grad(x*(1e-6 - x^2 - y^2))", action=(
        "solve\nlet old = frozen(u)\nunknown b: scalar in dg(3)\nsolve cells(b*q) = cells(curl(u)*q) for all q\nset u = 0\n"
        "report a = at(b, [0, 0]), c = at(curl(old), [0, 0])")))
    assert row["values"] == pytest.approx({"a": 1e-12 / 192, "c": 1e-12 / 192}, rel=5e-3, abs=0)


def test_multigrid_on_a_corner():
    script = plain(shape("fichera", 0.3), more="source [x*y - y, x + z, 1]")
    assert run(script, "--solver", "multigrid", rough=True)["values"] == pytest.approx(run(script, rough=True)["values"], rel=1e-4)
