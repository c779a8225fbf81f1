"""Curl problems in rda on shapes with necks, slits, thin arms and holes close together, against edge elements."""
import math
import random
from pathlib import Path

import pytest
from harness import problem, run, runs, slow_if

DOOR = "[[0,0],[1,0],[1,0.45],[1.2,0.45],[1.2,0],[2.2,0],[2.2,1],[1.2,1],[1.2,0.55],[1,0.55],[1,1],[0,1]]"
FIRST_OF_DOOR = 14.3776  # of curl^4, from DOLFINx (tests/peers/conforming_2d.py)
NORMS = "solve\nreport norm = norm(u), norm_of_curl = norm(curl(u))"


def rectangle(x, y, width, height):
    return f"Rectangle(@) = {{{x}, {y}, 0, {width}, {height}}};", [(x + a * width, y + b * height) for a in (0, 1) for b in (0, 1)]


def disc(x, y, radius):
    return f"Disk(@) = {{{x}, {y}, 0, {radius}}};", []


def neck(r):
    x, wall, door, at = r.uniform(0.7, 1), r.uniform(0.05, 0.3), r.uniform(0.08, 0.2), r.uniform(0.15, 0.6)
    return [rectangle(x, -1, wall, 1 + at), rectangle(x, at + door, wall, 1)]


def slit(r):
    return [rectangle(r.uniform(0.6, 0.8), r.uniform(0.1, 0.25), 0.01, 1), rectangle(1.4, -1, 0.01, r.uniform(1.4, 1.8))]


def arms(r):
    """One leads to a second room, and one is blind."""
    width, length = r.uniform(0.1, 0.15), r.uniform(0.5, 0.7)
    return [rectangle(0.8, 0.7 + width, length, 1), rectangle(0.8, width, length, 0.7 - width), rectangle(0.7 + length, -1, 0.1, 1.3)]


def holes(r):
    radius, gap = r.uniform(0.25, 0.33), r.uniform(0.05, 0.1)
    return [disc(0.95 - radius, 0.5, radius), rectangle(0.95 + gap, r.uniform(0.1, 0.2), 0.5, 0.65)]


def write_geometry(cavities):
    """Of a rectangle of 2 by 1 without those. Returns their corners."""
    lines = [text.replace("@", str(i + 1)) for i, (text, _) in enumerate([rectangle(0, 0, 2, 1), *cavities])]
    cut = f"BooleanDifference{{Surface{{1}}; Delete;}}{{Surface{{2:{len(lines)}}}; Delete;}}"
    Path("shape.geo").write_text("\n".join(['SetFactory("OpenCASCADE");', *lines, cut, ""]))
    return [[x, y] for _, corners in cavities for x, y in corners if 0 < y < 1]


def script(domain, space, power, source, more=""):
    return problem(domain, space, "", f"curl^{power} + I", f"source {source}", action=f"{NORMS}\n{more}\noperator curl^{power}\neigen(count = 1)")


def errors(row, known):
    return [abs(row["values"][name] / value - 1) for name, value in known["values"].items()] + [abs(row["eigenvalues"][0] / known["eigenvalues"][0] - 1)]


@pytest.mark.parametrize("shape, power, seed", [slow_if(seed > 0 or power == 2, shape, power, seed, id=f"{shape.__name__}-{power}-{seed}")
                                                for shape in (neck, slit, arms, holes) for power, seed in ((4, 0), (2, 1), (4, 2))])
def test_random_shape(shape, power, seed):
    r = random.Random(f"{shape.__name__} {seed}")
    corners = write_geometry(shape(r))
    source = f"[{r.uniform(-1, 1)} - y, 1 + {r.uniform(0, 1)}*x^2]"
    order = 3 if shape is holes else 1
    known = runs(script(f'mesh("shape.geo", size = 0.15, order = {order}, refine = {corners}, finest = 0.004)', "edge(3)", power, source, 'write "known.vtu"'))[0]
    coarse, fine = runs("param s in [0.13, 0.045]\n" + script(f'mesh("shape.geo", size = s, order = {order})', f"rda({3 + seed // 2})", power, source,
                                                              'error field = norm(u - read("known.vtu"))/norm(u)'))
    assert fine["warnings"] == [] and fine["unknowns"] <= 5 * fine["cells"]
    for before, after in zip(errors(coarse, known), errors(fine, known), strict=True):
        assert after < 2e-2 and after < max(0.7 * before, 3e-3), (errors(coarse, known), errors(fine, known))  # edge is no better than the last
    assert fine["errors"]["field"] < min(0.1, 0.8 * coarse["errors"]["field"])  # at a slit it falls as the root of h


@pytest.mark.slow
@pytest.mark.parametrize("seed, power", [(0, 2), (1, 4)])
def test_random_slot(seed, power):
    """The slot is one cell wide, and then two. A locked field would not change, nor have an estimate that covers its error."""
    r = random.Random(seed)
    wall, width, height = r.uniform(0.1, 0.2), r.uniform(0.2, 0.3), r.uniform(0.8, 1)
    Path("shape.geo").write_text(f"""SetFactory("OpenCASCADE");
        Box(1) = {{0, 0, 0, 0.6, 0.8, 1}}; Box(2) = {{{0.6 + wall}, 0, 0, 0.6, 0.8, 1}}; Box(3) = {{0.6, 0.25, 0, {wall}, {width}, {height}}};
        BooleanUnion{{Volume{{1}}; Delete;}}{{Volume{{2, 3}}; Delete;}}\n""")
    known = runs(script('mesh("shape.geo", size = 0.15)', "edge(3)", power, "[0, 1, 0]"))[0]
    coarse, fine = runs("param s in [0.24, 0.12]\n" + script('mesh("shape.geo", size = s)', "rda(3)", power, "[0, 1, 0]"))
    for before, after in zip(errors(coarse, known), errors(fine, known), strict=True):
        assert after < fine["estimate"] and after < 0.7 * before, (errors(coarse, known), errors(fine, known))


def test_slot_between_planes_of_symmetry():
    """With a free floor and ceiling, the lowest mode of the solid is that of its section."""
    Path("shape.geo").write_text("""SetFactory("OpenCASCADE");
        Box(1) = {0, 0, 0, 1, 1, 0.2}; Box(2) = {1.2, 0, 0, 1, 1, 0.2}; Box(3) = {1, 0.45, 0, 0.2, 0.1, 0.2};
        BooleanUnion{Volume{1}; Delete;}{Volume{2, 3}; Delete;}
        Physical Volume(1) = Volume{:};
        Physical Surface("ends") = {Surface In BoundingBox{-1, -1, -0.01, 3, 2, 0.01}, Surface In BoundingBox{-1, -1, 0.19, 3, 2, 0.21}};\n""")
    solid = runs(problem('mesh("shape.geo", size = 0.15)', "rda(2)", "", "curl^2", 'boundary "ends": free', action="eigen(count = 1)"))[0]
    section = run(problem(f"polygon({DOOR}, size = 0.05)", "edge(3)", "", "curl^2", action="eigen(count = 1)"))
    assert solid["eigenvalues"] == pytest.approx(section["eigenvalues"], rel=5e-2)


def test_neck_in_an_open_side():
    """The shape is convex, but a field crosses the gap in its wall."""
    more = 'boundary 2: free'
    rda, edge = (runs(problem("polygon([[0, 0], [0.45, 0], [0.55, 0], [1, 0], [1, 1], [0, 1]], size = 0.04)", space, "", "curl^2", more,
                              action="eigen(count = 2)"))[0]["eigenvalues"] for space in ("rda(3)", "edge(3)"))
    assert rda == pytest.approx(edge, rel=2e-2)


def test_field_decays_through_a_neck():
    """After the faster modes have gone, at the rate of the first."""
    action = "set u = [0, 1]\nevolve(until = 0.05, steps = 20)\nlet early = norm(u)\nevolve(until = 0.15, steps = 40)\nreport rate = log(early/norm(u))/0.1"
    row = run(problem(f"polygon({DOOR}, size = 0.06)", "rda(3)", "", "curl^4", action=action))
    assert row["values"]["rate"] == pytest.approx(FIRST_OF_DOOR, rel=1e-2)


@pytest.mark.slow
def test_graded_neck_keeps_its_digits():
    corners = [[x, y] for x in (1, 1.2) for y in (0.45, 0.55)]
    rows = runs("param s in [0.08, 0.04]\n" + problem(f"polygon({DOOR}, size = s, refine = {corners}, finest = 3e-5)", "rda(4)", "", "curl^4",
                                                      action="eigen(count = 1)"))
    coarse, fine = (abs(row["eigenvalues"][0] / FIRST_OF_DOOR - 1) for row in rows)
    assert fine < 1e-5 and fine < coarse / 10 and rows[1]["warnings"] == []


@pytest.mark.parametrize("order", [2, 4, 6])
def test_sloping_rim_adds_no_false_mode(order):
    """Among those of the L-shape are the modes of its three squares, pi^2 (i^2 + j^2)."""
    domain = "polygon([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]], size = 0.125)"
    rda, edge = (runs(problem(domain, space, "", "curl^2", action="eigen(count = 17)"))[0]["eigenvalues"] for space in (f"rda({order})", "edge(3)"))
    assert rda == pytest.approx(edge, rel=1e-2) and rda[-1] == pytest.approx(5 * math.pi**2, rel=1e-2)


@pytest.mark.parametrize("operator, shape, known", [("curl^4", "vector", 707.972), ("laplace^2", "scalar", 1294.934)])
def test_stretched_cells_do_not_lock(operator, shape, known):
    """Two modes of the square, of which one varies along the cells. The plate's is Bjorstad and Tjostheim's, and that of curl^4 is the examples'."""
    row = runs(problem("grid([0, 0], [1, 1], [100, 4])", "rda(4)", "", operator, shape=shape, action="eigen(count = 2)"))[0]
    assert row["eigenvalues"][1 if shape == "vector" else 0] == pytest.approx(known, rel=1e-2)


def test_estimate_sees_a_scheme_lock():
    """Without the split. The norms are from DOLFINx."""
    row = runs(problem(f"polygon({DOOR}, size = 0.05)", "rda(3, full = 0)", "", more="penalty divergence = 0\nsource [0, 1]", action=NORMS))[0]
    assert row["estimate"] > abs(row["values"]["norm_of_curl"] / 0.033303 - 1) > 0.5


def test_second_opinion_overrules_a_locked_space():
    row = runs(problem(f"polygon({DOOR}, size = 0.1)", "rda(3, full = 0)", "", more="penalty divergence = 0\nsource [0, 1]",
                       action=f"adapt(tolerance = 3e-2)\n{NORMS}\nend"))[0]
    assert abs(row["values"]["norm"] - 0.039724) <= row["uncertainty"]["norm"] < 3e-2 * 0.039724
    assert row["space"] == "dg(order = 3)" and len(row["warnings"]) == 1 and "rda has locked" in row["warnings"][0]


@pytest.mark.parametrize("statements", [
    "solve form(curl^4, u, v) + cells(u[0]*v[0] + 3*u[1]*v[1]) = cells(v[1]) for all v",
    'boundary "wire": cross(u, n) = 0\noperator curl^4 + I\nsource [0, 1]\nsolve'], ids=["anisotropic mass", "inner wall"])
def test_curls_that_cannot_be_split(statements):
    """They keep whole polynomials, which hold gradients as edge elements do."""
    corners = [(0, 0), (1, 0), (1, 0.45), (1.2, 0.45), (1.2, 0), (2.2, 0), (2.2, 1), (1.2, 1), (1.2, 0.55), (1, 0.55), (1, 1), (0, 1), (0.3, 0.3), (0.3, 0.7)]
    points = "".join(f"Point({i + 1}) = {{{x}, {y}, 0}};" for i, (x, y) in enumerate(corners))
    lines = "".join(f"Line({i + 1}) = {{{i + 1}, {(i + 1) % 12 + 1}}};" for i in range(12))
    Path("shape.geo").write_text(f"""{points}{lines} Curve Loop(1) = {{1:12}}; Plane Surface(1) = {{1}}; Line(13) = {{13, 14}};
        Curve{{13}} In Surface{{1}}; Physical Surface(1) = {{1}}; Physical Curve("wire") = {{13}};\n""")
    rda, edge = (runs(f'domain mesh("shape.geo", size = 0.1)\nunknown u: vector in {space}\n{statements}\nreport a = norm(u), b = norm(curl(u))')[0]
                 for space in ("rda(3)", "edge(4)"))
    assert rda["values"] == pytest.approx(edge["values"], rel=2e-2) and rda["warnings"] == []


@pytest.mark.parametrize("cells", ["[4, 90]", '[8, 100], shape = "box"'])
def test_penalty_suits_stretched_cells(cells):
    row = run(problem(f"grid([0, 0], [1, 1], {cells})", "rda(3)", "", "curl^4", action="eigen(count = 1)"))
    assert row["eigenvalues"][0] == pytest.approx(707.972, rel=2e-2) and row["eta"] == 2 * 3**6
