"""Past a limit comes a refusal, and below it a result, both under caps on memory and processor time."""
import resource
from pathlib import Path

import pytest
from harness import grid, problem, refusal, run, CUBE


def capped(seconds=10):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    return {"preexec_fn": cap}


def chain(count, line):
    return f"domain {grid(1)}\nlet a0 = x\nlet f0(w) = w\n" + "".join(line.format(i=i + 1, j=i) + "\n" for i in range(count))


@pytest.mark.parametrize("script", [
    "let a = " + "(" * 100000 + "1" + ")" * 100000, "let a = " + "-" * 100000 + "1", "let a = " + "2^" * 100000 + "1", "let a = f" + "(1)" * 100000,
    chain(100000, "let a{i} = sin(a{j})"), chain(60, "let f{i}(w) = f{j}(sin(w)) + f{j}(cos(w))") + "report r = cells(f60(x))",
    chain(40, "let a{i} = [a{j}, a{j}]"), "let f(k) = f(k + 1)\nreport a = f(0)", "let a = curl^1000([x, y])",
    f"domain {grid(1, 3)}\nreport a = cells(laplace^12(exp(sin(x*y*z)/(1 + x^2 + cos(y*z)))))", problem(grid(8), "rda(100)"),
    problem(grid(8), "rda(2, patch = 1e6)"), problem(grid(100000)), problem("box([0, 0], [1, 1], size = 1e-6)"),
    "".join(f"param p{i} in [1, 2, 3, 4]\n" for i in range(20)) + "report a = 1"], ids=range(15))
def test_past_a_limit(script):
    assert "limit" in refusal(script, **capped())


def test_import_cycle():
    Path("other.rda").write_text('import "p.rda"')
    assert "cycle" in refusal('import "other.rda"', **capped())


@pytest.mark.parametrize("script, expected", [
    ("report r = " + " + ".join(["1"] * 200000), 200000), (chain(50000, "let a{i} = a{j} + 1") + "report r = cells(a50000)", 50000.5),
    (f"domain {grid(1)}\nreport r = cells(" + " + ".join(f"sin({k}*(x - 0.5))" for k in range(1, 3000)) + " + 1)", None),
    (f"domain {grid(400)}\nreport r = cells(1)", 1)], ids=range(4))
def test_large_but_within_limits(script, expected):
    value = run(script, **capped(20))["values"]["r"]
    assert value == pytest.approx(expected or 1, abs=1e-6)


@pytest.mark.slow
def test_factorisation_that_cannot_fit():
    said = refusal(problem(grid(16, 3), exact=CUBE), "--solver", "cholmod", **capped(30))
    assert "GB of memory" in said and "multigrid" in said


@pytest.mark.parametrize("script", [
    "# " + "data, " * 20000 + "\nreport r = 2", " " * 100000 + "report r = 2", "let " + "a" * 100000 + " = 2\nreport r = " + "a" * 100000,
    "report r = 2." + "0" * 100000, 'let s = "' + "ä" * 100000 + '"\nreport r = 2', f"domain {grid(1)}\nreport r = cells(laplace" + " " * 100000 + "^1(x^2))",
    "for" + " " * 100000 + "k in [2]\nreport r = k\nend"], ids=range(7))
def test_long_tokens(script):
    assert run(script, **capped())["values"]["r"] == pytest.approx(2)
