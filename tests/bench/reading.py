"""Times the reading of one mesh in each format, and of one with ten times its cells and groups, beside meshio."""
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterator

import meshio
import numpy

ROWS, COLUMNS = 100, 250  # of squares in the smaller mesh; each column is a group
REPEATS = 7  # the best counts, as short runs are easily disturbed
Writer = Callable[[meshio.Mesh, Path], None]


def strip(columns: int) -> meshio.Mesh:
    x, y = numpy.meshgrid(numpy.arange(columns + 1.0), numpy.arange(ROWS + 1.0), indexing="ij")
    corner = numpy.arange(x.size, dtype="int32").reshape(x.shape)[:-1, :-1].ravel()
    triangles = numpy.stack([corner, corner + ROWS + 1, corner + ROWS + 2, corner, corner + ROWS + 2, corner + 1], axis=1).reshape(-1, 3)
    return meshio.Mesh(numpy.stack([x.ravel(), y.ravel(), 0 * x.ravel()], axis=1), [("triangle", triangles)])


def labels(mesh: meshio.Mesh) -> numpy.ndarray:
    return 1 + numpy.arange(len(mesh.cells[0]), dtype="int32") // (2 * ROWS)


def by_meshio(*arrays: str, **options: Any) -> Writer:
    return lambda mesh, path: meshio.Mesh(mesh.points, mesh.cells, cell_data={name: [labels(mesh)] for name in arrays}).write(path, **options)


def abaqus(mesh: meshio.Mesh, path: Path) -> None:
    sets = numpy.arange(len(mesh.cells[0])).reshape(-1, 2 * ROWS)
    meshio.Mesh(mesh.points, mesh.cells, cell_sets={f"s{i}": [members] for i, members in enumerate(sets)}).write(path)


def freefem(mesh: meshio.Mesh, path: Path) -> None:
    with path.open("w") as file:
        print(len(mesh.points), len(mesh.cells[0]), 0, file=file)
        numpy.savetxt(file, mesh.points, "%g")
        numpy.savetxt(file, numpy.column_stack([mesh.cells[0].data + 1, labels(mesh)]), "%d")


def universal(mesh: meshio.Mesh, path: Path) -> None:
    GMSH(mesh, path.with_suffix(".msh"))
    subprocess.run(["gmsh", "-0", path.with_suffix(".msh"), "-o", path], check=True, capture_output=True)


GMSH = by_meshio("gmsh:physical", "gmsh:geometrical", file_format="gmsh22")
WRITERS: dict[str, Writer] = {
    "gmsh.msh": GMSH, "freefem.msh": freefem, "zlib.vtu": by_meshio("MaterialID"), "binary.vtk": by_meshio("MaterialID"),
    "medit.mesh": by_meshio("medit:ref"), "abaqus.inp": abaqus, "nastran.bdf": by_meshio("nastran:ref"), "ideas.unv": universal,
    "binary.ply": by_meshio(), "binary.stl": by_meshio(binary=True), "text.obj": by_meshio(), "text.off": by_meshio()}
UNKNOWN_TO_MESHIO = ("freefem.msh", "ideas.unv")


def seconds_of_rdac(rdac: str, path: Path, columns: int) -> float:
    script = path.with_suffix(".rda")
    script.write_text(f'domain mesh("{path.name}")\nassert abs(cells(1)/{ROWS * columns} - 1) < 1e-9\n')
    done = subprocess.run([rdac, "run", script, "--json"], check=True, capture_output=True)
    return float(json.loads(done.stdout)["runs"][0]["seconds"]["mesh"])


def seconds_of_meshio(path: Path) -> float:
    start = time.perf_counter()
    meshio.read(path, "gmsh" if path.suffix == ".msh" else None)
    return time.perf_counter() - start


def measure(rdac: str) -> Iterator[tuple[str, float, float, float | None]]:
    """For each format, rdac's seconds for the smaller and the larger mesh, and meshio's for the larger."""
    for name, write in WRITERS.items():
        with tempfile.TemporaryDirectory() as folder:
            path, seconds = Path(folder, name), []
            for columns in (COLUMNS, 10 * COLUMNS):
                write(strip(columns), path)
                seconds.append(min(seconds_of_rdac(rdac, path, columns) for _ in range(REPEATS)))
            yield name, seconds[0], seconds[1], None if name in UNKNOWN_TO_MESHIO else seconds_of_meshio(path)
