"""Geometries, and mesh files as people have them."""
import shutil
from pathlib import Path

import pytest
from harness import CUBE, DATA, ROOT, SANITIZED, attempt, gmsh, grid, poisson, problem, refusal, run, runs, triangles, write_msh

PUBLIC = ROOT.parent / "shared" / "meshes"
QUADRATIC = "1 + x^2 - 3*x*y + 2*y^2 + if(dim == 3, z*(x - z), 0)"
CAVITY = (ROOT / "examples" / "cavity.geo").read_text()
SOLID = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};\n'
PRISMS = "Point(1) = {0, 0, 0, 0.5}; Extrude {1, 0, 0} {Point{1};} Extrude {0, 1, 0} {Line{1};} Extrude {0, 0, 1} {Surface{5}; Layers{2}; Recombine;}\n"


def check(domain, measure, space="dg(2)", tolerance=1e-9):
    row = run(poisson(domain, space, QUADRATIC, action="solve\nreport measure = cells(1), size = norm(u)"))
    assert row["values"]["measure"] == pytest.approx(measure, rel=tolerance) and row["errors"]["l2"] < 1e-9 * row["values"]["size"]
    return row


def public_rows():
    lines = (PUBLIC / "README.md").read_text().splitlines() if (PUBLIC / "public").is_dir() else []
    return [[cell.strip() for cell in line.split("|")[1:5]] for line in lines if ".msh |" in line]


@pytest.mark.parametrize("name, version, cells, measure", public_rows())
def test_public(name, version, cells, measure):
    domain, count = f'mesh("{PUBLIC / "public" / name}")', sum(int(part.split()[0]) for part in cells.split(","))
    if "plane" in cells:
        assert "surface in space" in refusal(poisson(domain))
    else:
        assert check(domain, float(measure), "rda(2)" if count > 20 else "dg(2)", 1e-6)["cells"] == count


@pytest.mark.parametrize("name, options", [("a.msh", ["-format", "msh2"]), ("a.msh", ["-format", "msh2", "-bin"]), ("a.msh", ["-bin"]),
                                           ("a.msh", ["-save_all"]), ("a.msh", ["-order", "3"]), ("é b.MSH", ["-format", "msh4"])])
def test_formats_keep_groups(name, options):
    domain = gmsh(CAVITY + 'Physical Surface("all") = {1, 2};\n', name, "-2", *options)
    check(domain, 2)
    row = run(f'domain {domain}\nreport a = [cells(x, "block"), cells(region("all")), outer_faces(1, "port"), inner_faces(y, "interface"), faces(1, 2)]')
    assert row["values"]["a"] == pytest.approx([1.5, 2, 1, 0.5, 5])


@pytest.mark.parametrize("name", ["a.vtk", "a.mesh", "a.unv"])
def test_other_formats(name):
    check(gmsh(CAVITY, name, "-2"), 2)


@pytest.mark.parametrize("name", ["polygons/pentagon.off", "polygons/pentagon.obj", "vtk/pentagon.vtk", "vtk/offsets.vtk"])
def test_polygon_files(name):
    assert check(f'mesh("{ROOT / "tests/fuzz" / name}")', 1)["cells"] == 3


@pytest.mark.parametrize("text, options", [(PRISMS, []), (PRISMS, ["-order", "2"]), (SOLID + "Recombine Surface{1};", []), (SOLID + "Recombine Surface{1};", ["-order", "2"]),
                                           (SOLID + "Mesh.SubdivisionAlgorithm = 2;", [])], ids=["prisms", "prisms2", "pyramids", "pyramids2", "warped"])
def test_solid_cells(text, options):
    check(gmsh(text + "\nMeshSize{PointsOf{Volume{:};}} = 0.9;\n", "a.msh", "-3", *options), 1)


@pytest.mark.parametrize("domain, measure, tolerance", [
    ("polygon([[0, 0], [0, 1], [2, 0], [0, 0]], size = 0.3)", 1, 1e-9), ('box([0, 0], [2, 1], size = 0.3, shape = "box")', 2, 1e-9),
    ('box([0, 0], [2, 1], size = 0.3, shape = "polygon")', 2, 1e-9), ("disc([1, 1], 1, size = 0.3, order = 4)", 3.14159265, 1e-7),
    ("ball([0, 0, 0], 1, size = 0.6)", 4.18879, 3e-3)])
def test_geometries(domain, measure, tolerance):
    check(domain, measure, tolerance=tolerance)


@pytest.mark.parametrize("name", ["a.step", "a.brep"])
def test_solid_models(name):
    gmsh(SOLID, name, "-0")
    assert check(f'mesh("{name}", size = 0.5)', 1)["cells"] < 400


@pytest.mark.parametrize("dim", [2, 3])
def test_sides_of_a_box(dim):
    sides = ", ".join(f'outer_faces({axis}, "{axis}{end}")' for axis in "xyz"[:dim] for end in ("min", "max"))
    assert run(f"domain box({[1] * dim}, {[2] * dim}, size = 1)\nreport a = [{sides}]")["values"]["a"] == pytest.approx([1, 2] * dim)


def test_local_refinement():
    sizes = run("domain box([0, 0], [1, 1], size = 0.2, refine = [[0, 0]], finest = 0.01)\nreport a = [at(h, [0, 0]), at(h, [1, 1])]")["values"]["a"]
    assert sizes[0] < 0.02 and sizes[1] > 0.1


def test_untidy_file():
    nodes, cells = triangles(4, move=lambda x, y: (x, y, 2.5))
    cells = [(2, 1, cell[::-1] if i % 3 else cell) for i, (_, _, cell) in enumerate(cells)]
    domain = write_msh("a.msh", nodes + [(9.0, 9.0, 9.0)], cells + [(2, 7, cell) for _, _, cell in cells[:8]], number=lambda i: 1000 * i + 5)
    Path("a.msh").write_bytes(b"\xef\xbb\xbf" + Path("a.msh").read_bytes().replace(b"\n", b" \r\n").rstrip())
    assert check(domain, 1)["cells"] == 32 and run(f"domain {domain}\nreport a = cells(1, 7)")["values"]["a"] == pytest.approx(0.25)


SQUARE_NODES = [(0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (1.0, 1.0, 0.0), (0.0, 1.0, 0.0)]


@pytest.mark.parametrize("more_nodes, more_cells, words", [
    ([(2.0, 0.0, 1.0)], [(1, 4, 2)], "surface in space"), ([(2.0, 0.0, 0.0)], [(0, 1, 4)], "the cell at (1, 0) is flat"),
    ([(2.0, -1.0, 0.0)], [(0, 4, 2)], "three cells share the face at (0.5, 0.5)"), ([(0.6, 0.3, 0.0)], [(0, 1, 4)], "tangled"),
    ([(1.0, 0.0, 0.0), (2.0, 0.0, 0.0), (1.0, 0.8, 0.0)], [(4, 5, 6)], "without sharing nodes")])
def test_faulty_meshes(more_nodes, more_cells, words):
    assert words in refusal(poisson(write_msh("a.msh", SQUARE_NODES + more_nodes, [(2, 1, cell) for cell in [(0, 1, 2), (0, 2, 3), *more_cells]])))


@pytest.mark.parametrize("damage", [lambda text: text[:len(text) // 2], lambda text: text[:-20], lambda text: "", lambda text: text.replace("$Nodes\n225", "$Nodes\n99999999999"),
                                    lambda text: text.replace("\n7 ", "\n7000 "), lambda text: text.replace("-0.875", "nan")], ids=range(6))
def test_damaged_file(damage):
    Path("a.msh").write_text(damage((DATA / "lshape-8.msh").read_text()))
    assert "cannot use 'a.msh'" in refusal(poisson('mesh("a.msh")'))


@pytest.mark.parametrize("text", ["Point(1) = {0, 0;\n", "Point(1) = {0, 0, 0};\n", "Plane Surface(1) = {7};\n"])
def test_failing_geometry(text):
    Path("a.geo").write_text(text)
    assert "cannot use 'a.geo'" in refusal(poisson('mesh("a.geo")'))


def test_a_mesh_file_is_never_run(tmp_path):
    program = f'Printf("ran") > "{tmp_path}/ran";\n'
    for name in ("script.msh", "script.vtk", "script.dat"):
        Path(name).write_text(program)
        refusal(poisson(f'mesh("{name}")'))
    shutil.copy(DATA / "square-16.msh", "good.msh")
    for name in ("good.msh.opt", "good.opt"):
        Path(name).write_text(program)
    assert attempt(poisson('mesh("good.msh")'), environment={"TMPDIR": str(tmp_path)}).returncode == 0 and not Path("ran").exists()


@pytest.mark.skipif(SANITIZED, reason="too large to be quick")
@pytest.mark.parametrize("dim, shape, sizes", [(2, "box", [24, 48]), (2, "polygon", [24, 48]), (3, "box", [8, 12])])
def test_rates_on_other_cells(dim, shape, sizes):
    script = problem(grid("N", dim, f', shape = "{shape}"'), **({"exact": CUBE} if dim == 3 else {}))
    assert runs(f"param N in {sizes}\n{script}")[-1]["rates"]["energy"] > 1.9
