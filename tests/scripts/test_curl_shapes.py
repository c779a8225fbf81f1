"""Curl problems with plain sources on real shapes, against conforming elements (see tests/peers/record.py)."""
import json
from pathlib import Path

import pytest
from harness import DATA, call, problem, run, runs, slow_if

STORED = json.loads((DATA / "shapes.json").read_text())
NORMS = "solve\nreport norm = norm(u), norm_of_curl = norm(curl(u))"


@pytest.mark.parametrize("case", [slow_if(case.stem == "fichera-modes", case, id=case.stem) for case in sorted((DATA / "shapes").glob("*.rda"))])
def test_case(case):
    """Each asserts its own values."""
    done = call("run", str(case), "--json")
    assert done.returncode == 0, done.stderr
    for row in json.loads(done.stdout)["runs"]:
        assert row["warnings"] == []
        assert "dg(" in case.read_text() or row["unknowns"] <= (8 if "fichera" in case.stem else 5) * row["cells"]


def errors(row, known):
    found = row["values"] | {"first": row["eigenvalues"][0]} if row["eigenvalues"] else row["values"]
    return [abs(value / (known["eigenvalues"][0] if name == "first" else known[name]) - 1) for name, value in found.items()]


@pytest.mark.parametrize("seed", [slow_if(seed >= 6, seed) for seed in range(len(STORED["plane"]))])
def test_random_polygon(seed):
    known = STORED["plane"][seed]
    Path("shape.geo").write_text(known["geometry"] + "Mesh.MeshSizeFromCurvature = 16;\n")
    curls = f"curl^{known['power']}"
    sizes = [0.1, 0.024] if seed >= 6 else [0.12, 0.045]  # the last two have a narrow neck between a notch and a hole
    coarse, fine = runs(f"param s in {sizes}\n" + problem(
        'mesh("shape.geo", size = s, order = 3)', "rda(4)", "", f"{curls} + I", f"source [{known['source']}]",
        action=f"{NORMS}\noperator {curls}\neigen(count = 1)"))
    assert fine["warnings"] == [] and fine["unknowns"] <= 5 * fine["cells"]
    for before, after in zip(errors(coarse, known), errors(fine, known), strict=True):
        assert after < 1e-2 and after < max(before / 2, 1e-3)  # the stored values are no better than the last


@pytest.mark.parametrize("known", [slow_if(known["name"] == "bore", known, id=known["name"]) for known in STORED["solid"]])
def test_solid(known):
    Path("shape.geo").write_text(known["geometry"].replace("Curvature = 36", "Curvature = 16"))
    size, order = {"prism": (0.13, 1), "bore": (0.055, 2)}[known["name"]]
    row = run(problem(f'mesh("shape.geo", size = {size}, order = {order})', "rda(3)", "", more=f"source [{known['source']}]", action=NORMS))
    assert max(errors(row, known)) < 2e-2, row["values"]
    assert row["solver"] == "multigrid" and row["unknowns"] <= 8 * row["cells"]
