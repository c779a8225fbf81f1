"""Times lagrange and edge beside the same elements in DOLFINx, which is tried with each solver and use of the cores."""
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Sequence

import meshio

TESTS = Path(__file__).parent.parent
sys.path.append(str(TESTS))
from peers import twins  # noqa: E402

Row = dict[str, Any]
Runner = Callable[[Sequence[str], dict[str, str]], Row]
AS_ROOT = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}


@dataclass(frozen=True)
class Way:
    solver: str
    ranks: int = 1
    threads: int = 1

    def __str__(self) -> str:
        return f"{self.solver} on {self.ranks} rank(s) of {self.threads} thread(s)"


@dataclass(frozen=True)
class Race:
    kind: str
    mesh: str
    order: int
    goal: float
    ways: tuple[Way, ...]
    repeats: int = 5
    agreement: float = 1e-7


DIRECT = (Way("cholmod"), Way("cholmod", threads=2), Way("mumps", 2))
FICHERA, CYLINDER = str(TESTS / "data/fichera-graded.msh"), str(TESTS / "data/cylinder.msh")
RACES = {"edge": Race("curl2", FICHERA, 3, 2, (*DIRECT, Way("ams", 2))),
         "ams": Race("curl2", "fine Fichera", 3, 2, (Way("ams", 2),), 1),
         "quadcurl": Race("curl4", FICHERA, 3, 5, DIRECT, 3, 0.03),  # the penalties differ
         "flow": Race("flow", CYLINDER, 2, 2, (Way("mumps"), Way("mumps", 2)), 15),
         "poisson": Race("poisson", "33", 3, 2, (Way("boomeramg", 2),), 3),
         "lowest": Race("poisson", "64", 1, 1, (Way("boomeramg", 2),), 3)}


def as_vtu(mesh: str, folder: str) -> str:
    """So that neither program's time holds a start of Gmsh. Only the cells and the faces that have labels are kept."""
    if mesh == "fine Fichera":
        mesh = f"{folder}/fine.msh"
        subprocess.run(["gmsh", "-3", "-clmax", "0.085", "-o", mesh, str(TESTS / "data/shapes/fichera.geo")], check=True, capture_output=True)
    if mesh.isdigit():
        return mesh
    file = meshio.read(mesh)
    kept = [k for k, block in enumerate(file.cells) if block.type in (("tetra",) if "tetra" in file.cells_dict else ("triangle", "line"))]
    labels = {name: [blocks[k] for k in kept] for name, blocks in file.cell_data.items() if name == "gmsh:physical"}
    meshio.write(f"{folder}/mesh.vtu", meshio.Mesh(file.points, [file.cells[k] for k in kept], cell_data=labels))
    return f"{folder}/mesh.vtu"


def measure(race: Race, rdac: str, run: Runner, in_turns: Callable[[Sequence[Callable[[], Row]], int], list[Row]]) -> tuple[Row, Row, Way]:
    with tempfile.TemporaryDirectory() as folder:
        mesh, script = as_vtu(race.mesh, folder), Path(folder, "race.rda")
        script.write_text(twins.script(race.kind, mesh, race.order))

        def ours() -> Row:
            row = run([rdac, "run", str(script), "--json", "--threads=2"], {})
            return row | {"work_s": sum(row["seconds"][stage] for stage in ("mesh", "space", "assemble", "solve"))}

        def theirs(way: Way, name: str = mesh) -> Row:
            return run(["mpirun", "--oversubscribe", "--bind-to", "none", "-n", str(way.ranks), sys.executable, str(TESTS / "peers/elements.py"),
                        race.kind, name, str(race.order), way.solver], AS_ROOT | {"OPENBLAS_NUM_THREADS": str(way.threads), "OMP_THREAD_LIMIT": "1"})

        theirs(race.ways[-1], mesh if race.kind == "flow" else "2")  # fills its cache
        best = min(race.ways, key=lambda way: theirs(way)["work_s"]) if len(race.ways) > 1 else race.ways[0]
        own, other = in_turns([ours, lambda: theirs(best)], race.repeats)
        return own, other, best
