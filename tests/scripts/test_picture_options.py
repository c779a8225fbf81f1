"""The options of a field's picture, by what the picture then holds."""
import math

import numpy
import pytest
from harness import grid, refusal, run
from pytest import approx
from scipy import ndimage, spatial
from test_pictures import PIXELS, SPOTS, Picture, Scale, check_field, number, pictures, plots, read_words, render

SQUARE = f"domain {grid(6)}\n"


def lines(picture, plain):
    """The points of the unit square where it differs from the plain picture."""
    return picture.points((abs(picture.pixels - plain.pixels).sum(axis=2) > 150) & picture.inside([0, 0], [1, 1]))


@pytest.mark.parametrize("contours, levels", [("3", [0.5, 1, 1.5]), ("[0.09, 0.64]", [0.09, 0.64])])
def test_contours(contours, levels):
    run(SQUARE + plots(": f = x^2 + y^2"))
    plain = Picture("png")
    run(SQUARE + plots(f": f = x^2 + y^2, contours = {contours}"))
    radii = numpy.linalg.norm(lines(Picture("png"), plain), axis=1)
    gaps = abs(radii[:, None] - numpy.sqrt(levels))
    assert gaps.min(axis=1).max() < 0.004 and numpy.bincount(gaps.argmin(axis=1), minlength=len(levels)).min() > 200


def test_streamlines_follow_the_flow_and_fill_the_domain():
    """They are the contours of the stream function, and close around each of its four eddies."""
    run(SQUARE + "let psi = sin(2*pi*x)*sin(2*pi*y)\n" + plots(": w = curl(psi), streamlines = 14, range = [0, 100]"))
    for picture in pictures():
        white = (picture.pixels.min(axis=2) > 130) & picture.inside([0, 0], [1, 1])
        labels, count = ndimage.label(white, numpy.ones((3, 3)))
        points, owners = picture.points(white), labels[white]
        psi = numpy.sin(2 * math.pi * points).prod(axis=1)
        assert count >= 12 and max(psi[owners == k].std() for k in range(1, count + 1)) < 0.02
        assert spatial.KDTree(points).query(SPOTS)[0].max() < 1 / 14
        assert ndimage.binary_fill_holes(white)[picture.places([[0.25, 0.25], [0.25, 0.75], [0.75, 0.25], [0.75, 0.75]])].all()


def test_a_deformed_shape():
    run(SQUARE + plots(": f = x + 2*y, deform = [0.5*y, -0.5*x^2]"))
    x, y = SPOTS.T
    for picture in pictures():
        check_field(picture, numpy.c_[x + 0.5 * y, y - 0.5 * x * x], x + 2 * y, 0, 3)
        assert (picture.colours([[0.1, 0.9]]) == 255).all()
        assert ndimage.minimum_filter(picture.pixels.max(axis=2), 3)[picture.places([[0, 0.8], [0.2, 1]])].max() < 200, "the old outline is missing"


def test_a_range_and_a_title():
    run(SQUARE + "let k = 2\n" + plots(': 4*x, range = [1, 3], title = "Omega = {k}"'))
    picture = Picture("png")
    assert picture.title() == "Ω = 2" and picture.values(SPOTS) == approx(numpy.clip(4 * SPOTS[:, 0], 1, 3), abs=0.1)


@pytest.mark.parametrize("label, base, script, is_lowered", [("sigma_xx", "σ", "xx", True), ("w[1]", "w", "1", True), ("m^-2", "m", "−2", False)])
def test_subscripts_and_powers(label, base, script, is_lowered):
    run(SQUARE + plots(f': x, title = "{label} in_block a\\_b"'))
    words = {word.text: word for word in read_words()}
    assert {"in_block", "a_b"} <= set(words)
    whole = words.get(base + script) or words[script]
    assert (whole.y > words["in_block"].y) == is_lowered and label not in words


def test_arrows_keep_to_a_slender_shape():
    run("domain polygon([[0, 0], [1, 0], [1, 1], [0.9, 1], [0.9, 0.1], [0, 0.1]], size = 0.1)\n" + plots(": w = [1, 1], range = [0, 100]"))
    picture = Picture("png")
    inside = picture.inside([0, 0], [1, 0.1]) | picture.inside([0.9, 0], [1, 1])
    assert ndimage.label((picture.pixels.min(axis=2) > 160) & inside, numpy.ones((3, 3)))[1] > 80
    assert (picture.pixels[picture.inside([0, 0.105], [0.895, 1])] == 255).all()


def test_a_wide_picture_has_its_bar_below():
    run("domain grid([0, 0], [10, 1], 4)\n" + plots(": f = 20 + x"))
    pixels, words = render("png"), [word for word in read_words() if number(word.text) is not None]
    of_bar, of_axis = ([word for word in words if low < number(word.text) <= high] for low, high in ((19, 30), (1, 10)))
    assert Scale(of_bar, "x").pixel([20, 30]) == approx(Scale(of_axis, "x").pixel([0, 10]), abs=2)
    bar, plot = pixels[int(of_bar[0].y) - 17 * PIXELS], pixels[int(of_axis[0].y) - 30 * PIXELS]
    assert numpy.median(abs(bar - plot)) < 3 and of_bar[0].y > of_axis[0].y


@pytest.mark.parametrize("domain, more", [(grid(2), ""), (grid(2, 3), ", z = 0.4")])
def test_a_formula_is_drawn_finer_than_the_mesh(domain, more):
    run(f"domain {domain}\n" + plots(f": f = 2 + sin(15*x)*sin(15*y){more}, range = [1, 3]"))
    assert Picture("png").values(SPOTS) == approx(2 + numpy.sin(15 * SPOTS).prod(axis=1), abs=0.1)


@pytest.mark.parametrize("more, shape", [("", 5), (", aspect = 25", 4)])
def test_a_sliver_is_widened(more, shape):
    run("domain grid([0, 0], [100, 1], 4)\n" + plots(f": f = 200 + y{more}"))
    labels, _ = ndimage.label(numpy.ptp(render("png"), axis=2) > 30)
    rows, columns = ndimage.find_objects(labels)[numpy.bincount(labels[labels > 0]).argmax() - 1]
    assert (columns.stop - columns.start) / (rows.stop - rows.start) == approx(shape, rel=0.03)
    assert {"1.0", "100"} <= {word.text for word in read_words()}


def body():
    """The pixels of a solid, without its triad and bar."""
    pixels = render("png")
    labels, _ = ndimage.label(pixels.min(axis=2) < 250)
    return pixels, labels == numpy.bincount(labels[labels > 0]).argmax()


def test_a_solid_shows_only_what_faces_the_eye():
    script = "domain grid([0, 0, 0], [2, 1, 1], 2)\n" + plots(": if(y < 0.5, 0, if(x < 1, 0.5, 1)), from = EYE")
    run(script.replace("EYE", "[0, -1, 0]"))
    pixels, mask = body()
    rows, columns = numpy.nonzero(mask)
    assert numpy.ptp(columns) == approx(2 * numpy.ptp(rows), rel=0.01) and numpy.ptp(pixels[ndimage.binary_erosion(mask, iterations=6)], axis=0).max() < 3

    run(script.replace("EYE", "[0, 1, 0]"))
    pixels, _ = body()
    left, right = (pixels[int(rows.mean()), int(numpy.quantile(columns, share))] for share in (0.25, 0.75))
    assert left[0] > 200 > left[2] and right[1] > 100 > right[0], "from behind, x runs to the left: yellow, and then green"


def test_a_solid_is_lit_and_has_its_edges():
    run(f"domain {grid(2, 3)}\n" + plots(": 1, range = [0, 1], from = [1, 1, 1]"))
    pixels, mask = body()
    faces, count = ndimage.label(ndimage.binary_opening(mask & (pixels[..., 0] > 120), iterations=2))
    areas, shades = numpy.bincount(faces.ravel())[1:], sorted(numpy.median(pixels[faces == k + 1, 0]) for k in range(count))
    assert areas == approx([mask.sum() / 3] * 3, rel=0.04) and min(numpy.diff(shades)) > 15
    for kind in ("svg", "pdf"):
        other = render(kind)
        assert numpy.quantile(abs(other[:mask.shape[0], :mask.shape[1]][mask] - pixels[mask]), 0.95) < 6


def test_light_leaves_the_colours_of_a_solid_near_those_of_its_bar():
    """The top of viridis is (253, 231, 37)."""
    run(f'domain {grid(1, 3)}\nplot "p.png": 1, range = [0, 1], from = [1, 1, 1]\nplot "p.pdf": 1, range = [0, 1], from = [1, 1, 1]')
    pixels, mask = body()
    faces = ndimage.binary_erosion(mask & (pixels[..., 0] > 120), iterations=3)
    assert (pixels[faces] / [253, 231, 37])[:, :2].min() > 0.8


@pytest.mark.parametrize("plane, points, values", [("z = 1", [[0.5, 0.5], [2.5, 0.5]], [1.5, 3.5]), ("x = 2", [[0.5, 0.5], [0.5, 2.5]], [2.5, 4.5])])
def test_a_slice_in_the_plane_of_a_step_has_its_face(plane, points, values):
    open("a.geo", "w").write('SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 3, 2, 3}; Box(2) = {0, 0, 1, 2, 2, 2}; BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}\n')
    run(f'domain mesh("a.geo", size = 1)\nplot "p.png": x + z, {plane}\nplot "p.pdf": x + z, {plane}')
    assert Picture("png").values(points) == approx(values, abs=0.05)


@pytest.mark.parametrize("dim, options, message", [
    (2, "x, streamlines = 5", "'streamlines' does not go with the picture of a scalar"), (2, "x, contour = 5", "did you mean 'contours'"),
    (2, "x, levels = 5", "did you mean 'contours'"), (2, "x, aspect = 0", "an aspect must"),
    (2, "x, range = [1, 0]", "must rise"), (2, "x, deform = x", "needs a vector in space"), (2, 'x, view = "surface"', "needs a 3D domain"),
    (2, "mesh, contours = 3", "does not go with a picture of cells"), (2, "x, title = 3", "a title"),
    (3, 'x, view = "surface", z = 0.5', "either a slice or the surface"), (3, "x, from = [0, 0, 0]", "cannot be zero")])
def test_misuse(dim, options, message):
    assert message in refusal(f'domain {grid(1, dim)}\nplot "p.png": {options}')
