"""Long runs and many groups give what short ones do. Their cost is for the benchmark."""
from pathlib import Path

import numpy
import pytest
from harness import run, triangles, write_msh
from PIL import Image
from pytest import approx


def picture(points, values):
    run(f'for k in linspace(0, 1, {points})\nrecord a = k, b = {values}\nend\nplot "h.png": b, against = a')
    return numpy.asarray(Image.open("h.png").convert("L"), float)


def test_a_curve_that_is_drawn_in_pieces_looks_the_same():
    whole, pieces = picture(1999, "sin(9*k)"), picture(4000, "sin(9*k)")
    assert ((whole < 128) != (pieces < 128)).sum() < 0.05 * (whole < 128).sum()


def test_noise_fills_its_band():
    image = picture(30000, "sin(1e9*k^2)")
    height, width = image.shape
    assert (image[height // 4:height * 2 // 3, width // 3:width * 5 // 6] < 128).all()


@pytest.mark.parametrize("more, block", [("", "%s"), (', shape = "polygon"', "%s"),
                                         ("", "unknown u: scalar in lagrange(1)\noperator -laplace\nsource 1\nadapt(tolerance = 0.01)\nsolve\nend\n%s")])
def test_each_cell_is_a_named_group(more, block):
    nodes, cells = triangles(12)
    write_msh("m.msh", nodes, [(2, k + 1, corners) for k, (_, _, corners) in enumerate(cells)], [(2, k + 1, f"part {k // 2}") for k in range(len(cells))])
    row = run(f'domain mesh("m.msh"{more})\n' + block % 'report a = [cells(1, 288), cells(x, "part 13")/cells(1, "part 13"), cells(1, "part 143")]', rough=True)
    assert row["values"]["a"] == approx([1 / 288, 1.5 / 12, 1 / 144])


def test_a_series_starts_its_index_afresh():
    Path("u.pvd").write_text("not a series")
    run('domain grid([0, 0], [1, 1], 1)\nfor k in [1, 2, 3]\nwrite "u.pvd": f = k*x\nend')
    assert Path("u.pvd").read_text().count("<DataSet") == 3
