"""Each example against its golden file, and against what is known of its answer. `./dev record` records them anew."""
import json
import os

import meshio
import numpy
import pytest
from harness import ROOT, call, number, run, slow_if
from peers import patches, waves

KEPT = ("params", "cells", "unknowns", "eta", "errors", "values", "eigenvalues")
OF_THE_MESH = ("cells", "unknowns")  # which round-off may change under adapt

ROUND_OFF = 1e-8
ROUND_OFF_OF = {"crystal": 1e-6, "free_plate": 1e-5, "sixth_order": 1e-5}  # a zero band's root; rigid modes; the finest L2 error, 4 % of it


def close(value, expected, tolerance):
    return value == pytest.approx(expected, rel=tolerance)


def stability_of_rings(N, m, S, **_):
    """In NumPy. rdac only hands over the mesh, in a file where each cell in turn is cut into triangles with points of their own."""
    run(f'domain box([0, 0], [1, 1], size = 1/{N})\nunknown u: scalar in dg(1)\nset u = x\nwrite "mesh.vtu"')
    written = meshio.read("mesh.vtu")
    corners = written.points[numpy.bincount(written.get_cells_type("triangle").ravel()) == 1]
    points, numbers = numpy.unique(corners.round(12), axis=0, return_inverse=True)
    mesh = patches.Mesh(points, numbers.reshape(-1, 3))
    return patches.stability(mesh, m, lambda cell: patches.rings(mesh, cell, S))


def has_its_bands(row):
    path = numpy.pi * numpy.array([[0.5, 0], [1, 0], [1, 0.5], [1, 1], [0.5, 0.5], [0, 0]])
    eps = row["params"]["eps"]
    expected = numpy.array([waves.bands(q, eps, 0.2, 3) for q in path])
    return numpy.allclose(row["history"]["bands"], expected, rtol=1e-5 if eps == 1 else 1e-3, atol=1e-6)


def separates(row):
    """The mass stays, and the energy falls from that of the even mixture. The phases end at the bottoms of their wells, but for
    the shift of Gibbs and Thomson: eps*sqrt(2)/(6*r), or under 0.1 for drops of radius 0.05 or more."""
    mass, energy = (numpy.array(row["history"][name]) for name in ("mass", "energy"))
    return (numpy.ptp(mass) < 1e-10 and (numpy.diff(energy) < 0).all() and close(energy[0], (0.2**2 - 1)**2 / 4, 0.02)
            and close(row["values"], {"low": -1, "high": 1}, 0.1))


def follows_the_published_profile(row):
    """That of Botella and Peyret."""
    published = numpy.loadtxt(ROOT / "examples/driven_cavity_1000.csv", delimiter=",", skiprows=3)
    ours = numpy.genfromtxt("driven_cavity-profile.csv", delimiter=",", names=True)
    return abs(numpy.interp(published[:, 0], ours["y"], ours["u_x"]) - published[:, 1]).max() < 0.01 and close(row["history"]["back"][-1], -0.38857, 0.01)


# What mathematics or the literature says of the last row. A golden file is recorded only if this holds.
KNOWN = {
    "beam": lambda r: close(r["values"]["tip"], -0.001 * 5**4 / (8 * (10 / 3.5) / 12) - 0.001 * 25 / (2 * 5 / 6), 0.02),  # Timoshenko
    "bracket": lambda r: close(r["values"], {"size": 0.86036, "swirl": 0.038788}, 1e-4),  # tests/peers/conforming_2d.py
    "bratu": lambda r: close(r["values"]["peak"], 0.7971, 1e-3),
    "cahn_hilliard": separates,
    "cavity": lambda r: close(r["values"], {"size": 0.3870124, "in_block": 0.0905243}, 5e-5),  # tests/peers/cavity.py
    "convection": lambda r: r["rates"]["l2"] > 2.5,
    "cook_membrane": lambda r: close(r["values"]["rise"], 23.97, 1e-3),
    "cooled_plate": lambda r: close(r["values"]["probe"], 18.25, 2e-3),
    "crystal": has_its_bands,
    "cylinder": lambda r: close(r["values"], {"drag": 5.57953523, "lift": 0.010618948, "drop": 0.11752017}, 5e-3),
    "drum": lambda r: close(r["values"], {"frequency": 2.404826, "swing": -1, "kept": 1}, 1e-2),
    "elliptic_membrane": lambda r: close(r["values"]["hoop"], 92.7, 2e-3),
    "free_plate": lambda r: close(r["values"]["frequencies"], [13.4682, 19.5961, 24.2702], 1e-5),
    "driven_cavity": follows_the_published_profile,
    "islands": lambda r: close(r["history"]["total"], [1 + 0.0008 * numpy.pi**2] * 41, 1e-3) and r["history"]["heat"][-1] > 0.5,
    "lshape": lambda r: close(r["values"]["size"], 25.948, 0.005),
    "own_form": lambda r: r["rates"]["curl2"] > 1.9,
    "patch_stability": lambda r: close(r["values"]["Lambda"], stability_of_rings(**r["params"]), 1e-8),
    "plate": lambda r: close(r["values"]["clamped"], 0.00126532, 1e-5) and close(r["values"]["supported"], 0.00406235, 1e-5),
    "poisson_disc": lambda r: r["rates"]["l2"] > 3.5,
    "quadcurl_cube": lambda r: r["rates"]["energy"] > 1.9,
    "quadcurl_mixed": lambda r: r["rates"]["energy"] > 2.9,
    "quadcurl_modes": lambda r: close(r["eigenvalues"], [707.972, 707.972, 2349.99, 4255.82, 5023.99], 1e-4),
    "quadcurl_neck": lambda r: close(r["values"]["size"], 0.039724, 1e-3) and close(r["values"]["swirl"], 0.033303, 1e-3),
    "quadcurl_square": lambda r: r["rates"]["energy"] > 2.9,
    "quadcurl_time": lambda r: close(r["rates"]["l2"], 2, 0.03),
    "scattering": lambda r: r["values"]["off"] < 1e-3 and close(number(r["values"]["back"]), waves.scattered_by_a_rod(3, 1.5, 1.5, numpy.pi), 1e-3),
    "shedding": lambda r: close([max(r["history"]["drag"]), max(r["history"]["lift"]), r["history"]["drop"][-1]], [2.950922, 0.47795, -0.1116], 0.01),
    "sixth_order": lambda r: r["rates"]["energy"] > 2.9,
    "stokes": lambda r: r["errors"]["l2"] < 1e-11,
    "thick_plate": lambda r: close(r["values"]["hoop"], -5.38, 5e-3),
    "transmission_ball": lambda r: close(r["values"]["k"], 1.165407, 5e-3) and close(r["values"], {"k": 1.165407, "second": 1.460856, "third": 1.475117}, 1e-2),
    "wire": lambda r: close(number(r["values"]["impedance"]), waves.wire_impedance(r["params"]["frequency"], 1e-3, 5.8e7), 1e-3),
}
KNOWN_IN_EVERY_ROW = {"crystal", "wire"}
SLOW = {"transmission_ball", "cahn_hilliard", "quadcurl_cube", "shedding", "islands"}


def leaves(tree, path=()):
    branches = tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else None
    return {path: tree} if branches is None else {key: leaf for name, branch in branches for key, leaf in leaves(branch, (*path, name)).items()}


def rounded(tree, least):
    """To the digits that no processor changes."""
    if isinstance(tree, dict):
        return {name: rounded(branch, least) for name, branch in tree.items()}
    if isinstance(tree, list):
        return [rounded(branch, least) for branch in tree]
    return tree if not isinstance(tree, float) else 0 if abs(tree) < least else float(f"{tree:.4g}")


def kept_of(row):
    """Round-off may change the steps that rdac picks, and with them the results, within their tolerance."""
    if "steps" in row and "time_step" not in row:
        row = row | {"values": {}, "history": {}}
    return ({key: row[key] for key in KEPT if "passes" not in row or key not in OF_THE_MESH} |
            {"diagnostics": [d["id"] for d in row["diagnostics"]]} | {f"history of {name}": column for name, column in row["history"].items()})


@pytest.mark.parametrize("name", [slow_if(path.stem in SLOW, path.stem) for path in sorted((ROOT / "examples").glob("*.rda"))])
def test_example(name):
    done = call("run", str(ROOT / "examples" / f"{name}.rda"), "--json", timeout=600)
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)["runs"]
    for row in rows if name in KNOWN_IN_EVERY_ROW else rows[-1:]:
        assert KNOWN[name](row), row
    rows, least = [kept_of(row) for row in rows], ROUND_OFF_OF.get(name, ROUND_OFF)
    path = ROOT / "tests" / "golden" / f"{name}.json"
    if os.environ.get("RDAC_RECORD"):
        path.write_text("[\n" + ",\n".join(map(json.dumps, rounded(rows, least))) + "\n]\n")
    golden = leaves(json.loads(path.read_text()))
    assert leaves(rows) == {key: pytest.approx(value, rel=2e-3, abs=least if value == 0 else ROUND_OFF) for key, value in golden.items()}
