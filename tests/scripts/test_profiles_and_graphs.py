"""Fields along lines, and numbers over sweeps and histories: as tables by their values, and as graphs by what they hold."""
import csv

import numpy
import pytest
from harness import call, grid, refusal, run, runs, triangles, write_msh
from pytest import approx
from scipy import ndimage
from test_pictures import PIXELS, Picture, Scale, number, pictures, plots

BLUE, ORANGE, GREEN = (0, 115, 179), (214, 94, 0), (0, 158, 115)
FIELDS = f"domain {grid(4)}\nunknown u: vector in dg(2)\nset u = [x*y, 1 - y^2]\n"


def columns(name):
    rows = list(csv.DictReader(open(name)))
    return {title: numpy.array([float(row[title] or "nan") for row in rows]) for title in rows[0]}


def test_a_profile_as_a_table():
    run(FIELDS + 'write "p.csv": u, c = x + 1i*y, line = [[0.5, 0], [1, 1]], points = 11\nwrite "all.csv": line = [[0, 0], [1, 0], [1, 1]]')
    table, y = columns("p.csv"), numpy.linspace(0, 1, 11)
    x = 0.5 + y / 2
    assert list(table) == ["x", "y", "u[0]", "u[1]", "c_re", "c_im"]
    assert numpy.array(list(table.values())) == approx(numpy.array([x, y, x * y, 1 - y * y, x, y]))
    bent = columns("all.csv")
    assert bent["x"] + bent["y"] == approx(numpy.linspace(0, 2, 101)) and bent["u[0]"] == approx(bent["y"], abs=1e-12)


def test_a_profile_has_gaps_outside_the_domain():
    run('domain ball([0, 0, 0], 1, size = 0.5, order = 3)\nwrite "p.csv": f = x + z, line = [[-1.2, 0, -1.6], [1.2, 0, 1.6]], points = 9')
    assert columns("p.csv")["f"] == approx([numpy.nan] * 2 + [-1.4, -0.7, 0, 0.7, 1.4] + [numpy.nan] * 2, nan_ok=True)


def ink(picture, colour):
    return abs(picture.pixels - colour).sum(axis=2) < 70


def share_drawn(picture, colour, x, y):
    return ndimage.binary_dilation(ink(picture, colour))[picture.places(numpy.c_[x, y])].mean()


def has_markers(picture, colour, x, y):
    return ndimage.binary_erosion(ink(picture, colour), iterations=4)[picture.places(numpy.c_[x, y])].all()


def texts(picture):
    return {word.text for word in picture.words if number(word.text) is None}


def test_a_profile_beside_measured_points():
    open("m.csv", "w").write("y,f\n-1,0\n0.2,0.5\n0.7,0.3\n1,0.1\n")
    run(FIELDS + plots(': theta = u[1], measured = table("m.csv", y), line = [[0.5, 0], [0.5, 1]], title = "Across"'))
    y = numpy.linspace(0.01, 0.99, 200)
    for picture in pictures():
        assert share_drawn(picture, BLUE, y, 1 - y * y) == 1 and has_markers(picture, ORANGE, [0.2, 0.7, 1], [0.5, 0.3, 0.1])
        assert share_drawn(picture, ORANGE, [0.45], [0.4]) == 0 and texts(picture) == {"θ", "measured", "y", "Across"}


def test_a_range_and_a_gap():
    run('domain polygon([[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2]], size = 1)\n'
        + plots(': f = x, line = [[0, 1.5], [3, 1.5]], range = [0, 6], xlabel = "way"'))
    picture, x = Picture("png"), numpy.linspace(0.05, 0.95, 50)
    assert [share_drawn(picture, BLUE, x + k, x + k) for k in range(3)] == [1, 0, 1]
    assert "6" in [word.text for word in picture.words] and "way" in texts(picture)


def test_a_profile_shows_a_layer_that_the_mesh_resolves():
    domain = write_msh("a.msh", *triangles(12, move=lambda x, y: (x, (10**(6 * y) - 1) / (1e6 - 1), 0.0)))
    script = f"domain {domain}\n" + plots(": f = 1 + 9*y + 1e5*y*exp(1 - 1e4*y), line = [[0.5, 0], [0.5, 1]]LOG")
    run(script.replace("LOG", ', log = "xy"'))
    y = numpy.geomspace(1e-6, 0.9, 200)
    assert share_drawn(Picture("png", logarithmic=True), BLUE, y, 1 + 9 * y + 1e5 * y * numpy.exp(1 - 1e4 * y)) == 1
    run(script.replace("LOG", ""))
    assert share_drawn(Picture("png"), BLUE, [1e-4] * 3, [4, 8, 10.9]) == 1


SLOTS = {"straight": "Rectangle(1) = {0, -1, 0, 2, 2}; Rectangle(2) = {1.0006, -0.5, 0, 0.0008, 2};",
         "curved": "Rectangle(1) = {0, -1, 0, 2, 2}; Disk(3) = {0, 0, 0, 1.0014}; Disk(4) = {0, 0, 0, 1.0006}; BooleanDifference(2) = {Surface{3}; Delete;}{Surface{4}; Delete;};",
         "solid": "Box(1) = {0, -1, -1, 2, 2, 2}; Box(2) = {1.0006, -0.5, -2, 0.0008, 2, 4};"}


@pytest.mark.parametrize("slot", SLOTS)
def test_a_profile_breaks_at_a_slot_between_its_even_points(slot):
    kind, z = ("Volume", ", 0") if slot == "solid" else ("Surface", "")
    open("a.geo", "w").write(f'SetFactory("OpenCASCADE"); {SLOTS[slot]} BooleanDifference{{{kind}{{1}}; Delete;}}{{{kind}{{2}}; Delete;}}\n')
    line = f": f = if(x < 1.001, x, x + 2), line = [[0, 0{z}], [2, 0{z}]], points = 20"
    runs('domain mesh("a.geo", size = 0.4, order = 2)\n' + plots(line) + f'write "p.csv"{line}')
    picture, x = Picture("png"), numpy.linspace(0.02, 0.99, 50)
    assert share_drawn(picture, BLUE, [*x, *(2 - x)], [*x, *(4 - x)]) == 1 and not ink(picture, BLUE)[picture.inside([0.5, 1.2], [1.5, 2.8])].any()
    assert columns("p.csv")["x"] == approx(numpy.linspace(0, 2, 20))


def test_values_over_a_sweep():
    runs(f"param m in [1, 2]\nparam k in [1, 2, 3, 5]\ndomain {grid(1)}\nreport a = m*k^2 - 20\n" + plots(": a, against = k"))
    k = numpy.array([1, 2, 3, 5])
    for picture in pictures():
        assert has_markers(picture, BLUE, k, k**2 - 20) and has_markers(picture, ORANGE, k, 2 * k**2 - 20)
        assert share_drawn(picture, BLUE, [4], [-3]) == 1 and {"k", "a", "a,", "m"} <= texts(picture)


def test_one_result_against_another_on_logarithmic_axes():
    runs(f"param N in [2, 4, 8]\ndomain {grid('N')}\nreport a = 3/N^2\n" + plots(': a, against = cells, log = "xy"'))
    cells = numpy.array([8, 32, 128])
    assert has_markers(Picture("png", logarithmic=True), BLUE, cells, 6 / cells)


def test_a_history_of_a_loop():
    run(f"domain {grid(1)}\nfor k in linspace(0, 3, 4)\nrecord k = k, w = [k, 5 + k], c = 2*k + 4i + 8\nend\n" + plots(": w, im(c), against = k"))
    picture, k = Picture("png"), numpy.arange(4)
    assert has_markers(picture, BLUE, k, k) and has_markers(picture, ORANGE, k, 5 + k)
    assert ndimage.binary_erosion(ink(picture, GREEN), iterations=2)[picture.places(numpy.c_[k, 0 * k + 4])].all()


def history_picture(outer, inner, record):
    run(f"domain {grid(1)}\nfor a in {outer}\nfor k in {inner}\nrecord {record}\nend\nend\n" + plots(": f, against = s"))
    return Picture("png")


@pytest.mark.parametrize("outer, inner, record, name", [("[1, 2]", "[0, 1, 2]", "s = k, f = a + k^2", "a"), ("[0, 1, 2]", "[1, 2]", "s = a, f = k + a^2", "k")])
def test_nested_loops_have_a_curve_for_each_value(outer, inner, record, name):
    picture, s = history_picture(outer, inner, record), numpy.arange(3)
    assert has_markers(picture, BLUE, s, 1 + s**2) and has_markers(picture, ORANGE, s, 2 + s**2) and name in texts(picture)
    assert share_drawn(picture, BLUE, [0.5, 1.5], [1.5, 3.5]) == 1 and share_drawn(picture, BLUE, [1], [3.5]) == 0


def test_many_passes_share_a_curve_without_return_strokes():
    picture = history_picture("linspace(0, 1, 20)", "[0, 1, 2]", "s = k, f = a + 10*k*(2 - k)")
    assert share_drawn(picture, BLUE, [0.5, 1.5], [5, 6]) == 1 and not ink(picture, BLUE)[picture.inside([0.5, 0], [1.5, 3])].any()


def test_separate_orbits_are_not_joined():
    picture = history_picture("[1, 2]", "linspace(0, 2*pi, 60)", "s = a*cos(k), f = a*sin(k)")
    assert share_drawn(picture, BLUE, [-1, 1.5], [0, 0]) == 0.5 and share_drawn(picture, ORANGE, [0, 0], [2, -2]) == 1


@pytest.mark.parametrize("outer, inner, record", [("[1, -1, 1]", "linspace(-1, 0.75, 8)", "s = a*k, f = a*k + a*(k^2 - 1)"),
                                                  ("[0, 1, 2, 3, 4, 5]", "linspace(0, 0.9, 10)", "s = cos(2*(a + k)), f = sin(2*(a + k))")])
def test_a_parametric_curve_stays_whole_in_nested_loops(outer, inner, record):
    picture = history_picture(outer, inner, record)
    assert texts(picture) == {"f", "s"} and ndimage.label(ink(picture, BLUE), numpy.ones((3, 3)))[1] == 1


def test_a_history_in_time():
    run(f"domain {grid(1)}\nunknown u: scalar in dg(1)\nset u = 1\nevolve(until = 2, steps = 100) cells((dt(u) + u)*v) = 0 for all v\n"
        "record mass = cells(u)\n" + plots(": mass, against = t"))
    t = numpy.linspace(0.02, 1.98, 100)
    picture = Picture("png")
    assert share_drawn(picture, BLUE, t, numpy.exp(-t)) == 1 and texts(picture) == {"mass", "t"}


def test_labels_stand_by_their_axes():
    run(FIELDS + plots(": w = 1000*x, line = [[0, 0], [1, 0]]"))
    words = Picture("pdf").words
    label = next(word for word in words if word.text == "w")
    assert 0 < min(word.left for word in words if word is not label) - label.right < 12 * PIXELS
    assert Scale([word for word in words if word.text in ("200", "1000")], "y").value(label.y) == approx(500, abs=20)


@pytest.mark.parametrize("line, message", [
    ('plot "p.png": u, line = [[2, 0], [2, 1]]', "misses the domain"),
    ('plot "p.png": u, line = [0, 1]', "two or more points"),
    ('plot "p.png": u, line = [[0, 1], [0, 1]]', "no length"),
    ('write "p.csv": u, line = [[0, 0], [1, 1]], title = "a"', "'title' does not go with a table along a line"),
    ('write "p.csv": u, line = [[0, 0], [1, 1]], point = 5', "did you mean 'points'"),
    ('plot "p.png": -1 - x, line = [[0, 0], [1, 1]], log = "y"', "no point is positive"),
    ('plot "p.png": u, line = [[0, 0], [1, 1]], log = "z"', "x, y"),
    ('report a = 1\nplot "p.png": a, against = k', "'k' is no parameter"),
    ('record k = 1\nplot "p.png": a, against = k', "'a' has not been recorded"),
    ('record k = 1, a = 2\nplot "p.png": 2*a, against = k', "needs a name"),
    ('record k = [1, 2], a = 2\nplot "p.png": a, against = k', "'k' is a vector"),
    ('record k = 1, a = [2, 3]\nplot "p.png": a[2], against = k', "no entry 2")])
def test_misuse(line, message):
    assert message in refusal(FIELDS + line)


@pytest.mark.parametrize("low, high", [(0.0221, 0.0884), (5.2, 19), (1, 1.5), (3, 900)])
def test_a_logarithmic_axis_can_be_read(low, high):
    run(f"domain {grid(1)}\nfor k in [{low}, {high}]\nrecord k = k, a = 7*k\nend\n" + plots(': a, against = k, log = "xy"'))
    assert has_markers(Picture("png", logarithmic=True), BLUE, [low, high], [7 * low, 7 * high])


def test_a_sweep_is_joined_in_the_order_of_its_parameter():
    runs(f"param k in [3, 1, 4, 2]\ndomain {grid(1)}\nreport a = k^2\n" + plots(": a, against = k"))
    picture = Picture("png")
    assert share_drawn(picture, BLUE, [1.5, 2.5, 3.5], [2.5, 6.5, 12.5]) == 1 and share_drawn(picture, BLUE, [2.5], [8.5]) == 0


def test_errors_against_unknowns_have_a_curve_for_each_order():
    runs(f"param N in [2, 4]\nparam m in [1, 2]\ndomain {grid('N')}\nunknown u: scalar in lagrange(m)\noperator -laplace\nexact u = sin(x + y)\nsolve\n"
         + plots(": l2, against = unknowns"))
    assert "m" in texts(Picture("pdf")) and "N" not in texts(Picture("pdf"))


@pytest.mark.parametrize("line", ['plot "p.png": a = x - 0.5, line = [[0, 0], [1, 0]], log = "y"', 'report a = k, b = 1\nplot "p.png": a, b, against = k, log = "y"'])
def test_a_logarithmic_axis_says_what_it_leaves_out(line):
    open("p.rda", "w").write(f"param k in [-1, 1]\ndomain {grid(1)}\n{line}")
    assert "note: 'p.png' leaves out the points of 'a'" in call("run", "p.rda").stderr
