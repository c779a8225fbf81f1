"""Times a table and a field, and ones ten times their size. Each is used at a number of points that grows with it."""
import subprocess
import time
from pathlib import Path
from typing import Iterator

import meshio
import numpy
from reading import strip

REPEATS = 3  # the best counts


def seconds(rdac: str, script: str) -> float:
    Path("p.rda").write_text(script)

    def once() -> float:
        start = time.perf_counter()
        subprocess.run([rdac, "run", "p.rda", "--quiet"], check=True)
        return time.perf_counter() - start

    return min(once() for _ in range(REPEATS))


def grid(columns: int) -> str:
    return f"domain grid([0, 0], [{columns}, 100], [{columns // 2}, 50])\n"


def table(rdac: str, columns: int) -> float:
    x = numpy.linspace(0, columns, 400 * columns)
    numpy.savetxt("k.csv", numpy.c_[x, x * x], "%.12g", ";")
    return seconds(rdac, grid(columns) + 'assert abs(cells(table("k.csv", x, decimal = "."))/cells(x^2) - 1) < 1e-6')


def foreign_field(rdac: str, columns: int) -> float:
    mesh = strip(columns)
    meshio.Mesh(mesh.points, mesh.cells, {"u": mesh.points[:, 0]}).write("u.vtu")
    return seconds(rdac, grid(columns) + 'assert norm(read("u.vtu", "u") - x) < 1e-9*norm(x)')


def own_field(rdac: str, columns: int) -> float:
    seconds(rdac, grid(columns) + 'unknown u: scalar in dg(3)\nset u = x*y^2\nwrite "u.vtu"')
    return seconds(rdac, grid(columns) + 'assert norm(read("u.vtu", "u") - x*y^2) < 1e-9*norm(x*y^2)')


def measure(rdac: str) -> Iterator[tuple[str, float, float]]:
    for name, job in (("a table of 100,000 rows", table), ("a field on 50,000 triangles", foreign_field), ("rdac's own of order 3 on 12,500", own_field)):
        yield name, job(rdac, 250), job(rdac, 2500)
