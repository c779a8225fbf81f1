"""A run that is cut short loses nothing, and no run writes over what it reads."""
import array
import csv
import fcntl
import json
import os
import re
import resource
import signal
import subprocess
import termios
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from harness import RDAC, SANITIZED, attempt, call, grid, refusal, run
from pytest import approx
from test_cluster import needs_petsc, on

FIELD = f"domain {grid(2)}\nunknown u: scalar in dg(1)\nset u = x\n"
DECAY = "cells(dt(u)*v + u*v) = 0 for all v"
OUTPUT = 'write "t.csv"\nwrite "t.tex"\nwrite "h-{n}.csv": history\nplot "h-{n}.svg": mean, against = t\n'
# The third run goes on for hours. Its frame shows that it has begun.
SWEEP = ("param n in [1, 2, 10000000]\n" + FIELD + f"report start = cells(u)\nevolve(until = n/1000, steps = n, every = 20) {DECAY}\n"
         'record mean = cells(u)\nwrite "u{n}.pvd"\nreport last = cells(u)\n' + OUTPUT)


def rows(name):
    return [{key: float(value or "nan") for key, value in row.items()} for row in csv.DictReader(Path(name).read_text().splitlines())]


def start(script, *arguments, launcher=(), environment=None, timeout=None, **options):
    Path("p.rda").write_text(script)
    return subprocess.Popen([*launcher, RDAC, "run", "p.rda", *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                            env=os.environ | (environment or {}), **options)


def await_file(name, process):
    while not Path(name).exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


def check_sweep_files():
    table, history = rows("t.csv"), rows("h-10000000.csv")
    assert [(row["n"], row["unfinished"]) for row in table] == [(1, 1), (2, 1)]
    assert [row["start"] for row in table] == approx([0.5] * 2) and "unfinished" in Path("t.tex").read_text()
    assert len(history) > 20 and history[20] == approx({"t": 0.02, "mean": 0.5 * 0.9801986733, "unfinished": 1}, rel=1e-5)
    assert "unfinished" not in rows("h-2.csv")[0] and Path("h-10000000.svg").exists()
    assert len(ElementTree.parse("u10000000.pvd").findall(".//DataSet")) >= 2
    return len(history)


def default_hangup():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGXCPU] + [signal.SIGABRT] * (not SANITIZED))
def test_an_interrupt_keeps_the_sweep_and_the_history(number):
    process = start(SWEEP, "--json", preexec_fn=default_hangup)
    await_file("u10000000_0002.vtu", process)
    process.send_signal(number)
    document = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == -number and len(document["runs"]) == 2 and document["unfinished"]["values"] == approx({"start": 0.5})
    assert len(document["unfinished"]["history"]["mean"]) == check_sweep_files()


@needs_petsc
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_of_mpirun(number):
    """The JSON is more than the launcher's buffers hold."""
    process = start(SWEEP + "report wide = linspace(0, 1, 3000)", "--json", preexec_fn=default_hangup, **on(2))
    await_file("u10000000_0002.pvtu", process)
    process.send_signal(number)
    output = process.communicate(timeout=60)[0]
    assert len(json.JSONDecoder().raw_decode(output)[0]["unfinished"]["history"]["mean"]) == check_sweep_files()


def test_nohup_is_respected():
    process = start(SWEEP, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    await_file("u10000000_0002.vtu", process)
    process.send_signal(signal.SIGHUP)
    await_file(f"u10000000_{len(list(Path().glob('*.vtu'))) + 20:04}.vtu", process)
    process.terminate()
    assert "unfinished:" in process.communicate(timeout=60)[0] and process.returncode == -signal.SIGTERM


def test_a_closed_pipe_ends_the_sweep():
    process = start('param k in linspace(1, 10000, 10000)\nreport a = 2*k\nwrite "t.csv"')
    process.stdout.readline()
    process.stdout.close()
    assert process.wait(60) == -signal.SIGPIPE and process.stderr.read() == ""
    table = rows("t.csv")
    assert 0 < len(table) < 10000 and all(row["a"] == approx(2 * row["k"]) and row["unfinished"] == 1 for row in table)


def test_an_interrupt_does_not_wait_for_a_reader():
    process = start('param k in linspace(1, 10000, 10000)\nreport a = 2*k\nwrite "t.csv"')
    waiting = array.array("i", [0])
    while waiting[0] < 60000:  # until the pipe is full
        time.sleep(0.05)
        fcntl.ioctl(process.stdout, termios.FIONREAD, waiting)
    time.sleep(0.5)
    process.terminate()
    assert process.wait(60) == -signal.SIGTERM and len(rows("t.csv")) > 1000


@needs_petsc
def test_a_closed_pipe_on_ranks():
    process = start('param k in linspace(1, 10000, 10000)\nreport a = 2*k\nwrite "t.csv"', **on(2))
    process.stdout.readline()
    process.stdout.close()
    process.wait(60)
    assert rows("t.csv")[0]["a"] == 2


@pytest.mark.parametrize("launch", [{}, pytest.param(on(2), marks=needs_petsc)])
def test_an_error_keeps_what_later_statements_ask_for(launch):
    done = attempt(FIELD + 'for k in [1, 2]\nrecord a = k\nend\nwrite "first.csv": history\nfor k in [3, 4, 5]\nrecord a = k\nreport b = k\n'
                   'assert k*cells(u) < 2.2\nwrite "pass-{k}.csv": history\nend\nwrite "all.csv": history\nwrite "t.csv"', **launch)
    assert done.returncode == 1 and json.loads(done.stdout)["unfinished"]["values"] == {"b": 5}
    assert rows("first.csv") == [{"a": 1}, {"a": 2}] and rows("pass-4.csv") == [{"a": k} for k in (1, 2, 3, 4)]
    assert rows("all.csv") == rows("pass-5.csv") == [{"a": k, "unfinished": 1} for k in (1, 2, 3, 4, 5)]
    assert [(row["b"], row["cut_short"]) for row in rows("t.csv")] == [(5, 1)]


def test_a_file_that_the_sweep_is_done_with_gets_no_mark():
    refusal('param m in [1, 2]\nparam k in [1, 2]\n' + FIELD + 'assert m*k*cells(u) < 1.9\nreport r = k*m\nwrite "m{m}.csv"\nwrite "k{k}.csv"\nwrite "all.csv"')
    assert [name for name in ("m1", "m2", "k1", "k2", "all") if "unfinished" not in rows(f"{name}.csv")[0]] == ["m1"]


def test_a_limit_on_processor_time():
    done = attempt(SWEEP, preexec_fn=lambda: (default_hangup(), resource.setrlimit(resource.RLIMIT_CPU, (4, 4))))
    assert done.returncode == -signal.SIGXCPU and "limit on processor time" in done.stderr and rows("t.csv")[-1]["unfinished"] == 1


def test_a_run_with_nothing_leaves_the_old_files():
    Path("t.csv").write_text("old")
    refusal(FIELD + 'assert cells(u) > 1\nrecord a = 1\nwrite "t.csv"\nwrite "h.csv": history')
    assert Path("t.csv").read_text() == "old" and not Path("h.csv").exists()


@pytest.mark.parametrize("space", ["lagrange(1)", "rda(2)"])
def test_an_interrupt_keeps_the_last_pass_of_adapt(space):
    """The mean of the torsion function of the unit square, from its series."""
    process = start(f'param e in [0.5, 1e-10]\ndomain {grid(4)}\nunknown u: scalar in {space}\noperator -laplace\nsource 1\nadapt(tolerance = e)\nsolve\n'
                    'report heat = cells(u)\nend\nwrite "t.csv"', "--json")
    line = next(line for line in process.stderr if line.startswith("pass 6:"))
    next(line for line in process.stderr if line.startswith("pass 7:"))
    process.terminate()
    last = json.loads(process.communicate(timeout=60)[0])["unfinished"]
    assert float(re.search(r"heat = (\S+)", line)[1]) == approx(0.0351442537, rel=0.02)
    assert last["cells"] == last["passes"][-1]["cells"] and len(last["passes"]) >= 7 and last["values"]["heat"] == rows("t.csv")[1]["heat"]
    assert [row["cut_short"] for row in rows("t.csv")] == [0, 1]
    assert abs(last["values"]["heat"] - 0.0351442537) < last["uncertainty"].get("heat", 1e-3) <= 1e-3


def test_a_history_that_is_written_in_each_pass_is_whole():
    row = run('for k in linspace(1, 300, 300)\nrecord a = k, b = 2*k\nwrite "h.csv": history\nend'
              + '\nfor k in [301, 302, 303]\nrecord a = k, b = 2*k\nwrite "g.csv": history\nassert table("g.csv", k) == 2*k\nend')
    assert rows("h.csv") == [{"a": k, "b": 2 * k} for k in range(1, 301)] and len(row["history"]["a"]) == 303


def test_the_index_of_a_series_has_every_frame():
    run(FIELD + f'evolve(until = 1, steps = 20, every = 1) {DECAY}\nwrite "a&b.pvd"')
    frames = ElementTree.parse("a&b.pvd").findall(".//DataSet")
    assert [(float(f.get("timestep")), f.get("file")) for f in frames] == [(approx(k / 20), f"a&b_{k:04}.vtu") for k in range(21)]


# ---- Inputs ----

@pytest.mark.parametrize("name, output", [("u_0002.vtu", "u.pvd"), ("./u_0002.vtu", "u.pvd"), ("link.vtu", "u.pvd"), ("u_0002.vtu", "./u.pvd"),
                                          ("set.pvtu", "set_p0.vtu"), ("set.pvtu", "set.pvtu"), ("set_p0.vtu", "set.pvtu")])
def test_no_frame_or_piece_is_written_over(name, output):
    film = f'evolve(until = 0.1, steps = 4, every = 1) {DECAY}\nwrite "%s"\n'
    run(FIELD + 'write "set.pvtu"\n' + film % "u.pvd")
    Path("link.vtu").symlink_to("u_0002.vtu")
    before = {path: path.read_bytes() for path in Path().glob("*.*v*")}
    assert "would overwrite an input" in refusal(FIELD + f'set u = 2*read("{name}")\n' + film % output)
    assert {path: path.read_bytes() for path in Path().glob("*.*v*")} == before


def test_a_frame_that_links_to_an_input():
    run(FIELD + 'write "start.vtu"')
    Path("u_0001.vtu").symlink_to("start.vtu")
    assert "would overwrite an input" in refusal(FIELD + f'set u = read("start.vtu")\nevolve(until = 1, steps = 2) {DECAY}\nwrite "u.pvd"')
    assert run(FIELD + 'report a = norm(read("start.vtu") - x)')["values"]["a"] < 1e-12


def test_a_shorter_series_may_start_from_a_later_frame():
    run(FIELD + f'evolve(until = 0.1, steps = 4) {DECAY}\nwrite "u.pvd"')
    run(FIELD + f'set u = read("u_0004.vtu")\nevolve(until = 0.1, steps = 3) {DECAY}\nwrite "u.pvd"')


@pytest.mark.parametrize("names, output", [('["a", "b"]', '"b.csv"'), ('["a", "b"]', '"b.csv": history'), ('["b", "a"]', '"{other}.csv": history')])
def test_the_inputs_of_other_runs_are_kept(names, output):
    for name in "ab":
        Path(f"{name}.csv").write_text("0,1\n1,2\n")
    script = f'param k in {names}\nlet other = "{{k}}{{k}}"\nrecord r = table("{{k}}.csv", 0.5)\nwrite {output}'
    Path("aa.csv").symlink_to("b.csv")
    assert "would overwrite an input" in refusal(script) and Path("b.csv").read_text() == "0,1\n1,2\n"


def test_a_run_may_read_what_the_one_before_wrote():
    run(FIELD + 'write "u0.vtu"')
    for _ in range(2):
        assert run("param k in [1, 2, 3]\n" + FIELD + 'let j = k - 1\nset u = 2*read("u{j}.vtu")\nwrite "u{k}.vtu"\nreport a = cells(u)')["values"]["a"] == approx(4)


def test_a_run_keeps_to_one_version_of_an_input():
    Path("k.csv").write_text("0,1\n1,2\n")
    os.mkfifo("wait.csv")
    process = start(FIELD + 'report a = table("k.csv", 1)\nwrite "begun.vtu"\nwrite "wait.csv": u, line = [[0, 0], [1, 0]]\nreport b = table("k.csv", 1)', "--json")
    await_file("begun.vtu", process)
    Path("k.csv").write_text("0,1\n1,200\n")
    Path("wait.csv").read_text()
    assert json.loads(process.communicate(timeout=60)[0])["runs"][0]["values"] == {"a": 2, "b": 2}


def test_what_a_geometry_merges_is_an_input():
    run(f'domain {grid(1)}\nwrite "old.msh"')
    Path("a.geo").write_text('Include "b.geo";')
    Path("b.geo").write_text('Merge "old.msh";')
    Path("p.rda").write_text('domain mesh("a.geo")\nwrite "old.msh"')
    assert "would overwrite an input" in call("check", "p.rda").stderr


def test_the_table_of_results_cannot_be_read():
    Path("t.csv").write_text("0,1\n1,2\n")
    assert "written only when it ends" in refusal('write "t.csv"\nreport a = table("t.csv", 0.5)')
    assert Path("t.csv").read_text() == "0,1\n1,2\n"


@pytest.mark.parametrize("launch", [{}, pytest.param(on(2), marks=needs_petsc)])
def test_a_run_reads_what_it_has_just_written(launch):
    run(FIELD + 'set u = 7\nwrite "u.vtu"')  # which must not be taken for it
    row = run(FIELD + 'write "u.vtu"\nwrite "v.pvtu"\nfor k in [2, 3]\nset u = k*x\nwrite "w.pvd"\nend\n'
              'report a = [cells(read("u.vtu")), cells(read("v.pvtu")), cells(read("w_0001.vtu"))]', **launch)
    assert row["values"]["a"] == approx([0.5, 0.5, 1.5])


@pytest.mark.parametrize("lists", ["let ks = linspace(0, s, 41)\nparam k in ks", "param k in linspace(0, s, 41)\nlet ks = linspace(0, s, 41)"])
def test_a_long_list_follows_the_parameters_before_it(lists):
    table = json.loads(attempt(f"param s in [1, 3]\n{lists}\nlet total = 0\nfor q in ks\nlet total = total + q\nend\nreport a = k, b = total").stdout)["runs"]
    assert [row["values"] for row in table] == [approx({"a": s * k / 40, "b": 20.5 * s}) for s in (1, 3) for k in range(41)]
