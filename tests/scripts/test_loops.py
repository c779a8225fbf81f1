"""`for`, `while`, `linspace`, `record` and the history. A pass must mean what its statements would if written out."""
import csv
import json
import math
import re
from pathlib import Path

import meshio
import pytest
from harness import SANITIZED, attempt, besides_estimate, call, grid, refusal, run, runs

SCALAR = f"domain {grid(8)}\nunknown u: scalar in rda(order = 3)\n"
VECTOR = f"domain {grid(6)}\nunknown u: vector in rda(order = 2)\n"
HEAT = SCALAR + "operator -laplace\nset u = sin(pi*x)*sin(pi*y)\n"
LAPLACE_FORM = """let flux(u, v) = dot(jump(u*n), avg(grad(v)))
let a(u, v) = cells(dot(grad(u), grad(v))) + faces(20/h*dot(jump(u*n), jump(v*n)) - flux(u, v) - flux(v, u))
"""
measures_memory = pytest.mark.skipif(SANITIZED, reason="AddressSanitizer holds freed memory back")


def history(script, *arguments, **options):
    return run(script, *arguments, **options)["history"]


def warnings(script):
    return runs(script)[-1]["warnings"]


@pytest.mark.parametrize("items, expected", [
    ("[3, 1, 2]", [3, 1, 2]), ("linspace(0, 1, 5)", [0, 0.25, 0.5, 0.75, 1]), ("linspace(2, -2, 3)", [2, 0, -2]), ("linspace(7, 9, 1)", [7]),
    ("2*linspace(1, 2, 2) + [1, 1]", [3, 5]), ("[[1, 2], [3, 4]]", [[1, 2], [3, 4]]), ("2*[[1, 2], [3, 4]]", [[2, 4], [6, 8]])])
def test_what_for_goes_over(items, expected):
    assert history(f"for k in {items}\n  record k = k\nend") == {"k": expected}


def test_linspace_ends_exactly_and_sweeps_a_parameter():
    assert history("for k in linspace(0.1, 0.7, 7)\nrecord k = k\nend")["k"][::6] == [0.1, 0.7]
    assert [row["values"]["a"] for row in runs("param k in linspace(1, 2, 3)\nreport a = k")] == [1, 1.5, 2]


def test_names_and_fields_in_a_list():
    found = history('domain grid([0, 0], [2, 1], 4)\nfor side in ["xmin", "ymin"]\nrecord length = outer_faces(1, side)\nend\n'
                    "for f in [x, y^2]\nrecord total = cells(f)\nend")
    assert found == {"length": pytest.approx([1, 2, None, None]), "total": pytest.approx([None, None, 2, 2 / 3])}


def test_while_finds_a_root():
    row = run("let r = 1\nwhile abs(r^2 - 2) > 1e-14\n  let r = (r + 2/r)/2\n  record r = r\nend\nreport root = r")
    assert row["history"]["r"][:2] == pytest.approx([3 / 2, 17 / 12]) and row["values"]["root"] == pytest.approx(math.sqrt(2), abs=1e-14)


def test_nested_loops_and_the_last_report():
    row = run("let s = 0\nfor i in [1, 2, 3]\nfor j in linspace(1, i, i)\nlet s = s + i*j\nreport s = s\nend\nend\nwhile 0\nreport s = -1\nend")
    assert row["values"] == {"s": 25}


def test_records_of_a_pass_share_a_row():
    found = history("for k in [1, 2]\nrecord a = k\nrecord b = 2*k\nend\nrecord a = 5\nrecord a = 6")
    assert found == {"a": [1, 2, 5, 6], "b": [2, 4, None, None]}


def test_new_words_are_not_reserved():
    assert run("let record = 2\nlet while = 3\nlet history = 5\nlet linspace(a) = 7*a\nreport a = record*while*history*linspace(1)")["values"] == {"a": 210}


# The start of a script, and a body in which K stands for the loop's number and M for what is measured.
BODIES = {
    "linear": (SCALAR, "operator -laplace + K*I\nsource 1 + K*x\nsolve\nM cells(u)"),
    "boundary": (SCALAR + "operator -laplace\nboundary u = 0", 'boundary "xmin": u = K*y*(1 - y)\nsolve\nM at(u, [0.3, 0.4])'),
    "frozen": (SCALAR + "set u = x", "let old = frozen(u)\noperator -laplace + (1 + old^2)*I\nsource K + old\nsolve\nM norm(u - old)"),
    "newton": (SCALAR + "operator -laplace", "source exp(u)*K/(K + 1)\nsolve\nM norm(u)"),
    "own form": (SCALAR + LAPLACE_FORM, "solve a(u, v) + cells(K*u*v) = cells(v) for all v\nM cells(u)"),
    "eigen": (SCALAR, "operator -laplace + K*x*I\neigen(count = 2)\nM eigenvalues[1] + norm(mode(u, 1))"),
    "evolve": (SCALAR + "operator -laplace\nset u = x*y", "source K\nevolve(until = t + 0.01, steps = 8)\nlet now = cells(u)\nsolver auto\nM now"),
    "split": (VECTOR, "operator curl^2 + K*I\nsource [1, K*x*y]\nsolve\nlet kept = frozen(u)\nM norm(curl(kept))"),
    "stokes": (VECTOR + "unknown p: scalar in rda(order = 1)", "operator K*stokes\nsource [y, 0], 0\nconstrain cells(p) = K\nsolve\nM norm(p)"),
    "staggered": (SCALAR + "unknown w: scalar in rda(order = 2)\nset w = 0",
                  "operator -laplace on u\nsource K + w\nsolve\noperator -laplace on w\nsource u\nsolve\nM cells(w)"),
}


def looped(name, items, measure="report value ="):
    start, body = BODIES[name]
    return f"{start}\nfor k in {items}\n{body.replace('K', 'k').replace('M', measure)}\nend\n"


@pytest.mark.parametrize("name", sorted(set(BODIES) - {"stokes"}))
def test_a_loop_is_its_passes_written_out(name):
    start, body = BODIES[name]
    numbers = [1.5, 2.5, 3.5, 4.5, 5.5]
    written_out = run(start + "\n" + "".join(body.replace("K", str(k)).replace("M", f"report v{i} =") + "\n" for i, k in enumerate(numbers)))
    found = history(looped(name, numbers, "record value ="))["value"]
    assert found == pytest.approx(list(written_out["values"].values()), rel=1e-9)


def test_a_constraint_follows_its_pass():
    found = history(looped("stokes", [1, 2, 3], "record mean = cells(p), size ="), rough=True)
    assert found["mean"] == pytest.approx([1, 2, 3], rel=1e-10)


@measures_memory
@pytest.mark.parametrize("name", BODIES)
def test_passes_leave_nothing_behind(name):
    few, many = (run(looped(name, f"linspace(1.5, 2.5, {count})"), rough=name == "stokes") for count in (20, 400))
    assert many["megabytes"] <= 1.3 * few["megabytes"]
    assert many["kernels"] == few["kernels"] == run(looped(name, "[1.5, 2.5]"), rough=name == "stokes")["kernels"]


@measures_memory
def test_large_fields_are_not_kept():
    """Here a field is a quarter of a megabyte, so one kept from each pass would outweigh the rest of the process."""
    script = f"domain {grid(40)}\nunknown u: scalar in dg(order = 3)\nset u = x\nfor k in linspace(1, 2, COUNT)\nlet old = frozen(u)\nset u = old + 1\nend\nreport a = cells(u)"
    few, many = (run(script.replace("COUNT", str(count))) for count in (20, 400))
    assert many["values"]["a"] == pytest.approx(400.5) and many["megabytes"] <= 1.3 * few["megabytes"]


def test_inverse_iteration_finds_the_first_eigenvalue():
    row = run(SCALAR + """operator -laplace
set u = 1
let estimate = 0
let change = 1
while change > 1e-10
  source frozen(u)/norm(frozen(u))
  solve
  let change = abs(1/norm(u) - estimate)
  let estimate = 1/norm(u)
end
eigen(count = 1)
report estimate = estimate""")
    assert row["values"]["estimate"] == pytest.approx(row["eigenvalues"][0], rel=1e-9) == pytest.approx(2 * math.pi**2, rel=1e-3)


def test_a_loop_gives_borrowed_names_back():
    row = run(SCALAR + "source x\nfor x in [0.25, 0.5]\nfor x in [7]\nend\nrecord x = x\nend\nfor x in [3]\nend\nfor z in [3]\nend\nfor k in [1, 2]\nend\nreport a = cells(x), k = k")
    assert row["history"] == {"x": [0.25, 0.5]} and row["values"] == pytest.approx({"a": 0.5, "k": 2})


@pytest.mark.parametrize("count", [10, 7, 30, 97])
def test_time_in_a_loop(count):
    row = run(HEAT + f"let total = 0\nwhile t < 1\nlet start = frozen(t)\nevolve(until = t + 1/{count}, steps = 1)\n"
                     "let total = total + start\nend\nreport t = t, total = total", rough=True)
    assert row["values"] == {"t": 1, "total": pytest.approx((count - 1) / 2)}


def test_conditions_can_be_taken_back():
    """By symmetry, each of the four sides gives a quarter of the mean."""
    found = history(HEAT + 'boundary u = 0\nfor side in ["xmin", "ymin", "xmax", "ymax"]\nboundary side: u = 1\nsolve\nrecord mean = cells(u)\nboundary side: u = 0\nend', rough=True)
    assert found["mean"] == pytest.approx([0.25] * 4, rel=1e-2)


def test_fields_are_summed_in_an_unknown():
    row = run(SCALAR + "unknown s: scalar in rda(3)\nset s = 0\nfor k in linspace(1, 30, 30)\nset u = k*x\nset s = s + u\nend\nreport a = cells(s)")
    assert row["values"]["a"] == pytest.approx(465 / 2) and row["kernels"] < 10


def test_record_follows_evolve():
    found = history(SCALAR + "operator -laplace\nset u = sin(pi*x)*sin(pi*y)\nevolve(until = 0.05, steps = 50)\nrecord size = norm(u)\nrecord twice = 2*t")
    assert found["t"] == pytest.approx([k / 1000 for k in range(51)]) and found["twice"] == pytest.approx([k / 500 for k in range(51)])
    assert found["size"] == pytest.approx([math.exp(-2 * math.pi**2 * t) / 2 for t in found["t"]], rel=2e-3)


def test_history_in_the_table_and_in_files():
    Path("p.rda").write_text('for k in [1, 2]\nrecord k = k, v = [k/3, 0]\nend\nwrite "h.csv": history\nwrite "h.tex": history')
    done = call("run", "p.rda")
    assert re.search(r"k +v\[0\] +v\[1\]\n *1 +0.3333\d* +0\n *2 +0.6666\d* +0\n", done.stdout), done.stdout
    rows = list(csv.reader(Path("h.csv").open()))
    assert rows[0] == ["k", "v[0]", "v[1]"] and [[float(cell) for cell in row] for row in rows[1:]] == [[1, 1 / 3, 0], [2, 2 / 3, 0]]
    assert Path("h.tex").read_text().count("\\\\\n") == 3


def test_files_of_each_pass():
    run(SCALAR + 'for k in [1, 2, 3]\nset u = k\nwrite "u-{k}.vtu"\nwrite "film.pvd"\nend')
    frames = re.findall(r'file="(.*?)"', Path("film.pvd").read_text())
    for names in (frames, ["u-1.vtu", "u-2.vtu", "u-3.vtu"]):
        assert [meshio.read(name).point_data["u"].mean() for name in names] == pytest.approx([1, 2, 3])


def test_an_error_names_its_pass_and_keeps_the_history():
    done = attempt(SCALAR + 'for side in ["a", "b"]\nfor k in [1, 2, 3]\nset u = k\nrecord mean = cells(u)\nassert cells(u) < 2.5\nend\nend')
    assert done.returncode == 1 and "in pass 3 of this loop, where k = 3" in done.stderr and 'in pass 1 of this loop, where side = "a"' in done.stderr
    assert json.loads(done.stdout)["unfinished"]["history"]["mean"] == pytest.approx([1, 2, 3])


@pytest.mark.parametrize("script, words", [
    ("let k = 0\nwhile k >= 0\nlet k = k + 1\nend\nreport k = k", "limit of 100000 passes"),
    ("for k in [1, 2]\nreport a = k", "end"), ("report a = 1\nend", "end"), ("for k in 5\nreport a = k\nend", "'for' needs a list"),
    (f"for N in [2, 4]\ndomain {grid('N')}\nend", "param N in"), (SCALAR + "while x > 0\nend\nreport a = 1", "varies in space"),
    ("for k in linspace(0, 1, 2.5)\nreport a = k\nend", "whole"), ("for k in [1, [1, 2]]\nrecord a = k\nend", "another shape"),
    ("for k in [2, 1, 0]\nreport a = 1/k\nend", "pass 3"), ("record a = 1, a = 2", "twice"), ('report a = 1\nwrite "h.csv": history', "record"),
    (SCALAR + "operator -laplace\nfor k in [1, 2]\nlet before = cells(u)\nsolve\nend", "'u' has no value yet"),
    *((f"for k {head}\nreport a = k\nend", "linspace(1, 10, 10)") for head in ("= 1:10", "in 1:10", "in range(5)", "in [1, 2]:", "in (1, 2)", "in [1] do")),
    ("while 1\nbreak\nend", "to end a loop early"), ("for k in [1]\nrecord k\nend", "record k = k"),
    ("for k in [1]\n" * 40 + "report a = 1\n" + "end\n" * 40, "limit")])
def test_refusals(script, words):
    assert words in refusal(script)


def test_a_slip_in_a_loop_is_found_before_anything_is_solved():
    Path("p.rda").write_text(SCALAR + "operator -laplace\nsolve\nwhile norm(u) > 1\nreport a = nrom(u)\nend")
    done = call("check", "p.rda")
    assert done.returncode == 1 and "p.rda:6:" in done.stderr and "norm" in done.stderr


@pytest.mark.parametrize("script, words", [
    (SCALAR + "let k = 1\noperator -laplace + k*I\nsource 1\nfor k in [1, 2]\nsolve\nend", "keeps the value that 'k' has"),
    ("let k = 1\nlet f(a) = k*a\nfor k in [1, 2]\nrecord b = f(1)\nend", "keeps the value that 'k' has"),
    ("let k = 1\nlet square = k^2\nfor k in [1, 2]\nrecord b = square\nend", "keeps the value that 'k' has"),
    (HEAT + "boundary u = t\nfor t in [1, 2]\nsource 1\nsolve\nend", "keeps the value that 't' has"),
    (SCALAR + "let c = 1\ndefine k*spring on u test v\nstrong k*c*u\ncell k*c*u*v\nend\nfor c in [1, 2]\noperator spring\nsolve\nend", "parameter of the operator"),
    (HEAT + "source 10*frozen(u)\nfor k in [1, 2]\nsolve\nend", "each pass solves the same problem"),
    (HEAT + "let change = 1\nwhile change > 1e-8\nlet old = u\nsource 1 + frozen(u)\nsolve\nlet change = norm(u - old)\nend", "frozen(u)"),
    (HEAT + "let old = u\nsolve\nreport change = norm(u - old)", "frozen"),
    (HEAT + "evolve(until = 1, steps = 2)\nlet last = frozen(u)\nrecord gap = norm(u - last)", "at their start"),
    (HEAT + "for t in [1, 2]\nevolve(until = t, steps = 2)\nend", "is not the time"),
    (HEAT + "for k in [1, 2]\nlet start = t\nevolve(until = t + 1, steps = 1)\nreport span = t - start\nend", "frozen(t)"),
    (HEAT + "let off = norm(u) - t\nevolve(until = 1, steps = 1)\nreport off = off", "frozen(t)"),
    (SCALAR + "set u = x\nreport a = norm(frozen(u - t*x))", "t goes on"),
    (HEAT + "for k in [1, 2]\neigen(count = 1)\nconstrain cells(frozen(u)*u) = 0\nend", "do not add up"),
    (HEAT + 'for side in ["xmin", "xmax"]\nboundary u = 0\nboundary side: u = 1\nsolve\nend', "still holds"),
    (HEAT + "unknown w: scalar in rda(2)\npenalty eta = 300\nfor k in [1, 2]\noperator -laplace on u\nsolve\noperator -laplace on w\nsolve\nend", "had a penalty"),
    ("for k in [1 -2 -3]\nrecord k = k\nend", "commas"),
    (SCALAR + 'set u = 1\nfor k in [1, 2, 3]\nwrite "u.vtu"\nend', "each pass of the loop writes over")])
def test_warnings_come_once(script, words):
    assert [words in warning for warning in besides_estimate(warnings(script))] == [True]


@pytest.mark.parametrize("stage, words", [("--ast", "for"), ("--forms", "cells"), ("--llvm", "define ")])
def test_dump(stage, words):
    Path("p.rda").write_text(looped("linear", [1, 2]))
    done = call("dump", "p.rda", stage)
    assert done.returncode == 0 and words in done.stdout
