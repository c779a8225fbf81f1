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
    measured = result["errors"] | result["values"]
    assert set(measured) == {"l2", "energy"} | ({"Lambda", "reconstruction_l2"} if fitted else set())
    for name, value in measured.items():
        assert value == pytest.approx(float(row[name]), rel=0.05 if (name, row["mesh"]) == ("l2", "grid 128") else 1e-3), name


BY_HAND = (ROOT / "examples" / "own_form.rda").read_text()
BY_OPERATOR = problem(grid(8), 'rda(3, patch = 20, select = "rings", weight = 0)', "[sin(pi*y), x*y^2]", more="penalty eta = 30, divergence = 0")


def by_hand(text, sizes="8"):
    return runs(text, "--set", "theta=1", "--set", f"N={sizes}")


def test_form_by_hand_is_the_operator():
    assert by_hand(BY_HAND)[0]["errors"]["l2"] == pytest.approx(run(BY_OPERATOR)["errors"]["l2"], rel=1e-6)


def test_penalties_by_formula():
    by_formula = BY_OPERATOR.replace("eta = 30", "mu1 = 30/h^3, mu2 = 30/h")
    assert run(by_formula)["errors"] == pytest.approx(run(BY_OPERATOR)["errors"], rel=1e-6)


def check_inconsistent(changed, right, error):
    """A wrong sign leaves an error that no mesh removes. On grid 8 that of the mesh is as large, and hides it."""
    assert right[1]["rates"][error] > 1.9 and changed[1]["rates"][error] < 0.1
    assert changed[1]["errors"][error] > 2 * right[1]["errors"][error]


def test_a_sign_in_the_script_matters():
    check_inconsistent(by_hand(BY_HAND.replace("+ flux(v, u)", "- flux(v, u)"), "8,16"), by_hand(BY_HAND, "8,16"), "curl2")


def test_a_sign_in_the_library_matters(tmp_path):
    library = shutil.copytree(ROOT / "stdlib", tmp_path / "library") / "curl.rda"
    library.write_text(library.read_text().replace("flux = k*curl^2(u)", "flux = -k*curl^2(u)"))
    script = "param N in [8, 16]\n" + BY_OPERATOR.replace(grid(8), grid("N"))
    check_inconsistent(runs(script, environment={"RDAC_STDLIB": str(library.parent)}), runs(script), "energy")
