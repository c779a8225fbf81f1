"""Reads pictures as a person would: places by the numbers on the axes, and values by the colour bar."""
import math
import re
import subprocess
from collections import namedtuple
from xml.etree import ElementTree

import numpy
import pytest
from harness import grid, poisson, run, runs, triangles, write_msh
from peers import patches
from PIL import Image
from scipy import ndimage, spatial

PIXELS = 3  # a point, in every format
Word = namedtuple("Word", "text left right x y")


def plots(subject=""):
    return "".join(f'plot "p.{kind}"{subject}\n' for kind in ("png", "svg", "pdf"))


def number(text):
    text = text.replace("−", "-")
    if power := re.fullmatch(r"(?:(-?[\d.]+)×)?10\^(-?\d+)", text):
        return float(power[1] or 1) * 10.0 ** int(power[2])
    return float(text) if re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", text) else None


class Scale:
    """Between values and pixels, as the numbers along an axis give it."""

    def __init__(self, words, coordinate, logarithmic=False):
        self.spread = numpy.log10 if logarithmic else numpy.asarray
        values, places = self.spread([number(word.text) for word in words]), [getattr(word, coordinate) for word in words]
        assert len(words) >= 2
        self.slope, self.offset = numpy.polyfit(values, places, 1)
        assert places == pytest.approx(self.slope * values + self.offset, abs=1)

    def pixel(self, value):
        return self.slope * self.spread(value) + self.offset

    def value(self, pixel):
        return (pixel - self.offset) / self.slope


def render(kind):
    resolution = str(72 * PIXELS)
    if kind == "svg":
        subprocess.run(["rsvg-convert", "--dpi-x", resolution, "--dpi-y", resolution, "-o", "svg.png", "p.svg"], check=True)
    if kind == "pdf":
        subprocess.run(["pdftoppm", "-r", resolution, "-png", "-singlefile", "p.pdf", "pdf"], check=True)
    return numpy.asarray(Image.open("p.png" if kind == "png" else f"{kind}.png").convert("RGB"), dtype=int)


def read_words():
    """A power of ten is one word."""
    words = list(read_pieces())
    for base in [word for word in words if word.text.endswith("10")]:
        for power in [word for word in words if abs(word.left - base.right) < PIXELS and PIXELS < base.y - word.y < 6 * PIXELS]:
            words.remove(power)
            words[words.index(base)] = Word(f"{base.text}^{power.text}", base.left, power.right, (base.left + power.right) / 2, base.y)
    return words


def read_pieces():
    page = ElementTree.fromstring(subprocess.run(["pdftotext", "-bbox", "p.pdf", "-"], check=True, capture_output=True).stdout)
    for word in page.iterfind(".//{*}word"):
        left, right, top, bottom = (PIXELS * float(word.get(side)) for side in ("xMin", "xMax", "yMin", "yMax"))
        yield Word(word.text, left, right, (left + right) / 2, (top + bottom) / 2)


class Picture:
    """Only a PDF holds text, so the others must show the same ink where it has its words."""

    def __init__(self, kind, logarithmic=False):
        self.pixels, self.words = render(kind), list(read_words())
        numbers = [word for word in self.words if number(word.text) is not None]
        below = [word for word in numbers if word.y > max(other.y for other in numbers) - 1]
        left = [word for word in numbers if word not in below and word.right < min(other.x for other in below)]
        self.right = [word for word in numbers if word not in below + left and word.left > max(other.x for other in below)]
        self.x, self.y = Scale(below, "x", logarithmic), Scale(left, "y", logarithmic)

    def check_words(self, printed):
        for word in self.words:
            box = numpy.s_[int(word.y) - 4 * PIXELS:int(word.y) + 4 * PIXELS, int(word.left):int(word.right)]
            ours, theirs = (image[box].max(axis=2) < 128 for image in (self.pixels, printed))
            near_ours, near_theirs = (ndimage.binary_dilation(ink, iterations=2) for ink in (ours, theirs))
            assert ours.any() and near_theirs[ours].mean() > 0.98 and near_ours[theirs].mean() > 0.98, word

    def line_of(self, y):
        return " ".join(word.text for word in sorted(self.words, key=lambda word: word.x) if abs(word.y - y) < 1)

    def title(self):
        return self.line_of(min(word.y for word in self.words))

    def places(self, points):
        points = numpy.asarray(points)
        return self.y.pixel(points[..., 1]).astype(int), self.x.pixel(points[..., 0]).astype(int)

    def colours(self, points):
        return self.pixels[self.places(points)]

    def inside(self, low, high):
        """A mask of the pixels in a rectangle of the domain, well clear of its frame."""
        (bottom, top), (left, right) = self.places([low, high])
        mask = numpy.zeros(self.pixels.shape[:2], bool)
        mask[top + 4:bottom - 4, left + 4:right - 4] = True
        return mask

    def points(self, mask):
        rows, columns = numpy.nonzero(mask)
        return numpy.c_[self.x.value(columns + 0.5), self.y.value(rows + 0.5)]

    def colour_bar(self):
        """The values and colours of its rows, without its frame."""
        column = self.pixels[:, int(self.right[0].left) - 11 * PIXELS]
        rows = numpy.flatnonzero(column.min(axis=1) < 250)[4:-4]
        return Scale(self.right, "y").value(rows + 0.5), column[rows]

    def values(self, points):
        values, colours = self.colour_bar()
        distances = abs(self.colours(points)[:, None] - colours).sum(axis=2)
        assert distances.min(axis=1).max() <= 9, "a colour is not on the bar"
        closest = distances == distances.min(axis=1, keepdims=True)
        return closest @ values / closest.sum(axis=1)


def pictures(**options):
    printed = Picture("pdf", **options)
    others = [Picture(kind, **options) for kind in ("png", "svg")]
    for picture in others:
        assert picture.pixels.shape == pytest.approx(printed.pixels.shape, abs=PIXELS)
        picture.check_words(printed.pixels)
    return [*others, printed]


def check_field(picture, points, expected, low, high):
    """A colour stands for one of 64 bands, and bands overlap by half."""
    band = (high - low) / 64
    values, _ = picture.colour_bar()
    assert (values.min(), values.max()) == pytest.approx((low, high), abs=band)
    assert picture.values(points) == pytest.approx(expected, abs=1.5 * band)


SPOTS = numpy.random.default_rng(1).uniform(0.02, 0.98, (300, 2))


@pytest.mark.parametrize("field, low, high", [("1 + x*x + 2*y", 1, 7), ("x*y - 0.5", -1.5, 1.5)], ids=["one sign", "both signs"])
def test_scalar(field, low, high):
    run(f"domain grid([0, 0], [2, 1], 4)\nunknown u: scalar in rda(2)\nset u = {field}\n{plots()}")
    x, y = (points := SPOTS * [2, 1]).T
    for picture in pictures():
        assert picture.title() == "u"
        check_field(picture, points, eval(field, {"x": x, "y": y}), low, high)


@pytest.mark.parametrize("cut, title, axes, field, low, high", [
    (", x = 0.4", "u at x = 0.4", "yz", lambda y, z: 0.4 + 2 * y + 4 * z * z, 0.4, 6.4),
    ("", "u at z = 0.5", "xy", lambda x, y: x + 2 * y + 1, 1, 4)], ids=["chosen", "default"])
def test_slice(cut, title, axes, field, low, high):
    run(f"domain {grid(3, 3)}\nunknown u: scalar in dg(2)\nset u = x + 2*y + 4*z^2\n{plots(': u' + cut)}")
    for picture in pictures():
        across, upright = max(picture.words, key=lambda word: word.y), min(picture.words, key=lambda word: word.x)
        assert (picture.title(), across.text + upright.text) == (title, axes)
        check_field(picture, SPOTS, field(*SPOTS.T), low, high)


def arrow(points):
    """The middle and the vector of an arrow that covers these points. Its head is its heavier end."""
    mean = points.mean(axis=0)
    axis = numpy.linalg.eigh(numpy.cov(points.T))[1][:, 1]
    along = (points - mean) @ axis
    shift = (along.max() + along.min()) / 2
    return mean + shift * axis, -numpy.sign(shift) * numpy.ptp(along) * axis


def test_vector():
    def field(points):
        return numpy.c_[2 * points[:, 1] - 1, points[:, 0] + 1]

    run(f"domain grid([0, 0], [2, 1], 4)\nunknown u: vector in rda(1)\nset u = [2*y - 1, x + 1]\n{plots()}")
    for picture in pictures():
        white = (picture.pixels.min(axis=2) > 160) & picture.inside([0, 0], [2, 1])
        clear = SPOTS[~ndimage.binary_dilation(white, iterations=6)[picture.places(SPOTS * [2, 1])]] * [2, 1]
        assert picture.title() == "|u|" and len(clear) > 200
        check_field(picture, clear, numpy.linalg.norm(field(clear), axis=1), 1, math.sqrt(10))

        labels, _ = ndimage.label(white, numpy.ones((3, 3)))
        everywhere, owners = picture.points(white), labels[white]
        middles, vectors = map(numpy.array, zip(*(arrow(everywhere[owners == k]) for k in numpy.flatnonzero(numpy.bincount(owners) > 60))))
        ratios = ((vectors @ [1, 1j]) / (field(middles) @ [1, 1j]))[middles[:, 0] < 1.75]  # the longest arrows touch each other
        assert len(ratios) > 100 and abs(numpy.angle(ratios)).max() < 0.1
        assert abs(ratios) == pytest.approx(numpy.median(abs(ratios)), rel=0.15)


def test_mesh():
    nodes, cells = triangles(6, 0.25, keep=lambda x, y: max(abs(x - 0.6), abs(y - 0.4)) > 0.1)
    run(f"domain {write_msh('m.msh', nodes, cells)}\n{plots(': mesh')}")
    mesh = patches.Mesh(nodes, [cell for _, _, cell in cells])
    share = numpy.linspace(0, 1, 200)[:, None, None, None]
    on_edges = (share * mesh.corners + (1 - share) * numpy.roll(mesh.corners, 1, axis=1)).reshape(-1, 2)
    for picture in pictures():
        dark, pixel = picture.pixels.max(axis=2) < 160, 1 / picture.x.slope
        assert ndimage.binary_dilation(dark, iterations=2)[picture.places(on_edges)].all(), "an edge is missing"
        assert spatial.KDTree(on_edges).query(picture.points(dark & picture.inside([0, 0], [1, 1])))[0].max() < 3 * pixel
        assert (picture.colours([7 / 12, 5 / 12]) == 255).all() and (picture.colours(mesh.centres).min(axis=1) < 250).all()


@pytest.mark.parametrize("options, patch_of", [
    ('patch = 20, select = "rings"', lambda mesh, cell: patches.rings(mesh, cell, 20)),
    ("", lambda mesh, cell: patches.default_patch(mesh, cell, 2))], ids=["rings", "default"])
def test_patch(options, patch_of):
    nodes, cells = triangles(8, 0.15)
    mesh, cell = patches.Mesh(nodes, [cell for _, _, cell in cells]), 37
    subject = f": patch({mesh.centres[cell].tolist()})"
    run(f"domain {write_msh('m.msh', nodes, cells)}\nunknown u: scalar in rda(2{options and ', '}{options})\n{plots(subject)}")
    patch = set(patch_of(mesh, cell))
    for picture in pictures():
        _, shades = numpy.unique(picture.colours(mesh.centres), axis=0, return_inverse=True)
        groups = sorted((set(numpy.flatnonzero(shades == shade)) for shade in set(shades)), key=len)
        assert groups == [{cell}, patch - {cell}, set(range(len(cells))) - patch]


def test_chart():
    rows = runs("param N in [4, 8, 16, 32]\nparam m in [1, 2]\n" + poisson(grid("N"), "rda(m)", "sin(3*x)*exp(y)") + plots(": errors"))
    for picture in pictures(logarithmic=True):
        legend = {picture.line_of(word.y).partition(word.text)[0] + word.text: word for word in picture.words if word.text == "slope"}
        assert len(legend) == 4
        styles = set()
        for name, m in [(name, m) for name in ("l2", "energy") for m in (1, 2)]:
            curve = numpy.array([(row["cells"] ** -0.5, row["errors"][name]) for row in rows if row["params"]["m"] == m])
            rise = numpy.log(curve[-1] / curve[-2])
            entry, = (word for text, word in legend.items() if text.endswith(f"{name}, m = {m}: slope"))
            assert picture.line_of(entry.y).endswith(f"slope {rise[1] / rise[0]:.2f}")

            # The sample of the line lies left of the entry's text, with a marker in its middle.
            start = int(next(word.left for word in picture.words if word.text == f"{name}," and abs(word.y - entry.y) < 1))
            sample = picture.pixels[int(entry.y), start - 30 * PIXELS:start - 6 * PIXELS]
            colour = sample[12 * PIXELS]
            drawn = abs(picture.pixels - colour).sum(axis=2) < 60
            dashed = (abs(sample - colour).sum(axis=1) > 200).any()
            styles.add((*colour, dashed))

            assert ndimage.binary_erosion(drawn, iterations=4)[picture.places(curve)].all(), "a marker is missing"
            share = numpy.linspace(0, 1, 100)[:, None, None]
            covered = ndimage.binary_dilation(drawn)[picture.places(curve[:-1] ** share * curve[1:] ** (1 - share))].mean()
            assert 0.6 < covered < 0.95 if dashed else covered > 0.99
        assert len(styles) == 4


@pytest.mark.parametrize("start", ["", "a"])
def test_long_labels_are_cut_between_characters(start):
    name = start + "αβγδε" * 30
    run(f'param N in [2, 4]\ndomain {grid("N")}\nerror {name} = cells(h)\nplot "a.pdf": errors\nplot "a.png": errors\nplot "a.svg": errors')
    assert name[:40] in subprocess.run(["pdftotext", "a.pdf", "-"], capture_output=True, text=True, check=True).stdout
