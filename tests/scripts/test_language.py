"""Expressions, statements and the command line."""
import json
import math
from pathlib import Path

import pytest
from harness import attempt, call, grid, poisson, problem, run, runs


def test_expressions():
    known = {"-2^2": -4, "2^3^2": 512, "2^-1": 0.5, "8/2/2 - 1 - 1": 0, "1 < 2 and not 2 <= 1 or 0": 1, "if(3 != 3, 1, 2)": 2,
             "([[1, 2], [3, 4]]*[1, 1])[1]": 7, "trace(transpose(outer([1, 2], [3, 4])))": 11, "cross([1, 0], [0, 1])": 1,
             "cross([1, 2], 3)[1]": -3, "at(curl(x*y), [0.25, 0.5])[0]": 0.25, "at(grad([x*y, 0])[0][1], [0.25, 0.5])": 0.25,
             "at(curl^2([y^2, 0])[0], [0.5, 0.5])": -2, "at(diff(x^5, x, 3), [0.5, 0.5])": 15, "cells(x^9*y)": 0.05,
             "cells(exp(x))": math.e - 1, "outer_faces(dot([x, y], n))": 2, 'outer_faces(y, "xmax")': 0.5, "inner_faces(1)": 2 + 2 * math.sqrt(2),
             "faces(dot(jump(n), jump(n)))": 4, "inner_faces(avg(if(x < 0.5, 0, 2)))": 2 + 2 * math.sqrt(2), "cells(h)": math.sqrt(0.5),
             "max(1, 5, 2) + abs(-1) + dim": 8, "at(laplace(sqrt(x^2 + y^2)), [0.3, 0.4])": 2}
    values = run(f"domain {grid(2)}\n" + "".join(f"report e{i} = {text}\n" for i, text in enumerate(known)))["values"]
    assert dict(zip(known, values.values())) == pytest.approx(known, abs=1e-12)


def test_lines_go_on():
    assert run("let a = 1 +\n 2\n\n # note\n * 3\nlet source = [a,\n 1]\nreport error = source[0],\n b = 2")["values"] == {"error": 7, "b": 2}


def test_sweeps_and_set():
    script = 'param a in [1, 2]\nparam b in [10*a, 30]\nparam s = "x"\nreport c = a + b'
    assert [row["values"]["c"] for row in runs(script)] == [11, 31, 22, 32]
    assert [row["params"] for row in runs(script, "--set", "a=1/2", "--set", "b=3", "--set", "s=p,q")] == [{"a": 0.5, "b": 3, "s": s} for s in "pq"]


def test_rates_follow_the_mesh_in_any_order():
    rows = runs("param N in [2, 4]\nparam k in [1, 3]\n" + f"domain {grid('N')}\nerror e = N^-k")
    assert [row["rates"] for row in rows] == [{}, {}, {"e": pytest.approx(1)}, {"e": pytest.approx(3)}]


def test_import_is_beside_the_script():
    Path("sub").mkdir()
    Path("sub/a.rda").write_text('import "b.rda"\nlet f(k) = if(k == 0, base, k*f(k - 1))')
    Path("sub/b.rda").write_text("let base = dim")
    assert run(f'import "sub/a.rda"\nimport "sub/b.rda"\ndomain {grid(1, 3)}\nreport a = f(4)')["values"]["a"] == 72


def test_own_names_do_not_disturb_the_library():
    assert run("let n = 6\nlet h = 7\nlet dot = 1\n" + poisson(grid("n")))["errors"]["l2"] < 1e-12


def test_json_fields():
    row = run(problem(grid(8)), rough=True)
    assert {"params", "cells", "unknowns", "nonzeros", "eta", "solver", "iterations", "errors", "rates", "values", "eigenvalues"} <= set(row)
    assert all(row["seconds"][stage] > 0 for stage in ("compile", "mesh", "space", "assemble", "solve", "measure"))


def test_finished_rows_are_kept():
    done = attempt('param k in [1, 2, 3]\nreport a = k\nwrite "t.csv"\nassert k < 3')
    assert done.returncode == 1 and "assertion failed: k < 3 (3 against 3)" in done.stderr
    assert len(json.loads(done.stdout)["runs"]) == 2 and len(Path("t.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize("flag, text", [("--ast", "operator"), ("--forms", "matrix of u"), ("--llvm", " x double>"), ("--asm", "assemble_inner_faces")])
def test_dump(flag, text):
    Path("p.rda").write_text(problem(grid(8)))
    assert text in call("dump", "p.rda", flag).stdout


def test_check_meshes_nothing():
    Path("broken.msh").write_text("nonsense")
    Path("p.rda").write_text(poisson('mesh("broken.msh")', exact="z", action='solve\nwrite "u.vtu"'))
    assert call("check", "p.rda").returncode == 0 and not Path("u.vtu").exists()


@pytest.mark.parametrize("arguments", [[], ["run"], ["go", "p.rda"], ["run", "p.rda", "--sovler=klu"], ["run", "p.rda", "--solver", "lu"],
                                       ["run", "p.rda", "--threads", "0"], ["run", "p.rda", "--set", "N"], ["dump", "p.rda"]])
def test_wrong_calls(arguments):
    done = call(*arguments)
    assert done.returncode == 2 and "--help" in done.stderr


def test_a_script_may_take_the_names_of_the_library():
    script = ("param absorbing = 2\nlet pml_box = 3\ndefine k*helmholtz on u test v\n  strong k*u\n  cell k*u*v\nend\n"
              f"domain {grid(2)}\nunknown moment: scalar in dg(1)\noperator absorbing*helmholtz\nsource pml_box\nsolve\n"
              "for maxwell in [1, 2]\nreport a = maxwell*cells(moment)\nend")
    assert run(script)["values"]["a"] == pytest.approx(3)


def test_diagnostics_have_ids():
    done = attempt(f"domain {grid(4)}\nunknown u: scalar\noperator -laplace\nsource 900*sin(41*x)\n\nsolve")
    row, = json.loads(done.stdout)["runs"]
    assert [(d["id"], d["severity"], d["line"]) for d in row["diagnostics"]] == [("chosen-space", "note", 2), ("large-error", "warning", 6)]
    assert row["warnings"] == [row["diagnostics"][1]["message"]] and f"{row['warnings'][0]} [large-error]" in done.stderr
