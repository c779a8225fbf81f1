"""Geometries with curves: the cells that they get by default, what is left of them in the estimate, and folds."""
import json
import math
from pathlib import Path

import pytest
from harness import DATA, call, poisson, refusal, run, runs, slow_if

OCC = 'SetFactory("OpenCASCADE");\n'
CASES = DATA / "curved"
LAYERS = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0}; Point(5) = {0, 1, 0};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Circle(4) = {5, 1, 2}; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Transfinite Curve{1, -3} = 16 Using Progression 1.6; Transfinite Curve{2, 4} = 6; Transfinite Surface{1};\n"""
QUARTER_RING = 0.75 * math.pi


def geometry(text, options=""):
    Path("a.geo").write_text(text)
    return f'mesh("a.geo"{options})'


def measured(domain, unknown="scalar in dg(3)"):
    return run(f"domain {domain}\nunknown u: {unknown}\nreport measure = cells(1)")


@pytest.mark.parametrize("case", [slow_if(case.stem not in ("wire", "rod", "hole"), case, id=case.stem) for case in sorted(CASES.glob("*.rda"))])
def test_case(case):
    """Each asserts its own values."""
    done = call("run", str(case), "--json")
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["runs"][0]["warnings"] == []


@pytest.mark.parametrize("space", ["rda(2)", "rda(3)", "lagrange(2)"])
def test_a_round_core_has_its_true_heat(space):
    """Its facets would hold 1.1 % less."""
    row = run(f'domain mesh("{DATA}/shapes/core.geo", size = 0.075)\nunknown u: scalar in {space}\noperator -if(region("core"), 1e-3, 1)*laplace\n'
              "source 1 + x\nsolve\nreport heat = cells(u)")
    assert row["values"]["heat"] == pytest.approx(math.pi / 8 * (1 + 999 * 0.4**4), rel=1e-4)


def test_the_cells_take_the_order_of_the_space_unless_one_is_named():
    disc = OCC + "Disk(1) = {0, 0, 0, 1}; Transfinite Curve{1} = 14;\n"

    def area(text, options, unknown):
        return measured(geometry(text, ", size = 0.5" + options), unknown)["values"]["measure"]
    for order in (2, 3, 5):
        assert area(disc, "", f"scalar in lagrange({order})") == pytest.approx(area(disc, f", order = {order}", "scalar in dg(1)"), rel=1e-13)
    newton_cotes = 13 * 275 / 12096 * (2 * math.pi / 65)**7  # the error of their rule with six points
    assert math.pi - area(disc, "", "scalar in lagrange(5)") == pytest.approx(newton_cotes, rel=0.05)
    assert area(disc + "Mesh.ElementOrder = 2;\n", "", "scalar in dg(5)") == pytest.approx(area(disc, ", order = 2", "scalar in dg(1)"), rel=1e-13)
    flat = 6.5 * math.sin(2 * math.pi / 13)
    assert area(disc, ", order = 1", "scalar in dg(3)") == pytest.approx(flat, rel=1e-9)
    assert area(disc + "Mesh.ElementOrder = 1;\n", "", "scalar in dg(3)") == pytest.approx(flat, rel=1e-9)


@pytest.mark.parametrize("order", [1, 2])
def test_a_vector_keeps_its_rigid_motions_beside_a_scalar_of_higher_order(order):
    domain = geometry(OCC + "Disk(1) = {0, 0, 0, 1, 0.5};\n", ", size = 0.3")
    row = run(f"domain {domain}\nunknown u: vector in lagrange({order})\nunknown T: scalar in lagrange(4)\nset u = [-y, x]\n"
              "report strain = norm(grad(u) + transpose(grad(u)))")
    assert row["values"]["strain"] < 1e-12


@pytest.mark.parametrize("options", ["order = 1", 'order = 1, shape = "polygon"'])
def test_the_estimate_counts_the_facets_of_a_wire(options):
    space = "rda(3)" if "polygon" in options else "lagrange(3)"
    row = runs(f'domain mesh("{CASES}/wire.geo", size = 0.005, {options})\nunknown A: scalar in {space}\noperator -laplace\n'
               'source region("wire")/(pi*0.002^2)\nsolve\nreport field = at(-diff(A, x), [0.02, 0])*2*pi*0.02')[0]
    error = 1 - row["values"]["field"]
    assert error == pytest.approx(1 - 3.5 / math.pi * math.sin(2 * math.pi / 7), abs=2e-3)
    assert error / 3 < row["estimate"] < 3 * error


@pytest.mark.parametrize("more, space", [("", "lagrange(3)"), ("Recombine Surface{1};", "dg(3)"),
                                         ("Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;}", "dg(2)")], ids=["triangles", "boxes", "prisms"])
def test_thin_layers_on_a_curved_wall_bend_with_it(more, space):
    """The wall bulges by twenty times the first layer."""
    point = f"1.0003*[cos(0.4), sin(0.4){', 0.5' if 'Extrude' in more else ''}]"
    row = run(poisson(geometry(LAYERS + more + "\n"), space, "1 + x - 2*y", action=f"solve\nreport measure = cells(1), near = at(u, {point})"), rough=True)
    assert row["values"] == pytest.approx({"measure": QUARTER_RING, "near": 1 + 1.0003*(math.cos(0.4) - 2*math.sin(0.4))}, rel=1e-4)
    assert row["errors"]["l2"] < 1e-9


def test_boxes_stay_straight_for_a_form_that_needs_simplices():
    row = runs(f"domain {geometry(LAYERS + 'Recombine Surface{1};')}\nunknown u: scalar\nboundary u = x\n"
               "solve cells(dot(grad(u), grad(v))) = 0 for all v\nreport miss = norm(u - x)")[0]
    assert row["values"]["miss"] < 1e-10


def without(outer, inner):
    kind = "Surface" if "Disk" in outer else "Volume"
    return f"{OCC}{outer}; {inner}; BooleanDifference(3) = {{{kind}{{1}}; Delete;}}{{{kind}{{2}}; Delete;}};\n"


HARD = {"cusp": (without("Disk(1) = {0, 0, 0, 1}", "Disk(2) = {0.5, 0, 0, 0.5}"), QUARTER_RING),
        "cone": (OCC + "Cone(1) = {0, 0, 0, 0, 0, 2, 1, 0};\n", 2 * math.pi / 3),
        "tangent bore": (without("Cylinder(1) = {0, 0, 0, 0, 0, 1, 1}", "Cylinder(2) = {0, 0.5, 0, 0, 0, 1, 0.5}") + "Mesh.MeshSizeMax = 0.5;\n", QUARTER_RING),
        "thin pipe": (without("Cylinder(1) = {0, 0, 0, 0, 0, 10, 1}", "Cylinder(2) = {0, 0, 0, 0, 0, 10, 0.95}"), 0.975 * math.pi)}


@pytest.mark.parametrize("name", [slow_if(name in ("tangent bore", "thin pipe"), name) for name in HARD])
def test_no_cell_folds_and_each_run_has_the_same_mesh(name):
    """Lagrange elements refuse a cell that folds."""
    text, measure = HARD[name]
    script = poisson(geometry(text), "lagrange(2)", "1 + x - 2*y", action="solve\nreport measure = cells(1)")
    first, second = run(script, rough=True), run(script, rough=True, environment={"PADDING": "x" * 5000})
    assert first["values"]["measure"] == pytest.approx(measure, rel=1e-3) and first["errors"]["l2"] < 1e-9
    assert (first["cells"], first["values"]) == (second["cells"], second["values"])


def test_a_small_hole_refines_only_its_surroundings():
    block = without("Box(1) = {0, 0, 0, 10, 10, 10}", "Sphere(2) = {5, 5, 5, 0.1}")
    curved = measured(geometry(block, ", size = 2"), "scalar in dg(4)")
    assert 1000 - curved["values"]["measure"] == pytest.approx(4 / 3 * math.pi * 0.1**3, rel=1e-3)
    assert curved["cells"] < 10 * 4.6 * 5**3  # ten times those of the block alone


@pytest.mark.slow
def test_a_current_that_barely_closes_has_one_inductance():
    """On cells this coarse, a part of it runs into the wall of the ring."""
    ring = (CASES / "coil.geo").read_text() + "Mesh.MeshSizeFromCurvature = 5;\n"
    row = runs(f'domain {geometry(ring, ", order = 2")}\nunknown A: vector in edge(2)\noperator curl^2\n'
               'let J = region("coil")/(pi*0.01^2)*[-y, x, 0]/sqrt(x^2 + y^2)\nsource J\nsolve\n'
               "report linked = cells(dot(A, J)), stored = cells(dot(curl(A), curl(A)))")[0]
    assert row["values"]["linked"] == pytest.approx(row["values"]["stored"], rel=1e-4)
    assert row["values"]["linked"] * 4e-7 * math.pi == pytest.approx(1.231e-7, rel=0.05)


COIL_ON_A_CORE = OCC + """Box(1) = {-1, -1, -1, 2, 2, 2}; Cylinder(2) = {0, 0, -0.3, 0, 0, 0.6, 0.7}; Cylinder(3) = {0, 0, -0.3, 0, 0, 0.6, 0.4};
BooleanFragments{Volume{1, 2, 3}; Delete;}{}
core() = Volume In BoundingBox{-0.5, -0.5, -0.5, 0.5, 0.5, 0.5};
coil() = Volume In BoundingBox{-0.8, -0.8, -0.5, 0.8, 0.8, 0.5}; coil() -= core();
air() = Volume{:}; air() -= coil(); air() -= core();
Physical Volume("core") = core(); Physical Volume("coil") = coil(); Physical Volume("air") = air();
"""


def coil_on_a_core(permeabilities, space, law="1"):
    return (f'param mu in {permeabilities}\ndomain {geometry(COIL_ON_A_CORE, ", size = 0.5, order = 1")}\nunknown A: vector in {space}\n'
            f'operator if(region("core"), {law}/mu, 1)*curl^2\nsource region("coil")*[-y, x, 0]/sqrt(x^2 + y^2)\nsolve\n'
            'report potential = norm(A), flux = norm(curl(A), "core"), middle = at(curl(A)[2], [0.01, 0.02, 0.03])')


@pytest.mark.parametrize("space, law", [("edge(1)", "1"), ("edge(1)", "(1 + 0.01*dot(curl(A), curl(A)))"), slow_if(True, "rda(2)", "1")])
def test_the_flux_in_iron_has_a_limit_though_the_facets_leak_current(space, law):
    """A short core takes a flux that differs from that of ideal iron by a few over its permeability."""
    low, high = (row["values"] for row in runs(coil_on_a_core([1e3, 1e5], space, law)))
    assert high == pytest.approx(low, rel=5e-3)


def test_a_contrast_beyond_the_digits_is_refused():
    assert "Lower the contrast" in refusal(coil_on_a_core([1e10], "edge(1)"))


@pytest.mark.parametrize("operator, source, more", [("if(x < 0.5, 100, 1)*curl^2 + I", "[0, 1, 0]*sin(pi*z)", ""),
                                                    ("curl^2 + I", "[z, x, y]", 'boundary cross(curl(u), n) = 0')], ids=["interface", "free wall"])
def test_the_estimate_of_curls_in_a_solid_falls_with_the_order(operator, source, more):
    """The normal part of the flux does not vanish there."""
    low, high = runs(f"param m in [2, 4]\ndomain grid([0, 0, 0], [1, 1, 1], 2)\nunknown u: vector in edge(m)\noperator {operator}\n"
                     f"source {source}\n{more}\nsolve")
    assert high["estimate"] < low["estimate"] / 3


def test_adapt_raises_the_order_of_a_smooth_solid_and_goes_on_with_it():
    """The first mode of the ball, and then its decay."""
    rows = runs("domain ball([0, 0, 0], 1, size = 0.6)\nunknown u: scalar\noperator -laplace\nset u = 1\n"
                "adapt(tolerance = 1e-4)\n eigen(1)\nend\nset u = u/at(u, [0, 0, 0])\nevolve(until = 0.02, steps = 40)\nreport centre = at(u, [0, 0, 0])")
    row = rows[0]
    assert len({step["cells"] for step in row["passes"]}) == 1 and len(row["passes"]) >= 3
    assert row["values"]["centre"] == pytest.approx(math.exp(-0.02 * math.pi**2), rel=1e-4)


@pytest.mark.parametrize("domain, body, tolerance, exact", [
    ("ball([0, 0, 0], 1, size = 0.5)", "unknown u: scalar in rda(2)\noperator -laplace\nsource 6 + 20*(x^2 + y^2 + z^2)\n"
     "adapt(tolerance = 1e-3)\n solve\n report q = at(u, [0, 0, 0])", 1e-3, 2),
    ("box([0, 0, 0], [1, 1, 1], size = 0.4)", "unknown u: vector in rda(2)\noperator curl^2\n"
     "adapt(tolerance = 1e-2)\n eigen(1)\n report q = eigenvalues[0]", 1e-2, 2 * math.pi**2)], ids=["lagrange", "edge"])
def test_a_conforming_space_vouches_for_rda_in_a_solid(domain, body, tolerance, exact):
    row = run(f"domain {domain}\n{body}\nend")
    error = abs(row["values"]["q"] - exact)
    assert row["space"].startswith("rda") and error <= row["uncertainty"]["q"] <= min(tolerance * exact, 2 * error)


def test_a_light_split_in_a_solid_is_solved_by_its_blocks():
    script = "domain grid([0, 0, 0], [1, 1, 1], 5)\nunknown u: vector in rda(3)\noperator curl^4 + I\nsource [1 - y, x + z, x*z]\nsolve\n" \
             "report size = norm(u), swirl = norm(curl(u))"
    blocks, whole = run(script, rough=True), run(script, "--solver=cholmod", rough=True)
    assert blocks["solver"] == "schur" and blocks["values"] == pytest.approx(whole["values"], rel=1e-4)
