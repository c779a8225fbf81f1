"""What Gmsh makes of a geometry is what rdac solves on, in the user's units and at any size."""
import math
from pathlib import Path

import meshio
import pytest
from harness import gmsh, refusal, run, runs, write_msh

SQUARE = """Point(1) = {0, 0, 0, 0.3}; Point(2) = {1, 0, 0, 0.3}; Point(3) = {1, 1, 0, 0.3}; Point(4) = {0, 1, 0, 0.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Curve Loop(1) = {1:4}; Plane Surface(1) = {1};\n"""
OCC = 'SetFactory("OpenCASCADE"); '
HOLE = "Rectangle(2) = {0.25, 0.25, 0, 0.5, 0.5}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;}"


def measured(domain, *expressions):
    row = runs(f"domain {domain}\nreport a = [cells(1), {', '.join(expressions or ['0'])}]")[-1]
    return row["cells"], row["values"]["a"], str(row["warnings"])


@pytest.mark.parametrize("own, size, same", [
    ("Mesh.MeshSizeMax = 0.1;", 0.2, ""), ("Mesh.MeshSizeFactor = 0.5;", 0.2, ""), ("Mesh.MeshSizeFactor = 2;", 0.2, "Mesh.MeshSizeMax = 0.1;"),
    ("Mesh.ScalingFactor = 0.25;", 0.03125, "Mesh.MeshSizeMax = 0.125;")])
def test_size_only_bounds_a_script(own, size, same):
    gmsh(SQUARE + own + same + "\n", "a.msh", "-2")
    saved = meshio.read("a.msh")
    Path("a.geo").write_text(SQUARE + own + "\n")
    cells, (area, _), _ = measured(f'mesh("a.geo", size = {size})')
    assert cells == len(saved.cells_dict["triangle"]) and area == pytest.approx(saved.points.max() ** 2)


def test_last_statements_of_a_script_and_of_what_it_includes():
    Path("parts").mkdir()
    Path("parts/a.geo").write_bytes((OCC + '// Größe\r\nRectangle(1) = {0, 0, 0, 1, 1}; Include "../hole.inc";\r\nk = 2; Dilate{{0, 0, 0}, k}{Surface{1};}').encode("utf-16"))
    Path("hole.inc").write_bytes(HOLE.encode("utf-8-sig"))
    assert measured('mesh("parts/a.geo", size = 1)')[1][0] == pytest.approx(3)


@pytest.mark.parametrize("more, warned", [("", True), ("Mesh.SaveAll = 1;", False)])
def test_parts_in_no_group(more, warned):
    Path("a.geo").write_text(OCC + 'Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 1, 1}; Physical Surface("a") = {1};' + more)
    _, (area, _), warnings = measured('mesh("a.geo", size = 1)')
    assert area == pytest.approx(2) and ("surface 2, in no physical group, which Gmsh would leave out" in warnings) == warned


@pytest.mark.parametrize("shapes, overlap", [
    ("Rectangle(1) = {0, 0, 0, 2, 1}; Disk(2) = {1, 0.5, 0, 0.3};", True), ("Rectangle(1) = {0, 0, 0, 2, 1}; Rectangle(2) = {1.9, 0.9, 0, 1, 1};", True),
    ("Box(1) = {0, 0, 0, 1, 1, 1}; Sphere(2) = {0.5, 0.5, 0.5, 0.2}; Mesh.ElementOrder = 2;", True),
    ("Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.5}; BooleanDifference{Surface{1}; Delete;}{Surface{2}; Delete;} Disk(3) = {0, 0, 0, 0.49}; Mesh.ElementOrder = 2;", False)])
def test_parts_that_overlap(shapes, overlap):
    Path("a.geo").write_text(OCC + shapes)
    assert ("overlap" in measured('mesh("a.geo", size = 0.2)')[2]) == overlap


@pytest.mark.parametrize("commands, warned", [("Mesh 2;", False), ("Mesh 1;", False), ("Mesh 2; SetOrder 2;", True), ("Mesh 2; RecombineMesh;", True)])
@pytest.mark.parametrize("shape", [SQUARE, OCC + "Disk(1) = {0, 0, 0, 1};\n"], ids=["square", "disc"])
def test_a_script_that_makes_a_mesh_of_its_own(shape, commands, warned):
    Path("a.geo").write_text(shape + commands)
    said = runs('domain mesh("a.geo")\nunknown u: scalar in dg(3)\nreport a = cells(1)')[0]["warnings"]
    assert ("meshes the geometry anew" in " ".join(said)) == warned


GROUPED = SQUARE + 'Physical Curve("bottom", 1) = {1}; Physical Surface("all", 1) = {1};\n'


@pytest.mark.parametrize("options", [[], ["-part_ghosts", "-bin"], ["-format", "msh2"]])
def test_partitions_leave_no_trace(options):
    whole = measured(gmsh(GROUPED, "whole.msh", "-2"))[0]
    assert measured(gmsh(GROUPED, "a.msh", "-2", "-part", "3", *options), "faces(1, 1)", "cells(1, 1)") == (whole, pytest.approx([1, 1, 1]), "[]")


def test_one_partition_is_not_taken_for_the_whole():
    gmsh(GROUPED, "a.msh", "-2", "-part", "2", "-part_split")
    assert "lacks partition 2" in measured('mesh("a_1.msh")')[2]


def test_partition_that_is_listed_without_its_cells():
    """As Gmsh 4.9 and later save one of two."""
    Path("a.msh").write_text("""$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 1 0\n1 0 0 0 1 1 0 0 0\n$EndEntities
$PartitionedEntities\n2\n0\n0 0 2 0\n2 2 1 1 1 0 0 0 1 1 0 0 0\n3 2 1 1 2 0 0 0 1 1 0 0 0\n$EndPartitionedEntities
$Nodes\n1 3 1 3\n2 2 0 3\n1\n2\n3\n0 0 0\n1 0 0\n1 1 0\n$EndNodes\n$Elements\n1 1 1 1\n2 2 2 1\n1 1 2 3\n$EndElements\n""")
    assert "lacks partition 2" in measured('mesh("a.msh")')[2]


def test_sheet_beside_a_solid():
    nodes = [(0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (2.0, 2.0, 0.0)]
    assert "leaves out 1 element of lower dimension off them, as at (2, 2, 0)" in measured(write_msh("a.msh", nodes, [(4, 1, (0, 1, 2, 3)), (2, 0, (1, 2, 4))]))[2]


def test_step_file_in_metres():
    gmsh(OCC + "Box(1) = {0, 0, 0, 1, 1, 1};\n", "a.step", "-0")
    assert measured('mesh("a.step", size = 1)')[1:] == (pytest.approx([1, 0]), "[]")
    Path("a.step").write_text(Path("a.step").read_text().replace(".MILLI.", "$"))
    _, (volume, _), warnings = measured('mesh("a.step", size = 1000)')
    assert volume == pytest.approx(1e9) and "is in metres, but Gmsh has turned it into millimetres" in warnings and "scale = 0.001" in warnings


@pytest.mark.parametrize("name, options", [("a.geo", ", size = 1e-4"), ("a.step", ", size = 1e-4"), ("a.msh", ""), ("a.vtk", "")])
def test_scale(name, options):
    """The size is in the scaled units, so the geometries get the mesh that Gmsh makes with 0.1."""
    gmsh(OCC + "Rectangle(1) = {1, 0, 0, 2, 1}; Mesh.MeshSizeMax = 0.1;\n", "a.msh", "-2")
    Path("a.geo").write_text(OCC + "Rectangle(1) = {1, 0, 0, 2, 1};\n")
    if not Path(name).exists():
        gmsh(Path("shape.geo").read_text(), name, "-2")
    cells, found, warnings = measured(f'mesh("{name}", scale = 0.001{options})', "cells(x)")
    assert found == pytest.approx([2e-6, 4e-9], rel=1e-12) and warnings == "[]"
    assert cells == pytest.approx(len(meshio.read("a.msh").cells_dict["triangle"]), rel=0.05)


@pytest.mark.parametrize("domain, words", [('mesh("p.rda", scale = 0)', "positive"), ('mesh("p.rda", scale = -1)', "positive"), ("disc([0, 0], 1, scale = 2)", "scale")])
def test_wrong_scales(domain, words):
    assert words in refusal(f"domain {domain}\nreport a = cells(1)")


@pytest.mark.parametrize("width", [1e-9, 1e9])
@pytest.mark.parametrize("shape, dim, measure, tolerance", [
    ("box([0, 0, 0], [w, w, w]", 3, 1, 1e-12), ("ball([w, 0, 0], w/2", 3, math.pi / 6, 3e-3), ("disc([0, 1e5*w], w/2", 2, math.pi / 4, 1e-3),
    ("polygon([[0, 0], [w, 0], [0, w]], refine = [[w, 0]], finest = w/50", 2, 0.5, 1e-12)])
def test_shapes_of_any_size(shape, dim, measure, tolerance, width):
    row = run(f"let w = {width}\ndomain {shape}, size = 0.3*w)\nreport a = cells(1)/w^{dim}" + "\nassert at(h, [w, 0]) < w/25" * ("refine" in shape))
    assert row["values"]["a"] == pytest.approx(measure, rel=tolerance) and 10 < row["cells"] < 1000


def test_prisms_above_order_2():
    Path("a.geo").write_text(SQUARE + "Extrude {0, 0, 1} {Surface{1}; Layers{1}; Recombine;}\n")
    assert "a limit of Gmsh" in refusal('domain mesh("a.geo", order = 3)\nreport a = cells(1)')


def iges_square(unit, name):
    """A bilinear patch, 2 by 3 in the file's unit. A text in the header holds commas and an H, as a trap."""
    sections = {"S": [""], "G": ["1H,,1H;,6Ha,3H,b,6Ha.iges,1Ha,1Ha,32,308,15,308,15,1Ha,1.,", f"{unit},{len(name)}H{name},1,0.01,15H20240101.000000,1E-07,3.,,,11,0;"],
                "D": ["".join(f"{field:>8}" for field in line) for line in [(128, 1, 0, 0, 0, 0, 0, 0, "00000000"), (128, 0, 0, 2, 0, "", "", "", 0)]],
                "P": [f"{line:<64}{1:>8}" for line in ["128,1,1,1,1,0,0,1,0,0,0.,0.,1.,1.,0.,0.,1.,1.,1.,1.,1.,1.,", "0.,0.,0.,2.,0.,0.,0.,3.,0.,2.,3.,0.,0.,1.,0.,1.;"]],
                "T": ["S      1G      2D      2P      2"]}
    return "".join(f"{line:<72}{letter}{i + 1:>7}\n" for letter, lines in sections.items() for i, line in enumerate(lines))


@pytest.mark.parametrize("unit, name, millimetres, words", [(2, "MM", 1, "[]"), (1, "INCH", 25.4, "is in inches")])
def test_iges_units(unit, name, millimetres, words):
    Path("a.iges").write_text(iges_square(unit, name))
    _, (area, _), warnings = measured(f'mesh("a.iges", size = {millimetres})')
    assert area == pytest.approx(6 * millimetres ** 2) and words in warnings


STEP_WITH_HOLES = OCC + """Box(1) = {0, 0, 0, 4, 2, 1}; Cylinder(2) = {1, 1, -1, 0, 0, 3, 0.4}; Box(3) = {3, 0, 1, 1, 2, 2}; Sphere(4) = {3.5, 1, 1.5, 0.3};
BooleanUnion(5) = {Volume{1}; Delete;}{Volume{3}; Delete;}; BooleanDifference(6) = {Volume{5}; Delete;}{Volume{2, 4}; Delete;};\n"""


def test_curved_cells_that_fold_are_mended():
    Path("a.geo").write_text(STEP_WITH_HOLES)
    _, (volume, _), _ = measured('mesh("a.geo", size = 0.3, order = 2)')
    assert volume == pytest.approx(12 - math.pi * 0.4**2 - 4 / 3 * math.pi * 0.3**3, abs=2e-3)


def test_a_mesh_file_that_folds_gets_the_remedies():
    domain = gmsh(STEP_WITH_HOLES, "a.msh", "-3", "-order", "2", "-clmax", "0.3")
    assert "Mesh.HighOrderOptimize = 1" in refusal(f"domain {domain}\nreport a = cells(1)")


@pytest.mark.parametrize("finest", [3e-5, 1e-6])
def test_steep_grading_at_a_corner(finest):
    """The first eigenvalue of the L-shape is that of Betcke and Trefethen."""
    row = run(f"domain polygon([[0, 0], [1, 0], [1, 1], [-1, 1], [-1, -1], [0, -1]], size = 0.2, refine = [[0, 0]], finest = {finest})\n"
              "unknown u: scalar in lagrange(4)\noperator -laplace\neigen(count = 1)")
    assert row["eigenvalues"][0] == pytest.approx(9.6397238, rel=1e-6)
