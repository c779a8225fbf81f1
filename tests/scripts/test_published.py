"""The published scheme, against an independent NumPy implementation (data/reference.csv)."""
import csv
import os
import shutil

import pytest
from harness import CUBE, DATA, ROOT, SQUARE, grid, problem, run, runs, stored

ROWS = [row for row in csv.DictReader((DATA / "reference.csv").open()) if int(row["cells"]) <= 2048 or os.environ.get("RDAC_ALL_ROWS")]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: "-".join(row[key] for key in ("problem", "mesh", "space", "order")))
def test_reference(row):
    dim, exact = (2, SQUARE) if row["problem"] == "square" else (3, CUBE)
    domain = grid(row["mesh"][5:], dim) if row["mesh"].startswith("grid") else stored(row["mesh"])
    fitted = row["space"] == "rda"
    space = f'rda({row["order"]}, patch = {row["patch"]}, select = "rings", weight = 0)' if fitted else f'dg({row["order"]})'
    fit = f"set u = {exact}\nreport Lambda = stability(u), reconstruction_l2 = norm(u - {exact})" if fitted else ""
    result = runs(problem(domain, space, exact, more=f'penalty eta = {row["eta"]}, divergence = 0\n{fit}'))[0]
    assert (result["cells"], result["unknowns"]) == (int(row["cells"]), int(row["unknowns"]))
    for name, value in (result["errors"] | result["values"]).items():
        assert value == pytest.approx(float(row[name]), rel=0.05 if (name, row["mesh"]) == ("l2", "grid 128") else 1e-3), name


BY_HAND = (ROOT / "examples" / "own_form.rda").read_text()
BY_OPERATOR = problem(grid(8), 'rda(3, patch = 20, select = "rings", weight = 0)', "[sin(pi*y), x*y^2]", more="penalty eta = 30, divergence = 0")


def by_hand(text):
    return runs(text, "--set", "theta=1", "--set", "N=8")[0]


def test_form_by_hand_is_the_operator():
    assert by_hand(BY_HAND)["errors"]["l2"] == pytest.approx(run(BY_OPERATOR)["errors"]["l2"], rel=1e-6)


def test_penalties_by_formula():
    by_formula = BY_OPERATOR.replace("eta = 30", "mu1 = 30/h^3, mu2 = 30/h")
    assert run(by_formula)["errors"] == pytest.approx(run(BY_OPERATOR)["errors"], rel=1e-6)


def test_a_sign_in_the_script_matters():
    assert by_hand(BY_HAND.replace("+ flux(v, u)", "- flux(v, u)"))["errors"]["curl2"] != pytest.approx(by_hand(BY_HAND)["errors"]["curl2"], rel=0.01)


def test_a_sign_in_the_library_matters(tmp_path):
    library = shutil.copytree(ROOT / "stdlib", tmp_path / "library") / "curl.rda"
    library.write_text(library.read_text().replace("flux = k*curl^2(u)", "flux = -k*curl^2(u)"))
    changed = runs(BY_OPERATOR, environment={"RDAC_STDLIB": str(library.parent)})[0]
    assert changed["errors"]["energy"] != pytest.approx(run(BY_OPERATOR)["errors"]["energy"], rel=0.01)
