"""Runs the built rdac as a user would, and makes the meshes that tests need."""
import json
import os
import random
import re
import subprocess
from pathlib import Path

import numpy
import pytest

ROOT = Path(__file__).parent.parent
BUILD = Path(os.environ.get("RDAC_BUILD", ROOT / "build"))
RDAC = str(BUILD / "rdac")
DATA = ROOT / "tests" / "data"
SANITIZED = "RDAC_SANITIZE:BOOL=ON" in (BUILD / "CMakeCache.txt").read_text()

SQUARE = "[3*pi*sin(pi*y)^2*cos(pi*y)*sin(pi*x)^3, -3*pi*sin(pi*x)^2*cos(pi*x)*sin(pi*y)^3]"
CUBE = "[sin(pi*y)*sin(pi*z), sin(pi*z)*sin(pi*x), sin(pi*x)*sin(pi*y)]"


def call(*arguments, environment=None, launcher=(), timeout=200, **options):
    return subprocess.run([*launcher, RDAC, *arguments], capture_output=True, encoding="utf-8", errors="replace", timeout=timeout,
                          env=os.environ | (environment or {}), **options)


def attempt(script, *arguments, **options):
    Path("p.rda").write_bytes(script if isinstance(script, bytes) else script.encode())
    return call("run", "p.rda", "--json", *arguments, **options)


def runs(script, *arguments, **options):
    done = attempt(script, *arguments, **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["runs"]


def besides_estimate(warnings):
    """For meshes and time steps that are meant to be coarse, and solutions whose energy is zero or infinite."""
    return [warning for warning in warnings if not warning.startswith("the estimated error")]


def run(script, *arguments, rough=False, **options):
    """The last row of a script that must go without a warning, but for that of its estimate if it is `rough`."""
    row = runs(script, *arguments, **options)[-1]
    assert (besides_estimate(row["warnings"]) if rough else row["warnings"]) == [], row["warnings"]
    return row


def refusal(script, *arguments, **options):
    done = attempt(script, *arguments, **options)
    assert done.returncode == 1, done.stderr
    assert re.search(r"^\S+:\d+:\d+: error: ", done.stderr, re.M), done.stderr
    assert "Sanitizer" not in done.stderr and "runtime error" not in done.stderr
    return done.stderr


def number(value):
    """Of the JSON, where a complex one has two parts."""
    return numpy.array(value["re"]) + 1j * numpy.array(value["im"]) if isinstance(value, dict) else value


def slow_if(condition, *values, **options):
    return pytest.param(*values, marks=[pytest.mark.slow] if condition else [], **options)


def grid(n, dim=2, more=""):
    return f"grid({[0] * dim}, {[1] * dim}, {n}{more})"


def stored(name):
    return f'mesh("{DATA / name}")'


def problem(domain, space="rda(3)", exact=SQUARE, operator="curl^4 + I", more="", shape="vector", action="solve"):
    exact = f"exact u = {exact}" if exact else ""
    return f"domain {domain}\nunknown u: {shape} in {space}\noperator {operator}\n{exact}\n{more}\n{action}\n"


def poisson(domain, space="rda(2)", exact="1 + x^2 - 3*x*y + 2*y^2", **options):
    return problem(domain, space, exact, "-laplace", shape="scalar", **options)


def write_msh(name, nodes, elements, names=(), number=lambda i: i + 1):
    """MSH 2.2. Elements are (type, group, node indices), and names (dimension, group, name)."""
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat"]
    if names:
        lines += ["$PhysicalNames", str(len(names)), *(f'{d} {g} "{text}"' for d, g, text in names), "$EndPhysicalNames"]
    lines += ["$Nodes", str(len(nodes)), *(f"{number(i)} {x!r} {y!r} {z!r}" for i, (x, y, z) in enumerate(nodes)), "$EndNodes"]
    lines += ["$Elements", str(len(elements))]
    lines += [f"{i + 1} {kind} 2 {group} 1 " + " ".join(str(number(v)) for v in vertices) for i, (kind, group, vertices) in enumerate(elements)]
    Path(name).write_text("\n".join([*lines, "$EndElements", ""]))
    return f'mesh("{name}")'


def triangles(n, shake=0.0, move=lambda x, y: (x, y, 0.0), keep=lambda x, y: True, seed=1):
    """The nodes and elements of grid n, with inner nodes shaken and all then moved."""
    jolt = random.Random(seed)
    nodes = [move(*((k + jolt.uniform(-shake, shake) * (0 < k < n)) / n for k in (i, j))) for j in range(n + 1) for i in range(n + 1)]
    corners = [j * (n + 1) + i for j in range(n) for i in range(n) if keep((i + 0.5) / n, (j + 0.5) / n)]
    return nodes, [(2, 1, cell) for p in corners for cell in ((p, p + 1, p + n + 2), (p, p + n + 2, p + n + 1))]


def gmsh(text, name, *options):
    Path("shape.geo").write_text(text)
    subprocess.run(["gmsh", "shape.geo", "-o", name, *options], check=True, capture_output=True)
    return f'mesh("{name}")'
