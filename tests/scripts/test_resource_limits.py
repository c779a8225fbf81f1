"""Limits on memory and threads, and helpers that fail: each ends in the right result or in its true cause."""
import glob
import os
import re
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest
from harness import BUILD, RDAC, attempt, grid, poisson, refusal, run
from test_cluster import needs_petsc, on

EXACT = poisson(grid(12))
MANY_CORES = {"LD_PRELOAD": str(BUILD / "libshim_cores.so"), "OMP_NUM_THREADS": "", "OMP_WAIT_POLICY": "passive"}
OPENMP_BLAS = [{"LD_LIBRARY_PATH": folder} for folder in glob.glob("/usr/lib/*/openblas-openmp")]


def within(megabytes, kind=resource.RLIMIT_AS):
    return {"preexec_fn": lambda: resource.setrlimit(kind, (megabytes * 10**6,) * 2), "timeout": 60}


def threads(*arguments, environment=None, **options):
    done = attempt(EXACT, *arguments, environment=MANY_CORES | (environment or {}), **options)
    assert done.returncode == 0 and float(re.search(r'"l2": ([^,}]+)', done.stdout)[1]) < 1e-10, done.stderr
    return tuple(map(int, re.search(r"threads: (\d+), of BLAS: (\d+)", done.stderr).groups()))


@pytest.mark.parametrize("blas", [{}, *OPENMP_BLAS])
def test_any_limit_on_addresses_gives_the_result_or_an_error(blas):
    outcomes = set()
    for megabytes in [200, 250, *range(280, 330, 3), 400, 450, 600]:
        done = attempt(EXACT + 'plot "u.png": u', environment=blas, **within(megabytes))
        assert done.returncode == 0 or (done.returncode == 1 and re.search("error: .*memory", done.stderr)), (megabytes, done.stderr)
        outcomes.add(done.returncode)
    assert outcomes == {0, 1}


@pytest.mark.parametrize("blas", [{}, *OPENMP_BLAS])
@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_threads_fit_the_limit(kind, blas):
    assert 1 < threads(environment=blas, **within(4000, kind))[0] < 8


@pytest.mark.parametrize("blas", [{}, *OPENMP_BLAS])
def test_threads_keep_to_the_cap_of_openblas(blas):
    ours, theirs = threads("--threads=200", environment=blas)
    assert ours == theirs <= 128


def test_the_variables_for_threads_are_heeded():
    variables = {"OMP_NUM_THREADS": "3", "OPENBLAS_NUM_THREADS": "2"}
    assert threads(environment=variables) == threads(environment=variables, **within(8000)) == (3, 2)


@pytest.mark.parametrize("blas", OPENMP_BLAS)
def test_openblas_for_openmp_leaves_us_our_threads(blas):
    """OpenMP shows each team whose size is new."""
    done = attempt(EXACT, "--threads=3", environment=blas | {"OMP_DISPLAY_AFFINITY": "true", "OMP_AFFINITY_FORMAT": "team of %N", "OMP_WAIT_POLICY": "passive"})
    assert set(re.findall(r"team of (\d+)", done.stderr)) == {"3"} and threads("--threads=3", environment=blas)[0] == 3


@needs_petsc
@pytest.mark.parametrize("fault, words", [("2 -17 400", None), ("2 -20 400", None), ("3 -11 400", None), ("3 -14 400", None),
                                          ("2 -13 9999", "ran out of memory"), ("3 -13 9999", "ran out of memory"), ("3 -11 9999", "ran out of memory")])
def test_mumps_on_ranks(fault, words):
    launch = on(2, LD_PRELOAD=str(BUILD / "libshim_mumps.so"), MUMPS_FAULT=fault)
    if words:
        assert words in refusal(EXACT, "--solver=mumps", **launch)
    else:
        assert run(EXACT, "--solver=mumps", **launch)["errors"]["l2"] < 1e-10


BALL = "domain ball([0, 0, 0], 1, size = 0.02)\nreport a = cells(1)"


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_mesher_that_is_killed(number):
    Path("p.rda").write_text(BALL)
    process = subprocess.Popen([RDAC, "run", "p.rda"], stderr=subprocess.PIPE, text=True)
    while not (found := subprocess.run(["pgrep", "-P", str(process.pid), "rdac-mesher"], capture_output=True, check=False).stdout):
        assert process.poll() is None
        time.sleep(0.01)
    os.kill(int(found), number)
    said = process.communicate(timeout=60)[1]
    assert "killed from outside" in said and "corrupt" not in said


def test_a_mesher_that_runs_out_of_memory():
    said = refusal(BALL, **within(350))
    assert "Gmsh ran out of memory" in said and "corrupt" not in said
