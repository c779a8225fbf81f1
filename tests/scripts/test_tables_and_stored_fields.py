"""Tables, fields from files, extremes, floor and random. Expected values are closed forms, or NumPy's and VTK's."""
import math
import shutil
from pathlib import Path

import meshio
import numpy
import pytest
import vtkmodules.all as vtk
from harness import DATA, call, grid, number, refusal, run, runs, write_msh
from pytest import approx
from scipy import optimize
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

SQUARE = f"domain {grid(4)}\n"

# ---- Tables ----

LOOK_UP = SQUARE + 'report a = table("k.csv", 0.25{0}), b = at(table("k.csv", 4000*x{0}), [0.25, 0.3]), c = table("k.csv", -5{0}), d = table("k.csv", 1e9{0})'


def saved(text, encoding="utf-8"):
    Path("k.csv").write_bytes(text.encode(encoding))


@pytest.mark.parametrize("text, encoding", [
    ("0,1\n0.5,-2\n1999.5,2.5\n", "utf-8"),
    ("T,k\r\n0,1\r\n0.5,-2\r\n1999.5,2.5", "utf-8-sig"),
    ("Wärme, gemessen\r\n\r\nT [°C];k\r\n0;1\r\n;\r\n0,5;-2\r\n1.999,5;2,5\r\n", "cp1252"),
    ("T\tk\r\n0\t1\r\n0,5\t−2\r\n1\u00a0999,5\t2,5\r\n", "utf-16"),
    ('"T","k"\r"0","1"\r"0,5","-2"\r"1999,5","2,5"\r', "utf-8"),
    ('T,k\n0,1\n0.5,-2\n"1,999.50",2.5\n', "utf-8"),
    ("sep=;\n2024\n;T;k;\n;K;W/m K;\n;0;1;\n;0.5;-2;\n;7;;\n;1'999.5;2.5;\n\n;Source: a handbook;;\n", "utf-8"),
    ("# T k\n  1.9995E+03   2.5\n# 7 7\n  5.0e-1  -2.\n  0  1\n", "utf-8"),
    ('Sample,7\nT,"k, with\n""quotes"""\n0,1\n0,1\n0.5,-2\n1999.5,2.5\n', "utf-8"),
    ("0 1\n0,5 -2\n1999,5 2,5\n", "utf-8"), ("0, 1\n0.5, -2\n1999.5, 2.5\n", "utf-8"), (",0\n0,1\n0.5,-2\n1999.5,2.5\n", "utf-8"),
    ("T;k\n0 °C;1 W/(m·K)\n0,5 °C;-2 W/(m·K)\n1 999,5 °C;2,5 W/(m·K)\n", "cp1252"), ("０,１\n０．５,－２\n1999.5,2.5\n", "utf-8"), ("時間,ひずみ\n０,１\n０．５,－２\n1999.5,2.5\n", "cp932"), ("0mm,1\n0.5mm,-2\n1999.5mm,2.5\n", "utf-8"),
    ("T k\n0 s 1 m2\n0.5 s -2 m2\n1999.5 s 2.5 m2\n", "utf-8"), ("2024 tests,3 ovens\n0,1\n0.5,-2\n1999.5,2.5\n", "utf-8"),
    ("Time\tForce\tStrain\ns\tN\t%\n\tSample 1\tSample 1\n0\t1\t3\n0.5\t-2\t4\n1999.5\t2.5\t5\n", "utf-8"),
    ("0 µs;1 kN/mm²\n0.5 µs;-2 kN/mm²\n1999.5 µs;2.5 kN/mm²\n", "utf-8"), ("0 мм;1 кПа\n0,5 мм;-2 кПа\n1999,5 мм;2,5 кПа\n", "utf-8"),
    ("T,k\n0 K,1 W\n0.5 K,-2 W\n1999.5 K,2.5 W\n", "utf-8"), ("温度(℃),熱伝導率\n0,1\n0.5,-2\n1999.5,2.5\n", "cp932"),
    ("T | k | remark\n0 | 1 | cold\n0.5 | -2\n1999.5 | 2.5 | hot\n", "utf-8")])
def test_a_table_as_it_is_saved(text, encoding):
    saved(text, encoding)
    assert run(LOOK_UP.format(""))["values"] == approx({"a": -0.5, "b": 0.25, "c": 1, "d": 2.5})


@pytest.mark.parametrize("choice", ['column = "k"', 'column = "K"', "column = 2", '"W"'])
def test_another_column(choice):
    saved("T;c;k\ns;J;W\n0;n/a;1\n0,5;;-2\n1999,5;3;2,5\n")
    assert run(LOOK_UP.format(", " + choice))["values"]["a"] == -0.5


@pytest.mark.parametrize("text, choice, message", [
    ("T;k\n0;1\n1,250;2\n", "", "line 3: '1,250' may have decimals or thousands"),
    ("T;k\n0;1\n1.250;2\n", "", "line 3: '1.250' may have"),
    ("T;k\n0;1.5\n1;2,5\n", "", "line 2 has a decimal point, but line 3 a decimal comma"),
    ("T,k\n0,1\n0,5,2\n", "", "line 3 has 3 fields under 2 headings"),
    ("T,k\n0,1\n\n1,n/a\n2,3\n", "", "line 4: 'n/a' is not a number"),
    ("T,k\n#DIV/0!,1\n1,2\n2,3\n", "", "line 2: '#DIV/0!' is not a number"),
    ("T;k\n0;1\n#NV;2\n2;3\n", "", "line 3: '#NV' is not a number"),
    ("T,k,c\n,1,5\n1,2,6\n2,3,7\n", "", "line 2 has nothing in the first column"),
    ("T,k\n0,1\n#####,7\n2,3\n", "", "line 3: '#####' is not a number"),
    ("T,k\n100,5\n200,2\n300 K,3 W\n", "", "line 4: '300 K' has another unit"), ("x,k\n900 mm,5\n1 m,2\n", "", "line 3: '1 m' has another unit"),
    ("T,k\n,14\n100,16\n200,18\n", "", "line 2 has a value but no argument"), (",14\n100,16\n200,18\n", "", "line 1 has a value but no argument"),
    ("T;k\n;14\n;15\n100;16\n200;18\n", "", "line 2 has a value but no"), ("T,k\n0,1\n,14\n100,16\n", "", "line 3 has a value but no argument"),
    ("0,5 293,15\n1,5 295,20\n", "", "separated by commas or by blanks"), ("1 293,15\n2 295,20\n", "", "separated by commas or by blanks"),
    ("0,5, 293,15\n1,5, 295,20\n", ', decimal = ","', "decimal commas need quotes"),
    ("T,0,100,200\nk,14,16,18\n", "", "lie in rows"), ("0,100,200\n14,16,18\n", "", "lie in rows"), ("T;0;1\nk;2;3\nc;4;5\n", "", "lie in rows"),
    *((f"f,k\n0,1{unit}\n1,2{unit}\n", "", "may be meant as a factor") for unit in ["k", "x10^3", " E-3", "Е-03", "π", "pi", " million", "万", "meg", "k7", "％", "i", "G"]),
    (",T,k\n2,100,5\n3,200,6\n7,300,7\n", "", "only counts the rows"), ("Unnamed: 0,T,k\n0,100,5\n1,200,6\n", "", "only counts the rows"),
    ("Thermal conductivity of steel\n0 100 200 300\n50 48 45 42\n", "", "lie in rows"), ("x    a    b\n0    1\n1         20\n2    3\n", "", "gaps in different columns"),
    (",T,k\n0,300,10\n1,400,20\n", ', column = "k"', "only counts the rows"), ('"","T","k"\n"1",300,10\n"2",400,20\n', "", "only counts the rows"),
    ("T [K] k cp\n300 10 1\n400 20 2\n", ', column = "k"', "3 fields under 4 words"),
    ("T    k    cp\n300  10   1\n400       2\n500  30   3\n", "", "lines 2 and 3 have different numbers of fields"),
    ("T\t\tk\tc\n0\t\t1\t5\n1000\t2\t6\n", ', column = "k"', "lines 2 and 3 have different numbers of fields"),
    ("day,T,k\n2024-01-05,0,1\n2024-01-06,1,2\n", "", "start with dates"), ("T,k\n0,1\n1,2\n", ', by = "s"', "no column 's'"),
    ("T,k\nO,1\n1,2\n2,3\n", "", "line 2: 'O' is not a number"),
    ("T,k\n0,1\n1,2\nTotal,3\n", "", "line 4: 'Total' is not a number"),
    ("T,k\n0,5%\n1,7%\n", "", "line 2: the unit '%' of '5%'"),
    ("T,k\n0,1\n2,2\n1,3\n", "", "line 4: 1 is out of order"),
    ("T,k\n0,1\n0,2\n1,3\n1,4\n0.5,5\n", "", "line 6: 0.5 is out of order"),
    ("T,k\n0,1\n1,2\nT,c\n2,1\n", "", "line 4 has text in the place of numbers"),
    ('T,k\n0,1\n1,"2\n', "", "line 3: a quote is never closed"),
    ("T,k\n0,1\n", "", "fewer than two rows"), ("", "", "no row that starts with a number"),
    ("T,k\n0,1\n1,2\n", ', column = "c"', "no column 'c'; there are 'T', 'k'"),
    ("T,k,k\n0,1,2\n1,2,3\n", ', column = "k"', "line 1: several columns"),
    ("T,k\n0,1\n1,2\n", ', colum = "k"', "did you mean 'column'")])
def test_a_doubtful_table_is_refused(text, choice, message):
    saved(text)
    assert message in refusal(LOOK_UP.format(choice))


@pytest.mark.parametrize("text, choice", [
    (",T,k\n0,0,1\n1,0.5,-2\n2,1999.5,2.5\n", ""), ("k,T\n1,0\n-2,0.5\n2.5,1999.5\n", ', column = "k"'),
    ("Log\nday;T;c;k\n5.1.2024 10:00;0;7;1\n6.1.2024 10:00;0,5;7;-2\n7.1.2024 10:00;1999,5;7;2,5\n", ", column = 3")])
def test_another_column_of_arguments(text, choice):
    saved(text)
    assert run(LOOK_UP.format(', by = "T"' + choice))["values"] == approx({"a": -0.5, "b": 0.25, "c": 1, "d": 2.5})


def test_the_decimal_mark_can_be_given():
    saved("T;k\n0;0\n1,250;1\n")
    assert run(SQUARE + 'report a = table("k.csv", 1, decimal = ","), b = table("k.csv", 1, decimal = ".")')["values"] == approx({"a": 0.8, "b": 8e-4})


@pytest.mark.parametrize("text, choice", [
    ("0,5 293,15\n1,5 295,20\n2,5 301,40\n", ', decimal = ","'), ("t T\n0,5 293,15\n1,5 295,20\n2,5 301,40\n", ""),
    ("0,5 93,15\n1,5 295,20\n", ""), ("1 291,4\n2 299,0\n", ', decimal = ","'), ("1,291.4,300\n2,299,7\n", ", column = 1")])
def test_blanks_beside_decimal_commas(text, choice):
    saved(text)
    assert run(SQUARE + f'report a = table("k.csv", 1.5{choice})')["values"]["a"] == approx(295.2)


@pytest.mark.parametrize("by, column, encoding", [
    ("Время", "Сила", "cp1251"), ("T, К", "k", "cp1251"), ("t", "Плотность", "koi8-r"), ("時間", "応力", "cp932"), ("温度", "熱伝導率", "euc-jp"),
    ("温度", "导热系数", "gbk"), ("T", "W/m·K", "cp1252"), ("Čas", "Měrná vodivost", "cp1250"), ("温度", "Ток", "utf-16"), ("T°", "µ", "utf-8")])
def test_headings_in_any_script(by, column, encoding):
    saved(f"n;{column};{by}\r\n7;1;0\r\n8;3;1\r\n", encoding)
    assert run(SQUARE + f'report a = table("k.csv", 0.25, by = "{by}", column = "{column}")')["values"]["a"] == 1.5


def test_a_message_shows_cyrillic_headings():
    saved("Температура;Плотность\n0;1\n1;2\n", "cp1251")
    assert "there are 'Температура', 'Плотность'" in refusal(LOOK_UP.format(', column = "k"'))


@pytest.mark.parametrize("order", [1, -1])
def test_two_rows_with_one_argument_are_a_step(order):
    saved("\n".join(["0,5", "0,1", "1,2", "1,9", "1,4", "2,6", "2,0"][::order]))
    places = [-1, 0, 0.5, 1 - 1e-9, 1, 1.5, 2, 3]
    row = run(SQUARE + 'let f(s) = table("k.csv", s)\nlet g(s) = table("k.csv", s, beyond = "linear")\n'
              f'report a = [{", ".join(f"f({x})" for x in places)}], b = [{", ".join(f"g({x})" for x in places)}]')
    assert row["values"]["a"] == approx([5, 1, 1.5, 2, 4, 5, 0, 0]) and row["values"]["b"] == approx([4, 1, 1.5, 2, 4, 5, 0, 2])


@pytest.mark.parametrize("space", ["rda(2)", "dg(1)", "lagrange(1)"])
def test_layers_from_a_table_with_steps(space):
    """Conductances in series: the flux is 1/(0.25/1 + 0.5/10 + 0.25/2). The slope of k has a sheet on each step."""
    saved("x,k\n0,1\n0.25,1\n0.25,10\n0.75,10\n0.75,2\n1,2\n")
    row = run(f'domain {grid(8)}\nunknown u: scalar in {space}\nlet k = table("k.csv", x)\noperator -k*laplace\nboundary dn(u) = 0\n'
              'boundary "xmin": u = 0\nboundary "xmax": u = 1\nsolve\nreport u = at(u, [0.2, 0.4]), moment = cells(x*diff(k, x))')
    assert row["values"] == approx({"u": 0.2 / 0.425, "moment": 9 * 0.25 - 8 * 0.75}, rel=1e-8)


def test_derivatives_of_a_step_in_a_field():
    saved("u,H\n0,0\n0.5,0.5\n0.5,1.5\n2,3\n")
    field = SQUARE + "unknown u: scalar in lagrange(1)\nset u = x\n"
    assert run(field + 'report a = cells(diff(table("k.csv", u + 0.1), x))')["values"]["a"] == approx(2)
    assert "has a step at 0.5" in refusal(field + 'evolve(until = 1, steps = 4) cells(dt(table("k.csv", u))*v) = cells(v) for all v')


def test_a_column_of_arguments_without_a_heading():
    saved(",k,c\n100,5,1\n200,6,1\n")
    assert run(SQUARE + 'report a = table("k.csv", 150, by = "")')["values"]["a"] == 5.5


def test_slopes_and_integrals_of_a_table():
    saved("x,f\n0.1,0\n0.3,2\n0.8,1\n")
    row = run(SQUARE + 'unknown u: scalar in lagrange(1)\nlet f = table("k.csv", x)\nsolve cells(u*v) = cells(f*v) for all v\n'
              "report mean = cells(u), up = at(diff(f, x), [0.2, 0]), down = at(grad(f)[0], [0.5, 0]), flat = at(diff(f, x), [0.9, 0])")
    assert row["values"] == approx({"mean": 0.2 + 0.75 + 0.2, "up": 10, "down": -2, "flat": 0}, rel=1e-3)
    assert "only once" in refusal(SQUARE + 'report a = cells(laplace(table("k.csv", x)))')


def test_a_narrow_peak_in_a_table_is_not_lost():
    saved("x,f\n0.4,0\n0.401,1000\n0.402,0\n")
    row = runs(SQUARE + 'unknown u: scalar in lagrange(1)\nsolve cells(u*v) = cells(table("k.csv", x)*v) for all v\nreport mean = cells(u)')[0]
    assert row["values"]["mean"] == approx(1, rel=2e-2)


def test_reports_see_a_narrow_peak_in_a_table():
    saved("x,f\n0.31,0\n0.311,1000\n0.312,0\n")
    row = run(f'domain {grid(16)}\nlet f = table("k.csv", x)\nreport total = cells(f), high = maximum(f), where = argmax(f)[0]')
    assert row["values"] == approx({"total": 1, "high": 1000, "where": 0.311}, rel=1e-3)


def test_a_pulse_between_steps_arrives():
    saved("t,q\n0,0\n0.5,0\n0.501,100\n0.502,0\n1,0\n")
    script = f'domain {grid(1)}\nunknown u: scalar in dg(1)\nevolve(until = 1, steps = STEPS) cells(dt(u)*v) = cells(table("k.csv", t)*v) for all v\nreport u = cells(u)'
    for steps in ("50", "2000"):
        assert run(script.replace("STEPS", steps))["values"]["u"] == approx(0.1)


@pytest.mark.parametrize("space", ["rda(3)", "lagrange(3)"])
def test_a_measured_conductivity(space):
    """Kirchhoff's transform gives u + u^2 = 2x."""
    saved("Measured\r\n\r\nT;k\r\n0;1\r\n0,5;2\r\n1;3\r\n")
    row = run(f'domain {grid(16)}\nunknown u: scalar in {space}\noperator -table("k.csv", u)*laplace\nboundary dn(u) = 0\nboundary "xmin": u = 0\n'
              'boundary "xmax": u = 1\nsolve\nreport middle = at(u, [0.5, 0.5])')
    assert row["values"]["middle"] == approx((math.sqrt(5) - 1) / 2, rel=1e-4) and row["iterations"] < 12


def test_a_table_in_time():
    saved("t,f\n0,0\n0.5,1\n1,1\n")
    row = run(SQUARE + 'unknown u: scalar in dg(1)\nevolve(until = 1, steps = 4, scheme = "midpoint") cells(dt(u)*v) = cells(table("k.csv", t)*v) for all v\n'
              "report u = cells(u)")
    assert row["values"]["u"] == approx(0.75)


def test_a_table_is_not_written_over():
    saved("0,1\n1,2\n")
    assert "would overwrite an input" in refusal(SQUARE + 'report a = table("k.csv", 0)\nwrite "k.csv"')


# ---- Fields of rdac's own ----


@pytest.mark.parametrize("domain, space", [
    (grid(6), "rda(4)"), (grid(5, more=', shape = "box"'), "dg(3)"), (grid(6, more=', shape = "polygon"'), "rda(3)"), (grid(80), "lagrange(2)"),
    ("disc([0, 0], 1, size = 0.3, order = 3)", "rda(3)"), (grid(2, 3), "lagrange(3)"), (grid(3, 3, ', shape = "box"'), "rda(2)"),
    ("grid([1000, 0], [1000.001, 1], 6)", "dg(2)")])
def test_a_saved_field_comes_back_whole(domain, space):
    row = run(f'domain {domain}\nunknown u: scalar in {space}\nunknown w: scalar in {space}\nset u = sin(5*x + y)*exp(y)\nwrite "u.vtu": u\n'
              'let saved = read("u.vtu", "u")\nset w = saved\n'
              "report value = norm(saved - u)/norm(u), slope = norm(grad(saved - u))/norm(grad(u)), again = norm(w - u)/norm(u)")
    assert row["values"] == approx({"value": 0, "slope": 0, "again": 0}, abs=1e-6 if "1000" in domain else 1e-9)


@pytest.mark.parametrize("dim, cells, order", [(2, 80, 3), (3, 9, 3)])
def test_a_steep_polynomial_comes_back_from_a_large_mesh(dim, cells, order):
    """These files have no more points in a cell than its polynomial needs. A jump in the same cells must not ring."""
    square = " + ".join(f"({axis} - 0.503)^2" for axis in "xyz"[:dim])
    run(f'domain {grid(cells, dim)}\nunknown u: scalar in dg({order})\nset u = exp(-({square})*{3 * cells**2}) + cos({9 * cells}*(x - 0.6*y))\n'
        f'write "u.vtu": u, step = if(x + 0.3*y < 0.65, 0, 1)\nwrite "p.csv": u, line = {[[0.4] * dim, [0.61, 0.6, 0.59][:dim]]}', "--threads", "1")
    run(f'domain {grid(1, dim)}\nwrite "q.csv": u = read("u.vtu", "u"), step = read("u.vtu", "step"), line = {[[0.4] * dim, [0.61, 0.6, 0.59][:dim]]}')
    saved, back = (numpy.loadtxt(name, delimiter=",", skiprows=2)[:-1, dim:] for name in ("p.csv", "q.csv"))
    assert saved.max() > 0.3 and back[:, 0] == approx(saved[:, 0], abs=1e-12)
    assert back[:, 1].min() == approx(0, abs=1e-12) and back[:, 1].max() == approx(1, abs=1e-12)


def test_a_point_beyond_thin_cells_gets_the_value_at_their_wall():
    run('domain grid([0, 0], [1, 1e-5], 2)\nwrite "u.vtu": u = x + (1 - 1e5*y)^3')
    row = run('domain grid([0, -1], [1, 1], 1)\nlet u = read("u.vtu")\nreport below = at(u, [0.3, -0.01]), above = at(u, [0.6, 2e-5]), slope = at(grad(u)[0], [0.3, -0.01])')
    assert row["values"] == approx({"below": 1.3, "above": 0.6, "slope": 1})


def test_a_point_just_beyond_well_shaped_cells_is_extrapolated():
    run(SQUARE + 'write "u.vtu": u = x^3 - x*y^2')
    assert run('domain grid([-0.02, -0.02], [1.02, 1.02], 7)\nreport off = maximum(abs(read("u.vtu") - x^3 + x*y^2))')["values"]["off"] < 1e-10


def test_shapes_of_saved_fields():
    run(SQUARE + 'write "f.vtu": w = [x, y^2], m = [[1, x], [y, 2]], c = x + 1i*y, v = [1i*x, y], step = if(x < 0.3, 1, 0)')
    row = run("domain disc([0.5, 0.5], 0.4, size = 0.2)\nlet f(name) = at(read(\"f.vtu\", name), [0.6, 0.3])\n"
              'report w = f("w"), m = f("m"), c = f("c"), v = f("v"), low = minimum(read("f.vtu", "step")), high = maximum(read("f.vtu", "step"))')
    expected = {"w": [0.6, 0.09], "m": numpy.array([[1, 0.6], [0.3, 2]]), "c": 0.6 + 0.3j, "v": [0.6j, 0.3], "low": 0, "high": 1}
    for name, value in expected.items():
        assert numpy.array(number(row["values"][name])) == approx(value, abs=1e-6), name


LAYERS = (SQUARE + 'unknown u: scalar in lagrange(1)\nlet k = if(x < 0.5, 1, 10)\noperator -k*laplace\nboundary free\nboundary "xmin": u = 0\n'
          'boundary "xmax": u = 1\nsolve\nlet slope = grad(u)[0]\n')


def test_a_flux_on_an_interface_is_that_of_one_side():
    """Two resistances in series."""
    row = run(LAYERS + 'write "q.vtu": q = k*slope\nwrite "across.csv": q = k*slope, line = [[0, 0.3], [1, 0.3]], points = 5\n'
              'write "along.csv": q = k*slope, line = [[0.5, 0], [0.5, 1]]\nreport point = at(k*slope, [0.5, 0.3]), back = maximum(read("q.vtu"))')
    tables = [numpy.loadtxt(name, delimiter=",", skiprows=1)[:, 2] for name in ("across.csv", "along.csv")]
    assert numpy.r_[list(row["values"].values()), meshio.read("q.vtu").point_data["q"].ravel(), *tables] == approx(20 / 11)


@pytest.mark.parametrize("order", [1, 3])
def test_a_saved_field_keeps_the_sides_of_a_curved_interface(order):
    row = run(f'domain mesh("{DATA.parent.parent}/examples/crystal.geo", size = 0.1, order = 2)\nunknown u: scalar in lagrange({order})\n'
              'let k = if(region("rod"), 100, 1)\noperator -k*laplace\nboundary u = x\nsolve\nwrite "u.vtu": u, k = k\n'
              'report k = norm(read("u.vtu", "k") - k), flux = maximum(k*grad(read("u.vtu", "u"))[0])/maximum(k*grad(u)[0]) - 1', rough=True)
    assert row["values"]["k"] < 1e-10 and abs(row["values"]["flux"]) < 1e-2


def test_a_run_goes_on_from_a_saved_one():
    start = f"domain {grid(8)}\nunknown u: scalar in rda(3)\noperator -laplace\nset u = {{}}\n"
    steps = 'evolve(until = 0.02, steps = 10, scheme = "midpoint")\n'
    whole = run(start.format("sin(pi*x)*sin(pi*y)") + steps + 'write "half.vtu"\n' + steps.replace("0.02", "0.04") + "report size = norm(u)")
    assert run(start.format('read("half.vtu")') + steps + "report size = norm(u)")["values"] == approx(whole["values"], rel=1e-9)


@pytest.mark.parametrize("name", ["released.vtu", "released.pvtu"])
def test_a_file_of_the_first_release(name):
    """Written by it from: set u = [x^3 - y, x*y^2], in rda(3) on grid 4."""
    assert run(f'domain {grid(3)}\nreport off = norm(read("{DATA / "fields" / name}", "u") - [x^3 - y, x*y^2])')["values"]["off"] < 1e-10


# ---- Fields of other programs ----


def lattice_file(cell_type, order, field):
    source = vtk.vtkCellTypeSource()
    source.SetCellType(cell_type)
    source.SetCellOrder(order)
    source.SetOutputPrecision(vtk.vtkAlgorithm.DOUBLE_PRECISION)
    source.SetBlocksDimensions(2, 2, 2)
    source.Update()
    lattice = source.GetOutput()
    values = numpy_to_vtk(eval(field, dict(zip("xyz", vtk_to_numpy(lattice.GetPoints().GetData()).T))), deep=True)
    values.SetName("u")
    lattice.GetPointData().AddArray(values)
    writer = vtk.vtkXMLUnstructuredGridWriter()
    writer.SetFileName("u.vtu")
    writer.SetInputData(lattice)
    writer.Write()


@pytest.mark.parametrize("name, order, dim, field", [
    ("TRIANGLE", 1, 2, "1 + x - 2*y"), ("QUAD", 1, 2, "x*y + x"), ("QUADRATIC_TRIANGLE", 1, 2, "x*x - x*y"), ("QUADRATIC_QUAD", 1, 2, "x*x*y + y*y"),
    ("LAGRANGE_TRIANGLE", 4, 2, "x*x*y*y - y*y*y"), ("LAGRANGE_QUADRILATERAL", 3, 2, "x*x*x*y*y*y"), ("TETRA", 1, 3, "x - y + 3*z"),
    ("HEXAHEDRON", 1, 3, "x*y*z + y"), ("WEDGE", 1, 3, "x*z + y"), ("PYRAMID", 1, 3, "x + 2*y - z"), ("QUADRATIC_TETRA", 1, 3, "x*z + y*y"),
    ("QUADRATIC_HEXAHEDRON", 1, 3, "x*x*y*z"), ("QUADRATIC_WEDGE", 1, 3, "x*y*z + z*z"), ("LAGRANGE_HEXAHEDRON", 2, 3, "x*x*y*y*z*z"),
    ("LAGRANGE_TETRAHEDRON", 3, 3, "x*y*z + x*x*x")])
def test_each_cell_of_vtk_keeps_its_polynomials(name, order, dim, field):
    lattice_file(getattr(vtk, f"VTK_{name}"), order, field)
    row = run(f'domain grid({[0] * dim}, {[2] * dim}, 3)\nlet gap = read("u.vtu", "u") - ({field})\nreport value = norm(gap), slope = norm(grad(gap))')
    assert row["values"] == approx({"value": 0, "slope": 0}, abs=1e-9)


HALVES = numpy.array([[0, 0, 5], [500, 0, 5], [1000, 0, 5], [0, 1000, 5], [500, 1000, 5], [1000, 1000, 5]], float), [("quad", [[0, 1, 4, 3], [1, 2, 5, 4]])]


@pytest.mark.parametrize("name", ["k.vtu", "k.vtk"])
def test_values_in_cells_serve_as_a_material(name):
    meshio.Mesh(*HALVES, cell_data={"k": [[1.0, 3.0]]}).write(name)
    row = run(SQUARE + f'unknown u: scalar in dg(2)\noperator -read("{name}", scale = 0.001)*laplace\nboundary free\nboundary "xmin": u = 0\n'
              'boundary "xmax": u = 1\nsolve\nreport middle = at(u, [0.25, 0.4])')
    assert row["values"]["middle"] == approx(0.375)


def test_a_wall_layer_on_another_mesh_of_its_curve():
    """All of the disc's wall lies on or outside the file's, where the field is 1."""
    count, radii = 48, 1 - 2e-4 * (1.6**numpy.arange(12) - 1)
    points = [[r * math.cos(a), r * math.sin(a), 0] for r in radii for a in 2 * math.pi * numpy.arange(count) / count]
    sides = [(k, k - k % count + (k + 1) % count) for k in range(len(points) - count)]
    cells = [cell for a, b in sides for cell in ([a, b, b + count], [a, b + count, a + count])]
    meshio.Mesh(points, [("triangle", cells)], point_data={"c": numpy.repeat(numpy.exp((radii - 1) / 1e-3), count)}).write("c.vtu")
    row = run('domain disc([0, 0], 1, size = 0.1)\nreport mean = outer_faces(read("c.vtu"))/outer_faces(1), off = outer_faces((read("c.vtu") - 1)^2)')
    assert row["values"] == approx({"mean": 1, "off": 0}, abs=1e-3)


@pytest.mark.parametrize("thickness, is_doubtful", [(0.001, True), (0.1, False)])
def test_curved_cells_that_are_thinner_than_their_bulge_get_a_warning(thickness, is_doubtful):
    x, y = numpy.array([[0, 1, 0, 0.5, 0.5, 0], [0, 0, 1, 0, 0.5, 0.5]])
    meshio.Mesh(numpy.c_[x, thickness * y + 0.1 * x * (x - 1), 0 * x], [("triangle6", [range(6)])], point_data={"u": y**2}).write("u.vtu")
    row = runs('domain grid([0, -1], [1, 1], 1)\nreport a = at(read("u.vtu"), [0, 0])')[0]
    assert ("strongly curved" in str(row["warnings"])) == is_doubtful


def test_a_poor_fit_in_a_curved_wall_cell_gets_a_warning():
    """The file does not hold the cell's map, so no reader could be right."""
    domain = write_msh("a.msh", [(0, 0, 0), (1, 0, 0), (1, 0.002, 0), (0.5, -0.03, 0), (1, 0.001, 0), (0.5, 0.001, 0)], [(9, 1, range(6))])
    rows = runs(f'domain {domain}\nunknown u: scalar in lagrange(2)\nset u = exp(200*y)\nwrite "u.vtu"\nreport off = norm(read("u.vtu") - u)/norm(u)')
    assert "strongly curved" in str(rows[0]["warnings"])


def test_the_bulge_of_a_curved_element_keeps_its_polynomial():
    points = numpy.array([[0, 0, 0], [1, 0, 0], [0.5, 0.1, 0], [0.5, -0.06, 0], [0.75, 0.05, 0], [0.25, 0.05, 0]])
    meshio.Mesh(points, [("triangle6", [range(6)])], point_data={"u": points[:, 0] + 10 * points[:, 1]}).write("u.vtu")
    assert run('domain grid([0, -1], [1, 1], 1)\nreport a = at(read("u.vtu"), [0.5, -0.055])')["values"]["a"] == approx(-0.05)


@pytest.mark.parametrize("entries, others, matrix, is_doubtful", [
    ([1, 2, 3, 4, 0, 0, 0, 0, 0], {}, [[1, 2], [3, 4]], False), ([1, 2, 0, 3, 4, 0, 0, 0, 0], {}, [[1, 2], [3, 4]], False),
    ([1, 0, 0, 4, 0, 0, 0, 0, 0], {"vtkOriginalPointIds": numpy.arange(6)}, [[1, 0], [0, 4]], True),
    ([0, 1, 0, 1, 0, 0, 0, 0, 0], {}, [[0, 1], [1, 0]], True), ([1, 2, 0, 3, 4, 5, 0, 6, 0], {}, [[1, 2, 0], [3, 4, 5], [0, 6, 0]], False),
    ([1, 2, 0, 3, 0, 4], {}, [[1, 3, 4], [3, 2, 0], [4, 0, 0]], False)])
def test_a_matrix_in_the_plane_loses_no_entry(entries, others, matrix, is_doubtful):
    meshio.Mesh(*HALVES, point_data={"m": numpy.tile(numpy.array(entries, float), (6, 1)), **others}).write("m.vtu")
    row = runs(SQUARE + 'report m = at(read("m.vtu"), [0.5, 0.5])')[0]
    assert numpy.array(row["values"]["m"]) == approx(numpy.array(matrix)) and ("two ways" in str(row["warnings"])) == is_doubtful


@pytest.mark.parametrize("script, message", [
    (SQUARE + 'report a = cells(read("u.vtu", "w"))', "no field 'w', but 'u', 'p'"),
    (SQUARE + 'report a = cells(read("u.vtu"))', "several fields"),
    ('domain grid([0, 0], [1.2, 1], 4)\nreport a = cells(read("u.vtu", "u"))', "do not cover the domain near (1."),
    (f'domain {grid(1, 3)}\nreport a = cells(read("u.vtu", "u"))', "in 2D, but the domain is 3D"),
    (SQUARE + 'report a = cells(read("cut.vtu", "u"))', "cut short"),
    (SQUARE + 'report a = cells(read("u.pvd", "u"))', "name one of the frames"),
    (SQUARE + 'report a = cells(read("none.vtu", "u"))', "cannot read 'none.vtu'")])
def test_a_field_that_does_not_serve(script, message):
    run(SQUARE + 'write "u.vtu": u = x, p = y\nwrite "u.pvd": u = x')
    Path("cut.vtu").write_bytes(Path("u.vtu").read_bytes()[:900])
    assert message in refusal(script)


def test_a_field_need_cover_only_where_it_is_used():
    run(SQUARE + 'write "u.vtu": u = x')
    assert run('domain grid([0, 0], [2, 1], 4)\nreport a = cells(if(x < 1, read("u.vtu"), 0))')["values"]["a"] == approx(0.5)


def test_files_are_read_from_beside_the_script():
    Path("job").mkdir()
    saved("0,1\n1,3\n")
    shutil.move("k.csv", "job")
    Path("job/p.rda").write_text(SQUARE + 'assert table("k.csv", 0.5) == 2')
    assert call("run", "job/p.rda").returncode == call("dump", "job/p.rda", "--forms").returncode == 0


# ---- Extremes ----


@pytest.mark.parametrize("domain, top", [(grid(5), [0.31, 0.62]), (grid(3, more=', shape = "polygon"'), [0.31, 0.62]), (grid(1, more=', shape = "box"'), [0.31, 0.62]),
                                         (grid(2, 3), [0.31, 0.62, 0.17])])
def test_extremes_lie_between_the_points(domain, top):
    place = "[x, y, z]" if len(top) == 3 else "[x, y]"
    values = run(f"domain {domain}\nlet d = {place} - {top}\nlet f = 1 - dot(d, d) - 30*(d[0] - d[1])^2\n"
                 "report high = maximum(f), top = argmax(f), low = minimum(f), bottom = argmin(f)")["values"]
    corner = [1, 0, 1][:len(top)]
    assert values["high"] == approx(1, abs=1e-12) and values["top"] == approx(top, abs=1e-6)
    assert values["bottom"] == approx(corner) and values["low"] == approx(1 - math.dist(top, corner)**2 - 30 * 1.31**2)


@pytest.mark.parametrize("dim, field, top", [
    (2, "1 - 10*abs(x - 0.7*y - 0.1) - (y - 0.53)^2", 1), (2, "1 + 0.2*y - 10*abs(x - 0.37*y - 0.2123)", 1.2),
    (2, "1 - 1e4*(y - x^2)^2 - (0.7 - x)^2", 1), (2, "if(x^2 + y^2 < 0.61^2, x + 0.3*y, 0)", 0.61 * math.hypot(1, 0.3)),
    (3, "1 - abs(x - 0.31) - 5*abs(y + x - 0.9) - 9*abs(z - y)", 1), (3, "if(x^2 + y^2 + z^2 < 0.61^2, x + 0.3*y + 0.5*z, 0)", 0.61 * math.hypot(1, 0.3, 0.5))])
def test_a_maximum_on_a_ridge_or_a_jump(dim, field, top):
    for row in runs(f"param N in [3, 4, 7]\ndomain {grid('N', dim)}\nreport top = maximum({field})"):
        assert row["values"]["top"] == approx(top, abs=1e-6)


def test_the_place_of_an_extreme_is_on_its_side_of_a_jump():
    values = run(LAYERS + "let f = slope*(1 + x)\nreport low = at(f, argmin(f)), high = at(f, argmax(f))")["values"]
    assert values == approx({"low": 1.5 * 2 / 11, "high": 1.5 * 20 / 11})


def test_the_reach_of_an_isotherm_under_adapt():
    """By the Fourier series of the solution along y = 0.5."""
    k = math.pi * numpy.arange(1, 60, 2)
    reach = optimize.brentq(lambda x: x * (1 - x) / 2 - (4 * numpy.sin(k * x) / (k**3 * numpy.cosh(k / 2))).sum() - 0.05, 0.5, 1)
    row = run(SQUARE + "unknown u: scalar\noperator -laplace\nsource 1\nadapt(tolerance = 1e-6)\nsolve\nreport reach = maximum(if(u > 0.05, x, 0))\nend")
    assert abs(row["values"]["reach"] - reach) <= row["uncertainty"]["reach"] <= 1e-6 * reach


def test_extremes_of_groups():
    values = run(SQUARE + 'let f = sin(3*x)*(1 + y)\nreport top = maximum(f, "ymin"), at = argmax(f, "ymin"), flux = minimum(dot(grad(f), n), "xmax"), '
                 "jump = maximum(if(x < 0.5, x, 0.2 - x))")["values"]
    assert values.pop("at") == approx([math.pi / 6, 0], abs=1e-7) and values == approx({"top": 1, "flux": 6 * math.cos(3), "jump": 0.5})
    values = run(f'domain mesh("{DATA.parent.parent}/examples/crystal.geo", size = 0.1, order = 4)\nreport a = maximum(3*x + 4*y, "rod")')["values"]
    assert values["a"] == approx(1, rel=1e-6)


def test_a_maximum_under_adapt():
    """The solution is (x - x^3)/6."""
    row = run(f'domain {grid(2)}\nunknown u: scalar in lagrange(2)\noperator -laplace\nsource x\nboundary free\nboundary "xmin", "xmax": u = 0\n'
              'adapt(tolerance = 1e-4)\nsolve\nreport high = maximum(u), where = argmax(u, "ymin")[0]\nend')
    for name, value in {"high": 1 / (9 * math.sqrt(3)), "where": 1 / math.sqrt(3)}.items():
        assert abs(row["values"][name] - value) <= row["uncertainty"][name] <= 1e-4 * value


@pytest.mark.parametrize("line, message", [("maximum([x, y])", "needs a scalar"), ("minimum(1i*x)", "no order"), ("maximum(n[0])", "name a group"),
                                           ("maximum(1/x)", "infinite"), ("max(x)", "use maximum"), ("cells(random(0.5))", "seed"), ("floor(1i)", "real values")])
def test_misuse(line, message):
    assert message in refusal(SQUARE + f"report a = {line}")


# ---- floor and random ----


@pytest.mark.parametrize("space", ["rda(2)", "lagrange(1)"])
def test_floor_makes_layers(space):
    row = run(f'domain {grid(16)}\nunknown u: scalar in {space}\noperator -(1 + floor(4*x))*laplace\nboundary free\nboundary "xmin": u = 0\n'
              'boundary "xmax": u = 1\nsolve\nreport middle = at(u, [0.5, 0.3]), a = floor(-1.5)')
    assert row["values"] == approx({"middle": 1.5 / (1 + 1 / 2 + 1 / 3 + 1 / 4), "a": -2})


def test_random_is_uniform_and_repeatable():
    script = (f"domain {grid(50)}\nlet r = random(7)\nreport mean = cells(r), square = cells(r^2), both = cells(r*random(8)), low = minimum(r), "
              "high = maximum(r), step = at(r, [0.018, 0.001]) - at(r, [0.019, 0.005]), jumps = inner_faces(dot(jump(r*n), jump(r*n)))/inner_faces(1)")
    values = run(script)["values"]
    assert values == approx({"mean": 1 / 2, "square": 1 / 3, "both": 1 / 4, "low": 0, "high": 1, "step": 0, "jumps": 1 / 6}, abs=0.015)
    assert values["low"] >= 0 and values["high"] < 1 and values["step"] == 0 and run(script, "--threads", "2")["values"] == values


def test_a_script_may_take_these_names():
    row = run(SQUARE + 'let floor = 1\nlet table(a) = 2*a\nlet f(a) = floor + table(a)\nlet maximum = f(3)\nreport read = maximum\nplot "a.png": range = x')
    assert row["values"] == {"read": 7}
