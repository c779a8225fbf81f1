"""Every cell shape in every format, as meshio, Gmsh and VTK write it; and files that must be refused."""
import json
import math
import re
import struct
import subprocess
import zlib
from base64 import b64encode
from pathlib import Path

import gmsh
import h5py
import meshio
import numpy as np
import pytest
from harness import RDAC, ROOT, attempt, refusal, run, runs, write_msh
from vtkmodules.vtkCommonDataModel import vtkCellTypes
from vtkmodules.vtkFiltersSources import vtkCellTypeSource
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

SEEDS = ROOT / "tests" / "fuzz"


def values(name, *expressions):
    row = run(f'domain mesh("{name}")\nreport a = [0, {", ".join(expressions)}]')
    return [row["cells"], *row["values"]["a"][1:]]


def refused(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return refusal(f'domain mesh("{name}")\nreport a = cells(1)')


# The unit square or cube in two halves, of which the second, 0.4 < x < 1, is group 5. The side y = 0 is group 7.
HALVES = """Point(1) = {0, 0, 0, 0.7}; Extrude {0.4, 0, 0} {Point{1};} Extrude {0.6, 0, 0} {Point{2};}
sheet[] = Extrude {0, 1, 0} {Line{1, 2}; %s};\n"""
SOLID = "Extrude {0, 0, 1} {Surface{sheet[1], sheet[5]}; %s}\n"
LAYERS = "Layers{2}; Recombine;"
GROUPS = """Physical {cell}("first", 4) = {cell} In BoundingBox{{-1, -1, -1, 0.41, 2, 2}};
Physical {cell}("second", 5) = {cell} In BoundingBox{{0.39, -1, -1, 2, 2, 2}};
Physical {face}("floor", 7) = {face} In BoundingBox{{-1, -1, -1, 2, 0.01, 2}};\n"""
SHAPES = {"triangles": HALVES % "", "quadrilaterals": HALVES % LAYERS, "tetrahedra": HALVES % "" + SOLID % "",
          "prisms": HALVES % "" + SOLID % LAYERS, "hexahedra": HALVES % LAYERS + SOLID % LAYERS,
          "pyramids": HALVES % "" + SOLID % "" + "Transfinite Surface{sheet[1]}; Recombine Surface{sheet[1]};\n"}
PLANE = ["triangles", "quadrilaterals"]


def bend(x, y, z):
    """Moves every node off the straight cells by a different amount, so that no two can be swapped unseen."""
    return x + 0.11 * y * y + 0.05 * y * z, y + 0.07 * x * x + 0.03 * x * z, z * (1 + 0.09 * x + 0.04 * z)


def rule(kind):
    """Gmsh's own rules of high order for pyramids miss their volume by a per cent, so those get a collapsed product rule."""
    if not gmsh.model.mesh.getElementProperties(kind)[0].startswith("Pyramid"):
        return gmsh.model.mesh.getIntegrationPoints(kind, "Gauss16")
    line = list(zip(*np.polynomial.legendre.leggauss(8)))
    rows = [(u * (1 - w) / 2, v * (1 - w) / 2, (1 + w) / 2, a * b * c * (1 - w) ** 2 / 8) for u, a in line for v, b in line for w, c in line]
    return np.array(rows)[:, :3].ravel(), np.array(rows)[:, 3]


class Model:
    """A mesh in Gmsh, and integrals over Gmsh's own maps of its cells."""

    def __init__(self, shape, order=1, complete=False):
        self.dim = 2 if shape in PLANE else 3
        cell, face = ("Surface", "Curve") if self.dim == 2 else ("Volume", "Surface")
        Path("shape.geo").write_text(SHAPES[shape] + GROUPS.format(cell=cell, face=face))
        gmsh.clear()
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", not complete)
        gmsh.option.setNumber("Mesh.ElementOrder", order)
        gmsh.merge("shape.geo")
        gmsh.model.mesh.generate(self.dim)
        self.write("straight.msh", MshFileVersion=2.2)

        lines = Path("straight.msh").read_text().split("\n")
        for i in range(lines.index("$Nodes") + 2, lines.index("$EndNodes")):
            number, *point = lines[i].split()
            lines[i] = " ".join([number, *map(repr, bend(*map(float, point)))])
        Path("bent.msh").write_text("\n".join(lines))
        gmsh.clear()
        gmsh.merge("bent.msh")

        self.count = sum(len(tags) for tags in gmsh.model.mesh.getElements(self.dim)[1])
        self.second = self.integral(self.dim, 5, lambda x: 1)
        self.whole = [self.count, self.integral(self.dim, 4, lambda x: 1) + self.second,
                      sum(self.integral(self.dim, group, lambda x: x[:, 0] * x[:, 1]) for group in (4, 5))]
        self.groups = [self.second, self.integral(self.dim - 1, 7, lambda x: 1)]

    @staticmethod
    def write(name, **options):
        options = {"Binary": 0, "MshFileVersion": 4.1, "SaveElementTagType": 2, "BdfFieldFormat": 1} | options
        for option, value in options.items():
            gmsh.option.setNumber(f"Mesh.{option}", value)
        gmsh.write(name)

    @staticmethod
    def integral(dim, group, function):
        total = 0
        for entity in gmsh.model.getEntitiesForPhysicalGroup(dim, group):
            for kind in gmsh.model.mesh.getElementTypes(dim, entity):
                points, weights = rule(kind)
                _, sizes, places = gmsh.model.mesh.getJacobians(kind, points, entity)
                total += np.sum(np.abs(sizes) * np.resize(weights, len(sizes)) * function(np.reshape(places, (-1, 3))))
        return total

    def check(self, name, second=None, floor=None, tolerance=1e-9):
        groups = [f"cells(1, {second})", f"outer_faces(1, {floor})"][:(second is not None) + (floor is not None)]
        got = values(name, "cells(1)", "cells(x*y)", *groups)
        assert got[:4] == pytest.approx((self.whole + self.groups)[:min(4, len(got))], rel=tolerance), name
        # The area of a warped face is no polynomial, so no rule is exact for it.
        assert got[4:] == pytest.approx(self.groups[1:len(groups)], rel=max(tolerance, 1e-6)), name

    def labelled(self, array, dims=(0, 1)):
        """For meshio: the blocks that are so many dimensions below the cells, with their groups as that array."""
        mesh = meshio.read("bent.msh")
        blocks = [(b, tags) for b, tags in zip(mesh.cells, mesh.cell_data["gmsh:physical"]) if self.dim - b.dim in dims]
        return meshio.Mesh(mesh.points, [b for b, _ in blocks], cell_data={array: [tags for _, tags in blocks]} if array else {})


@pytest.fixture(scope="module", autouse=True)
def with_gmsh():
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    yield
    gmsh.finalize()


@pytest.mark.parametrize("shape", SHAPES)
def test_straight_cells_from_meshio(shape):
    model = Model(shape)
    for name, array, options in [("a.vtu", "zone", {}), ("b.vtu", "zone", {"binary": False}), ("a.vtk", "zone", {}),
                                 ("b.vtk", "zone", {"file_format": "vtk42", "binary": False}), ("a.mesh", "medit:ref", {}),
                                 ("a.bdf", "nastran:ref", {}), ("a.xdmf", "zone", {}), ("b.xdmf", "zone", {"data_format": "XML"})]:
        model.labelled(array).write(name, **options)
        model.check(name, 5, 7)

    if shape != "pyramids":  # which meshio cannot write for Abaqus
        mesh = model.labelled("zone")
        mesh.cell_sets = {name: [np.flatnonzero(tags == number) for tags in mesh.cell_data["zone"]] for name, number in [("b", 5), ("f", 7)]}
        mesh.write("a.inp")
        model.check("a.inp", '"b"', '"f"')


@pytest.mark.parametrize("shape", PLANE)
def test_plane_formats_from_meshio(shape):
    model = Model(shape)
    files = [("a.ply", {}), ("b.ply", {"binary": False}), ("a.obj", {})]
    for name, options in files + [("a.off", {}), ("a.stl", {"binary": False})] * (shape == "triangles"):
        model.labelled(None, [0]).write(name, **options)
        model.check(name)

    mesh = model.labelled("medit:ref")
    mesh.points = mesh.points[:, :2]
    mesh.write("plane.mesh")
    model.check("plane.mesh", 5, 7)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("shape", SHAPES)
def test_cells_from_gmsh(shape, order):
    """Gmsh's writers leave some shapes out, or write them as straight ones; those pairs are not tried."""
    model, simplices = Model(shape, order), shape in ("triangles", "tetrahedra")
    model.check("bent.msh", 5, '"floor"')
    if shape != "pyramids" or order == 1:
        model.write("a.vtk", Binary=order - 1)
        model.check("a.vtk", 5, 7)
    model.write("a.inp")
    if shape == "pyramids":  # which are left out of the elements, but not of the sets
        assert "is used but not defined" in refused("a.inp", Path("a.inp").read_text())
    else:
        model.check("a.inp", '"second"', '"floor"')
        model.write("a.unv")
        model.check("a.unv", 5, '"floor"')
    if simplices or (order == 1 and shape not in ("prisms", "pyramids")):
        model.write("a.mesh")
        model.check("a.mesh", 5, 7)

    model.write("a.bdf", BdfFieldFormat=order - 1)
    model.check("a.bdf", 5, 7, tolerance=1e-5)  # a field of 8 columns holds 6 decimals
    if shape == "triangles" and order == 1:
        model.write("a.stl", Binary=1)
        model.check("a.stl", tolerance=1e-6)  # single precision


@pytest.mark.parametrize("shape, endings", [("quadrilaterals", "vtk mesh unv bdf"), ("hexahedra", "vtk mesh unv inp"), ("prisms", "vtk unv bdf"), ("pyramids", "vtk bdf")])
def test_cells_with_nodes_on_their_faces(shape, endings):
    model = Model(shape, 2, complete=True)
    for ending in endings.split():
        model.write(f"a.{ending}")
        model.check(f"a.{ending}", *(('"second"', '"floor"') if ending == "inp" else (5, 7)), tolerance=1e-5 if ending == "bdf" else 1e-9)


def test_higher_orders_are_not_flattened():
    model = Model("triangles", 3, complete=True)
    for name in ("a.vtk", "a.mesh", "a.unv", "a.bdf", "a.inp"):
        model.write(name)
        assert f"cannot use '{name}'" in refused(name, Path(name).read_text())


@pytest.mark.parametrize("shape", ["triangles", "quadrilaterals", "tetrahedra", "hexahedra"])
def test_curved_cells_from_meshio(shape):
    model = Model(shape, 2, complete=True)
    for name, options in [("a.vtu", {"compression": "lzma"}), ("a.vtk", {"binary": False}), ("a.xdmf", {})]:
        model.labelled("zone").write(name, **options)
        model.check(name, '"zone=5"', 7)


@pytest.mark.parametrize("shape, order", [*((shape, 1) for shape in SHAPES), *((shape, 2) for shape in ["triangles", "quadrilaterals", "tetrahedra", "hexahedra"])])
def test_med_from_meshio(shape, order):
    model = Model(shape, order)
    mesh = model.labelled("cell_tags")
    kinds = sorted({block.type for block in mesh.cells})  # MED has one block of each
    mesh = meshio.Mesh(mesh.points, [(kind, mesh.get_cells_type(kind)) for kind in kinds],
                       cell_data={"cell_tags": [-mesh.get_cell_data("cell_tags", kind) for kind in kinds]})
    mesh.write("numbers.med")
    model.check("numbers.med", 5, 7)

    floor = np.unique(np.concatenate([block.data[tags == -7].ravel() for block, tags in zip(mesh.cells, mesh.cell_data["cell_tags"])]))
    mesh.point_data = {"point_tags": np.isin(np.arange(len(mesh.points)), floor).astype(int)}
    mesh.cell_tags, mesh.point_tags = {-4: ["all"], -5: ["all", "second half"], -7: ["floor"]}, {1: ["held"]}
    mesh.write("names.med")
    model.check("names.med", '"second half"', '"floor"')
    assert values("names.med", 'cells(1, "all")', 'outer_faces(1, "held")')[1:] == pytest.approx([model.whole[1], model.groups[1]], rel=1e-6)


def test_damaged_med_and_xdmf_files():
    mesh = meshio.Mesh([[0.0, 0], [1, 0], [1, 1]], [("triangle", [[0, 1, 2]])])
    mesh.write("a.med")
    mesh.write("a.xdmf")
    whole, text = Path("a.med").read_bytes(), Path("a.xdmf").read_text()
    assert "cut short" in refused("b.med", whole[:len(whole) // 2])
    assert "no MED mesh" in refused("b.med", Path("a.h5").read_bytes())
    assert "Name the .xdmf file" in refused("a.h5", Path("a.h5").read_bytes())
    assert "dimensions 4 2" in refused("b.xdmf", text.replace('"3 2"', '"4 2"'))
    Path("a.h5").unlink()
    assert "'a.h5', which is missing" in refused("b.xdmf", text)

    with h5py.File("a.med", "r+") as file:
        file["INFOS_GENERALES"].attrs.update(MAJ=4, MIN=2)
    assert values("a.med", "cells(1)") == pytest.approx([1, 0.5])
    with h5py.File("a.med", "r+") as file:
        file["INFOS_GENERALES"].attrs["MAJ"] = 9
    assert "it is of MED 9." in refused("a.med", Path("a.med").read_bytes())
    with h5py.File("a.med", "r+") as file:
        file["INFOS_GENERALES"].attrs.update(MAJ=3, MIN=0)
        file.copy("ENS_MAA/mesh", "ENS_MAA/other")
    assert "1 more meshes" in refused("a.med", Path("a.med").read_bytes())


def test_xdmf_finds_its_data_from_any_folder():
    Path("parts").mkdir()
    meshio.Mesh([[0.0, 0], [1, 0], [1, 1]], [("triangle", [[0, 1, 2]])]).write("parts/a.xdmf")
    assert run('domain mesh("parts/a.xdmf", scale = 2)\nreport a = cells(1)')["values"]["a"] == pytest.approx(2)


def test_two_sets_of_facet_tags_share_no_number():
    name, text = seed("xdmf/tags.xdmf")
    walls = text[text.index(b'<Grid Name="walls"'):text.index(b'<Grid Name="parts"')]
    Path(name).write_bytes(text.replace(walls, walls + walls.replace(b"walls", b"lids").replace(b"0 1 1 2", b"2 3 3 0")))
    assert values(name, 'outer_faces(y, "lids=1")', 'outer_faces(x, "walls=2")') == pytest.approx([2, 2, 2])
    assert "needs a boundary" in refusal(f'domain mesh("{name}")\nreport a = outer_faces(1, 1)')


def test_the_program_does_not_load_the_importers_libraries():
    assert not re.search("hdf5|medC|gmsh", subprocess.run(["ldd", RDAC], capture_output=True, text=True, check=True).stdout)


def unv(points, descriptor):
    nodes = "".join(f"{i + 1} 1 1 11\n{x} {y} {z}\n" for i, (x, y, z) in enumerate(points))
    return f"    -1\n  2411\n{nodes}    -1\n    -1\n  2412\n1 {descriptor} 2 1 7 {len(points)}\n{' '.join(str(i + 1) for i in range(len(points)))}\n    -1\n"


@pytest.mark.parametrize("descriptor, corners, layout, expected", [
    (42, [(0, 0, 0), (1, 0, 0), (0, 1, 0)], "0 01 1 12 2 20 012", [1 / 2, 1 / 6 + 0.3 / 12]),
    (114, [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (0, 0, 1)], "0 01 1 12 2 23 3 30 04 14 24 34 4", [4 / 3, 0.3 * 4 / 15])])
def test_cells_that_only_salome_writes(descriptor, corners, layout, expected):
    """Sheared by a quadratic that keeps volumes, so the integral of x grows by that of 0.3 y^2."""
    points = [np.mean([corners[int(k)] for k in word], axis=0) for word in layout.split()]
    Path("a.unv").write_text(unv([(x + 0.3 * y * y, y, z) for x, y, z in points], descriptor))
    assert values("a.unv", "cells(1)", "cells(x)")[1:] == pytest.approx(expected)


def test_sets_of_nodes_serve_as_faces():
    """The mesh is the rectangle [9, 10] x [0, 2]."""
    domain = f'domain mesh("{SEEDS / "abaqus/sets.inp"}")\n'
    row = run(domain + 'report a = [outer_faces(1, "All"), outer_faces(x, "Right"), outer_faces(x, "Held"), outer_faces(1, "Corner"), inner_faces(y, "Joint")]')
    assert row["values"]["a"] == pytest.approx([6, 20, 20, 3, 1])
    assert "needs inner faces" in refusal(domain + 'report a = inner_faces(1, "Corner")')
    assert "needs a boundary" in refusal(domain + 'report a = outer_faces(1, "Sheet")')
    row, = runs(domain + 'report a = outer_faces(1, "Ragged")')
    assert row["values"]["a"] == pytest.approx(1) and "leaves out 1 of its nodes" in row["warnings"][0]


@pytest.mark.parametrize("members, length", [("1, 2, 3, 4, 5", 1 + math.sqrt(2)), ("1, 2", 1), ("1, 2, 3", 2 + math.sqrt(2))])
def test_the_middle_nodes_of_a_set_count(members, length):
    Path("a.inp").write_text(f"*NODE\n1,0,0\n2,1,0\n3,0,1\n4,.5,0\n5,.5,.5\n6,0,.5\n*ELEMENT,TYPE=CPS6\n1,1,2,3,4,5,6\n*NSET,NSET=s\n{members}\n")
    assert values("a.inp", 'outer_faces(1, "s")')[1] == pytest.approx(length)


@pytest.mark.parametrize("has_regions", [True, False])
def test_the_nodes_of_an_inner_surface_with_edges(has_regions):
    """Tetrahedra along the edges of the inner cube have all their nodes on its surface."""
    gmsh.clear()
    gmsh.option.setNumber("Mesh.ElementOrder", 1)
    gmsh.model.occ.fragment([(3, gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1))], [(3, gmsh.model.occ.addBox(0.25, 0.25, 0.25, 0.5, 0.5, 0.5))])
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 0.2)
    gmsh.model.mesh.generate(3)
    Model.write("a.msh", MshFileVersion=2.2)
    mesh = meshio.read("a.msh")
    cells, reach = mesh.get_cells_type("tetra"), np.abs(mesh.points - 0.5).max(axis=1)
    sets = {"skin": abs(reach - 0.25) < 1e-9, "block": reach < 0.251, "lid": (reach < 0.251) & (abs(mesh.points[:, 2] - 0.75) < 1e-9)}
    core = np.flatnonzero(np.abs(mesh.points[cells].mean(axis=1) - 0.5).max(axis=1) < 0.25)
    meshio.Mesh(mesh.points, [("tetra", cells)], point_sets={name: np.flatnonzero(marks) for name, marks in sets.items()},
                cell_sets={"core": [core]} if has_regions else {}).write("a.inp")
    assert values("a.inp", 'inner_faces(1, "lid")')[1] == pytest.approx(0.25)
    for name in ("skin", "block"):
        script = f'domain mesh("a.inp")\nreport a = inner_faces(1, "{name}")'
        assert runs(script)[0]["values"]["a"] == pytest.approx(1.5) if has_regions else "is points" in refusal(script)


def test_the_nodes_of_a_set_of_elements():
    Path("a.inp").write_text((SEEDS / "abaqus/sets.inp").read_text() + "*Elset, elset=Quad\n3\n*Nset, nset=Around, elset=Quad\n")
    assert values("a.inp", 'outer_faces(1, "Around")')[1] == pytest.approx(3)


def test_a_deck_without_enddata():
    nodes, cell = "CEND\nBEGIN BULK\nGRID,1,,0.,0.\nGRID,2,,1.,0.\nGRID,3,,1.,1.\n", "CTRIA3,1,2,1,2,3\n"
    assert warned("a.bdf", nodes + cell + "SPC,1,1,123,0.") == (pytest.approx([0.5, 0]), "")
    assert "no ENDDATA" in warned("a.bdf", nodes + cell)[1]
    for start in (nodes, nodes.removeprefix("CEND\nBEGIN BULK\n")):
        assert "seems cut short" in refused("a.bdf", start + "GRID,4,,0.,1.\n" + cell)


def test_curved_cells_of_the_highest_order():
    gmsh.clear()
    gmsh.model.occ.addSphere(0, 0, 0, 1)
    gmsh.model.occ.synchronize()
    gmsh.model.addPhysicalGroup(3, [1], 1)
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 0)
    gmsh.option.setNumber("Mesh.ElementOrder", 6)
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), 0.6)
    gmsh.model.mesh.generate(3)
    Model.write("a.msh")
    assert values("a.msh", "cells(1)")[1] == pytest.approx(Model.integral(3, 1, lambda x: 1), rel=1e-9)


VTK_TYPES = [5, 9, 10, 12, 13, 14, 22, 23, 24, 25, 26, 27, 69, 70, 71, 72, 73]


def vtk_block(kind):
    """The unit square or cube, sheared by a quadratic that keeps volumes and that cells of order 2 hold exactly."""
    source = vtkCellTypeSource()
    source.SetCellType(kind)
    source.SetCellOrder(2)
    source.SetOutputPrecision(1)
    source.SetBlocksDimensions(1, 1, 1)
    source.Update()
    grid = source.GetOutput()
    points = vtk_to_numpy(grid.GetPoints().GetData())
    points[:, 0] += 0.3 * points[:, 1] ** 2 * (kind > 20)
    return grid


@pytest.mark.parametrize("kind", VTK_TYPES, ids=map(vtkCellTypes.GetClassNameFromTypeId, VTK_TYPES))
def test_cells_from_vtk(kind):
    grid, turn = vtk_block(kind), VTK_TYPES.index(kind)
    labels = numpy_to_vtk(np.full(grid.GetNumberOfCells(), 3, np.int16))
    labels.SetName("my part")
    grid.GetCellData().AddArray(labels)

    xml, legacy = vtkXMLUnstructuredGridWriter(), vtkUnstructuredGridWriter()
    xml.SetDataMode(turn % 3)  # text, base64 or appended
    xml.SetCompressorType(turn % 4)  # none, zlib, LZ4 or LZMA
    xml.SetEncodeAppendedData(turn // 3 % 2)
    xml.SetHeaderType(64 if turn % 5 > 2 else 32)
    xml.SetByteOrder(turn // 4 % 2)
    xml.SetBlockSize(64)
    legacy.SetFileType(1 + turn % 2)
    for writer, name in [(xml, "a.vtu"), (legacy, "a.vtk")]:
        writer.SetInputData(grid)
        writer.SetFileName(name)
        writer.Write()
        moment = 1 / 3 + 0.3 / 3 + 0.09 / 5 if kind > 20 else 1 / 3
        assert values(name, "cells(1, 3)", 'cells(x^2, "my part=3")') == pytest.approx([grid.GetNumberOfCells(), 1, moment], rel=1e-9)


def piece(left, label):
    return f"""<Piece NumberOfPoints="4" NumberOfCells="1"><Points><DataArray type="Float32" NumberOfComponents="3">
{left} 0 0 {left + 1} 0 0 {left} 1 0 {left + 1} 1 0</DataArray></Points><Cells><DataArray type="Int32" Name="connectivity">0 1 2 3</DataArray>
<DataArray type="Int32" Name="offsets">4</DataArray><DataArray type="UInt8" Name="types">8</DataArray></Cells><CellData>
<DataArray type="Int32" Name="a">{label}</DataArray><DataArray type="Int32" Name="b">{3 - label}</DataArray></CellData></Piece>"""


def vtu(pieces, more=""):
    return f'<VTKFile type="UnstructuredGrid" {more}><UnstructuredGrid>{pieces}</UnstructuredGrid></VTKFile>'


def test_pieces_are_joined_and_numbers_are_not_guessed():
    Path("a.vtu").write_text(vtu(piece(0, 1) + piece(1, 2)))
    assert values("a.vtu", "inner_faces(1)", 'cells(x, "a=2")', 'cells(x, "b=2")') == pytest.approx([2, 1, 1.5, 0.5])
    assert "unknown group 2" in refusal('domain mesh("a.vtu")\nreport a = cells(1, 2)')


@pytest.mark.parametrize("name, expressions, expected", [
    ("abaqus/assembly.inp", ['cells(1, "All of it")', 'cells(x, "Brick-2.Steel")', 'outer_faces(y, "End")'], [2, 4, 9, 2]),
    ("abaqus/sets.inp", ["cells(x)", 'outer_faces(y, "Top")', 'outer_faces(y, "Same")', 'cells(y, "Upper")'], [3, 19, 2, 2, 1.5]),
    ("xdmf/tags.xdmf", ["cells(x, 1)", "outer_faces(x, 1)", 'outer_faces(x, "walls=2")'], [2, 2 / 3, 2, 2]),
    ("nastran/frames.bdf", ["cells(x, 7)", "outer_faces(1, 3)"], [1, 2 * (5 + 2 / 3), math.sqrt(8)]),
    ("freefem/square.msh", ["cells(1, 0)", "outer_faces(x, 2)"], [2, 1, 1]), ("freefem/tetrahedron.msh", ["cells(1, 7)", "outer_faces(1, 5)"], [1, 1 / 6, 0.5]),
    ("medit/freefem.mesh", ["cells(1)", "outer_faces(y, 3)"], [2, 1, 1]), ("medit/prism.mesh", ["cells(1, 1)"], [2, 1.5]),
    ("ply/strip.ply", ["cells(1, 4)", "outer_faces(x, 6)"], [2, 1, 0.5]), ("vtk/strip.vtk", ["cells(1)"], [3, 2]), ("polygons/square.ply2", ["cells(1)"], [2, 1]),
    ("polygons/groups.obj", ['cells(x, "left")', 'cells(1, "both")', 'cells(1, "steel")', 'outer_faces(1, "rim")'], [2, 1 / 3, 1, 1, 2])])
def test_files_written_by_hand(name, expressions, expected):
    assert values(SEEDS / name, *expressions) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["abaqus/assembly.inp", "nastran/frames.bdf", "unv/curved.unv", "vtu/text.vtu", "vtk/curved.vtk", "ply/strip.ply"])
def test_files_as_windows_saves_them(name):
    saved = "a" + Path(name).suffix
    Path(saved).write_bytes((SEEDS / name).read_text().replace("\n", " \r\n").rstrip().encode("utf-16"))
    assert values(saved, "cells(x)") == values(SEEDS / name, "cells(x)")


def test_elements_off_the_cells_are_told_of():
    row = json.loads(attempt(f'domain mesh("{SEEDS / "vtk/polyline.vtk"}")\nreport a = cells(1)').stdout)["runs"][0]
    assert row["values"]["a"] == pytest.approx(1) and "leaves out 2 elements of lower dimension" in str(row["warnings"])


def seed(name, old="", new=""):
    text = (SEEDS / name).read_bytes()
    assert old.encode() in text
    return "a" + Path(name).suffix, text.replace(old.encode(), new.encode(), 1)


def halved(name):
    name, text = seed(name)
    return name, text[:len(text) * 2 // 3]


def warned(name, content, *expressions):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    row, = runs(f'domain mesh("{name}")\nreport a = [cells(1), {", ".join(expressions or "0")}]')
    return row["values"]["a"], " ".join(row["warnings"])


CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]
EDGES = [(0, 1), (1, 2), (2, 3), (3, 0), (4, 5), (5, 6), (6, 7), (7, 4), (0, 4), (1, 5), (2, 6), (3, 7)]


@pytest.mark.parametrize("curved", [False, True])
@pytest.mark.parametrize("bricks", [
    ["01224566", "02334677"], ["01230167", "45670167"],
    ["01236666", "04516666", "03746666"], ["01226666", "02336666", "04516666", "03746666"]], ids=range(4))
def test_collapsed_bricks(bricks, curved):
    """They fill the unit cube, which if curved is sheared by a quadratic that keeps volumes."""
    numbers, rows = {}, []
    for brick in bricks:
        corners = [np.array(CORNERS[int(k)]) for k in brick]
        points = corners + [(corners[i] + corners[j]) / 2 for i, j in EDGES] * curved
        rows.append([numbers.setdefault(tuple(point), len(numbers) + 1) for point in points])
    lines = ["*NODE", *(f"{number}, {x + 0.3 * y * y * curved}, {y}, {z}" for (x, y, z), number in numbers.items()), f"*ELEMENT, TYPE=C3D{len(rows[0])}",
             *(", ".join(map(str, [i + 1, *row])) for i, row in enumerate(rows)), "*SURFACE, NAME=first", "1, S1"]
    Path("a.inp").write_text("\n".join(lines))
    moment, side = 1 / 3 + (0.3 / 3 + 0.09 / 5) * curved, 0.5 if len(set(bricks[0][:4])) == 3 else 1
    assert values("a.inp", "cells(1)", "cells(x^2)", "outer_faces(x*n[0])", 'outer_faces(1, "first")') == pytest.approx([len(bricks), 1, moment, 1, side])


def test_collapsed_quadrilaterals_in_a_gmsh_file():
    write_msh("a.msh", [(float(x), float(y), 0.0) for x, y, _ in CORNERS[:4]], [(3, 1, (0, 1, 2, 2)), (3, 2, (0, 2, 3, 0))])
    assert values("a.msh", "cells(x, 1)", "inner_faces(1)") == pytest.approx([2, 1 / 3, math.sqrt(2)])


def legacy(points, cells, types, data=""):
    return (f"# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS {len(points.split()) // 3} double\n{points}\n"
            f"CELLS {len(types.split())} {len(cells.split())}\n{cells}\nCELL_TYPES {len(types.split())}\n{types}\n{data and 'CELL_DATA 2'}\n{data}\n")


def halves(data):
    return "a.vtk", legacy("0 0 0 1 0 0 1 1 0 0 1 0", "3 0 1 2 3 0 2 3", "5 5", data)


@pytest.mark.parametrize("file, words", [
    (seed("medit/prism.mesh", "End", ""), "no End"), (halves("SCALARS CellEntityIds int\n5 -5"), "both 5 and -5"),
    (halves("SCALARS MaterialID long\n1 5000000000"), "gives no groups"), (halves("SCALARS vtkGhostType unsigned_char\n0 32"), "hidden"),
    (("a.vtk", legacy("0 0 0 1 0 0 1 1 0 0 1 0 .5 0 0 1 .5 0 .6 .4 0", "3 0 2 3 6 0 1 2 4 5 6", "5 22")), "edge at (0.6, 0.4) give it different shapes"),
    (("a.vtk", legacy("0 0 0 2 0 0 0 2 0 1.5 0.2 0 3 0 0 3 1 0", "3 0 1 2 3 3 4 5", "5 5")), "overlap")], ids=range(6))
def test_doubts_are_told_of(file, words):
    assert words in warned(*file)[1]


@pytest.mark.parametrize("file, group, expected", [
    (halves("COLOR_SCALARS MaterialID 1\n0.00784314 0.0352941\nSCALARS rank int\n9 2"), 2, 1 / 3), (halves("SCALARS MaterialID int\n-1 -2"), -1, 1 / 3),
    (("a.bdf", "GRID,1,,0.,0.\nGRID,2,,1.,0.\nGRID,3,,1.,1.\nGRID,4,,0.,1.\nCTRIA3,1,2,1,2,3\nCTRIA3,2,,1,3,4\nPSHELL,2,1,0.1\n"), 2, 1 / 2),
    (("a.off", "COFF\n3 1 0\n0 0 0 1 1 1 1\n1 0 0 1 1 1 1\n1 1 0 1 1 1 1\n3 0 1 2\n"), None, 1 / 3)], ids=range(4))
def test_labels_in_unusual_spellings(file, group, expected):
    (_, moment), warnings = warned(*file, f"cells(x, {group})" if group else "cells(x)")
    assert moment == pytest.approx(expected) and not warnings


def bomb(points, packed):
    header = b64encode(struct.pack("<4I", 1, 24 * points, 0, len(packed))).decode()
    array = f'<DataArray type="Float64" NumberOfComponents="3" format="binary">{header}{b64encode(packed).decode()}</DataArray>'
    return "a.vtu", vtu(f'<Piece NumberOfPoints="{points}" NumberOfCells="0"><Points>{array}</Points></Piece>', 'compressor="vtkZLibDataCompressor"')


TOO_MANY = "more than the rest of the file can hold"
FAULTS = [
    (seed("vtk/strip.vtk", "POINTS 6", "POINTS 600000000"), f"line 5, the count 1800000000 is {TOO_MANY}"),
    (seed("medit/prism.mesh", "Prisms\n1", "Prisms\n2000000000"), TOO_MANY), (seed("freefem/square.msh", "4 2", "4 2000000000"), TOO_MANY),
    (seed("ply/binary.ply", "face 4", "face 2000000000"), TOO_MANY), (seed("polygons/square.ply2", "4\n", "2000000000\n"), TOO_MANY),
    (("a.stl", bytes(80) + struct.pack("<I", 2 ** 32 - 1) + bytes(50)), TOO_MANY), (seed("unv/curved.unv", "4\nbot", "2000000000\nbot"), TOO_MANY),
    (seed("vtu/rectangle.vtu", 'Points="6"', 'Points="7"'), "has 144 bytes, but the counts call for 168"),
    (bomb(100000, zlib.compress(bytes(24))), "past the limit of 1100 times"), (bomb(1, zlib.compress(bytes(10 ** 6))), "does not expand to its stated size"),
    (("a.vtu", '<!DOCTYPE a [<!ENTITY b "c">]>' + vtu("")), "may not declare entities"),
    (seed("abaqus/assembly.inp", "10, 10, 1", "1, 2000000000, 1"), "past the limit of 100 times"),
    (seed("vtk/polyline.vtk", "7\n4", "42\n4"), "general polyhedra"), (seed("vtk/curved.vtk", "\n22\n", "\n5\n"), "VTK type 5 with 6 nodes"),
    (seed("vtk/strip.vtk", "POLYDATA", "STRUCTURED_GRID"), "Append Datasets"), (seed("vtk/strip.vtk", "4 1 4 2 5", "4 1 4 2 6"), "line 9, there is no node 6"),
    (seed("medit/prism.mesh", "Prisms", "PrismsP3"), "line 21, expected a Medit keyword"), (seed("medit/curved.mesh", "TrianglesP2", "Triangles"), "more numbers than"),
    (seed("polygons/square.ply2", "\n2\n", "\n1\n"), "goes on after the 1 polygons"), (seed("polygons/groups.obj", "g rim", "surf 0 1"), "free-form"),
    (seed("ply/strip.ply", "tristrips", "tetra"), "its shape is unknown"), (seed("freefem/square.msh", "1 1 3", "1 1,5 3"), "line 5, expected a number, but found '1,5'"),
    (seed("abaqus/rectangle.inp", "R3D3", "U1"), "line 11, elements of type 'U1'"), (seed("abaqus/rectangle.inp", "*ELEMENT", "*INCLUDE, INPUT=b\n*ELEMENT"), "*INCLUDE"),
    (seed("abaqus/rectangle.inp", "4,2,6,3", "4,2,6,9"), "line 15, node 9 is used but not defined"), (seed("abaqus/rectangle.inp", "6, 2.", "5, 2."), "node 5 is defined twice"),
    (seed("nastran/rectangle.bdf", "CTRIA3 ", "CTRIAX6"), "line 15, elements of type 'CTRIAX6'"), (seed("nastran/frames.bdf", "CORD2C", "CORD1C"), "coordinate system 2"),
    (seed("unv/curved.unv", " 92 ", " 93 "), "elements of type 93"), (("a.med", "x"), "no HDF5 file"), (("a.cgns", "x"), "CGNS"),
    (("a.exo", b"CDF\1\0"), "Exodus"), (("a.E", b"CDF\2\0"), "Exodus"), (("a.mesh", "MFEM mesh v1.0"), "MFEM"), (("a.msh", '(0 "GAMBIT")'), "Fluent"),
    (("a.mphtxt", "#"), "COMSOL"), (seed("abaqus/sets.inp", "9., 0., 0.", "10., 2., 0."), "line 1, the points of this *SYSTEM"),
    (seed("abaqus/sets.inp", "3, S4", "1, S6"), "must name a side"), (seed("xdmf/tags.xdmf", "0 1 1 2", "0 1 1 4"), "line 13, there is no node 4"),
    (seed("xdmf/tags.xdmf", '"Triangle"', '"2DCoRectMesh"'), "line 6, a Topology of the type"), (seed("xdmf/tags.xdmf", '"Triangle"', '"Quadrilateral"'), "no whole cells"),
    (seed("xdmf/tags.xdmf", "[]", '[<!ENTITY b "c">]'), "may not declare entities"), (halved("xdmf/tags.xdmf"), "cut short"),
    (seed("xdmf/tags.xdmf", ' Reference="XML">/Xdmf/Domain/Grid/Geometry', ' Type="XY"><DataItem>5 0 7 0 7 1 5 1</DataItem>'), "a second mesh starts, 'parts'"),
    *((halved(name), "cut short") for name in ["vtu/raw.vtu", "vtu/text.vtu", "vtk/binary.vtk", "nastran/rectangle.bdf", "stl/binary.stl", "unv/curved.unv"])]


@pytest.mark.parametrize("file, words", FAULTS, ids=[f"{file[0]}-{i}" for i, (file, _) in enumerate(FAULTS)])
def test_refusals(file, words):
    assert words in refused(*file)


@pytest.mark.parametrize("ending", "msh vtu vtk mesh inp bdf nas unv stl ply ply2 off obj med xdmf cgns step stp iges igs brep wrl diff p3d pos opt gz".split())
def test_no_file_but_a_geo_is_run(ending, tmp_path):
    assert f"cannot use 'a.{ending}'" in refused(f"a.{ending}", f'Printf("ran") > "{tmp_path}/ran";\n' + SHAPES["triangles"])
    assert not Path("ran").exists()
