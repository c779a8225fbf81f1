"""What rdac writes, read back by other programs."""
import csv
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy
import pytest
import scipy.io
import scipy.sparse.linalg
from harness import grid, poisson, problem, run, runs
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


@pytest.mark.parametrize("dim, shape", [(2, "simplex"), (2, "box"), (2, "polygon"), (3, "simplex"), (3, "box")])
def test_fields(dim, shape):
    domain = grid(2, dim, f', shape = "{shape}"')
    run(f'domain {domain}\nunknown u: scalar in dg(3)\nset u = x^3 - y\nwrite "u.vtu": u, g = grad(u), x < 2\nwrite "u.msh": u, g = grad(u)')
    for mesh in map(meshio.read, ("u.vtu", "u.msh")):
        x, y, _ = mesh.points.T
        assert mesh.point_data["u"] == pytest.approx(x**3 - y, abs=1e-11)
        assert mesh.point_data["g"] == pytest.approx(numpy.c_[3 * x**2, 0 * x - 1, 0 * x], abs=1e-10)
    reader, integrator = vtkXMLUnstructuredGridReader(), vtkIntegrateAttributes()
    reader.SetFileName("u.vtu")
    integrator.SetInputConnection(reader.GetOutputPort())
    integrator.Update()
    integrals = integrator.GetOutput().GetPointData()
    assert vtk_to_numpy(integrals.GetArray("x < 2"))[0] == pytest.approx(1) and vtk_to_numpy(integrals.GetArray("u"))[0] == pytest.approx(-0.25, abs=0.01)


def frames(name):
    return [(float(entry.get("timestep")), meshio.read(entry.get("file"))) for entry in ElementTree.parse(name).iter("DataSet")]


def test_time_series():
    run(poisson(grid(4), exact="t*x", action='evolve(until = 1, steps = 4, every = 2)\nlet twice = 2*u\nwrite "a&b.pvd": twice'))
    assert [time for time, _ in frames("a&b.pvd")] == [0, 0.5, 1]
    for time, mesh in frames("a&b.pvd"):
        assert mesh.point_data["twice"] == pytest.approx(2 * time * mesh.points[:, 0], abs=1e-11)


def test_modes():
    run(poisson(grid(12), "rda(4)", "", action='eigen(count = 4)\nwrite "modes.pvd"'))
    mesh = frames("modes.pvd")[3][1]
    assert abs(mesh.point_data["u"]) == pytest.approx(abs(2 * numpy.sin(2 * numpy.pi * mesh.points[:, :2]).prod(axis=1)), abs=0.03)


@pytest.mark.parametrize("operator", ["-laplace", "-laplace + convection([1, 2])"])
def test_matrix_market(operator):
    row = run(problem(grid(6), "rda(2)", operator=operator, action='solve\nwrite "a.mtx"\nwrite "b.mtx": load\nwrite "x.mtx": solution'), rough=True)
    a, b, x = map(scipy.io.mmread, ("a.mtx", "b.mtx", "x.mtx"))
    assert a.nnz == row["nonzeros"] and scipy.sparse.linalg.spsolve(a.tocsc(), b) == pytest.approx(x[:, 0], abs=1e-9)


def test_tables():
    rows = runs("param N in [4, 8]\n" + poisson(grid("N"), exact="x^3", action='solve\nwrite "t.csv"\nwrite "t.tex"\nplot "t.svg": errors'))
    table = list(csv.DictReader(open("t.csv")))
    assert [float(line["l2"]) for line in table] == [row["errors"]["l2"] for row in rows] and float(table[1]["l2_rate"]) == rows[1]["rates"]["l2"]
    assert Path("t.tex").read_text().count("\\\\\n") == 3 and ElementTree.parse("t.svg").getroot().tag.endswith("svg")
