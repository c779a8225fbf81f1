"""Slips, and what rdac says of them."""
import os
import pty
import subprocess
from pathlib import Path

import pytest
from harness import RDAC, call, grid, problem, refusal

HEAD = f"domain {grid(6)}\nunknown u: vector in rda(order = 2)\n"
CURL = "operator curl^4 + I\n"


@pytest.mark.parametrize("tail, place, words", [
    ("let a = (1 + 2\nsolve", "3:9", "never closed"), ("let a = x**2", "3:10", "write '^'"), ("let a = 2x", "3:10", "2*x"),
    ("let a = 2(x + 1)", "3:9", "'*'"), ("let a = sin x", "3:13", "sin(x)"), ("let a = sin^2(x)", "3:9", "sin(x)^2"),
    ("let a = 0,5", "3:10", "decimal point"), ("let a = sin(0,5)", "3:9", "decimal point"), ("let a = 1 +\nsolve x", "4:1", "unfinished"),
    ("sovle", "3:1", "did you mean 'solve'"), ("let a = cosh(x) + sinn(x)", "3:19", "did you mean 'sin"), ("let a = z", "3:9", "no 'z' in 2D"),
    ("let a = u + x", "3:13", "'u' is a vector of 2 components, and 'x' is a scalar"), ("let a = u[2]", "3:11", "from 0 to 1"),
    ("exact u = [x, y, 1]", "3:11", "must be a vector of 2 components in 2D, but '[x, y, 1]' is a vector of 3"),
    (CURL + "source [0,5, 1]\nsolve", "4:8", "decimal point"), (CURL + "boundary cross(u, n) = [1, 0]\nsolve", "4:24", "must be a scalar"),
    (CURL + "boundary u = 0\nsolve", "4:10", "not a trace of this operator, which takes cross(u, n)"),
    (CURL + 'boundary "left": cross(u, n) = 0\nsolve', "4:10", 'the groups are "xmin" = 1'),
    ('report a = cells(1, "xmin")', "3:21", "is a boundary, but this needs a region"), ("operator curl^3\nsolve", "3:10", "no operator"),
    ("solve cells(dot(u, v)*v[0]) = 0 for all v", "3:7", "not linear in the test function v"),
    ("solve cells(dot(u, v) + 1) = 0 for all v", "3:7", "not linear"), ("solve cells(dot(u, v)) = 1 for all v", "3:7", "not linear"),
    ("solve faces(dot(u, v)) = 0 for all v", "3:7", "inside jump(...) or avg(...)"), ("let a = jump(u)", "3:9", "jump(cross(u, n))"),
    ("let a = cells(n)", "3:9", "only on faces"), ("report a = norm(u)", "3:12", "no value yet"), ("report a = x", "3:12", "varies in space"),
    ('import "absent.rda"', "3:8", "No such file"), (CURL, "3:1", "solves nothing"), ("solver kul", "3:8", "did you mean 'klu'"),
    ("unknown w: scalar in rda(6)\nunknown q: scalar in rda(12)\nset q = 1\nreport a = 1", "4:22", "too coarse for order 12"),
    ("unknown w: vector in rda(1)\noperator curl^4 on w\nsolve", "3:22", "order 1 is too low"),
    ("unknown w: scalar in rda(2)\noperator elasticity(1, 1) on w\nsolve", "4:10", "standard library"),
    ("let f(a) = cross(a, 1) + a\nlet b = f(u) + f(2)", "3:12", "p.rda:4:16: note: in this use of 'f'"),
    (CURL + "source [1 + sqrt(x - 0.5), 0]\nsolve", "4:13", "'sqrt(x - 0.5)', or something derived from it, is not a number (NaN) at (0."),
    ("report a = at(1/x, [0, 0.5])", "3:15", "infinite at (0, 0.5)"), ("let a = 1 + log(-1)", "3:13", "'log(-1)' is not a number"),
    ("report a = at(x, [2, 0])", "3:12", "outside the domain")])
def test_message(tail, place, words):
    said = refusal(HEAD + tail)
    assert said.startswith(f"p.rda:{place}: error: ") and words in said


def test_line_and_caret():
    assert refusal("let α = 1\n\tlet b = α + gamma\n").splitlines()[:3] == ["p.rda:2:14: error: unknown name 'gamma'", "\tlet b = α + gamma", "\t            ^~~~~"]


@pytest.mark.parametrize("script", ["let a = 2x\nlet b = )\nlet c = 1", "let a = p\nlet b = a + 1\nlet c = q\nreport d = b"])
def test_several_errors_and_no_echoes(script):
    assert refusal(script).count("error:") == 2


def test_unknown_parameter():
    assert "did you mean 'N'" in refusal("param N = 8\n" + problem(grid("N")), "--set", "n=4")


def test_missing_script():
    done = call("run", "absent.rda")
    assert done.returncode == 1 and "cannot read 'absent.rda'" in done.stderr


def on_terminal(script):
    Path("p.rda").write_text(script)
    ours, theirs = pty.openpty()
    subprocess.run([RDAC, "run", "p.rda"], stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm", "NO_COLOR": ""})
    os.write(theirs, b"\n")
    return os.read(ours, 1 << 16).decode()


def test_colour_on_a_terminal():
    assert "\033[1;31merror:" in on_terminal("let a = b")


def test_progress_on_a_terminal():
    Path("slow.geo").write_text("Sleep 1.6;\nPoint(1) = {0, 0, 0}; Extrude {1, 0, 0} {Point{1};} Extrude {0, 1, 0} {Line{1};}\n")
    assert "run 1: meshing (1 s)" in on_terminal('domain mesh("slow.geo")\nreport a = 1')
