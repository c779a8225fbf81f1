"""Launchers and options of the cluster's libraries must not spoil the results."""
import json
from pathlib import Path

import pytest
from harness import BUILD, attempt, grid, poisson

pytestmark = pytest.mark.skipif(not (BUILD / "rdac-petsc.so").exists(), reason="built without PETSc")


@pytest.mark.parametrize("environment", [{"PMI_SIZE": "2", "PMI_RANK": "0"}, {"MV2_COMM_WORLD_SIZE": "2", "MV2_COMM_WORLD_RANK": "1"}])
def test_launcher_of_another_mpi(environment):
    done = attempt(poisson(grid(4), action='solve\nwrite "u.vtu"'), environment=environment)
    assert done.returncode == 1 and "2 copies of rdac" in done.stderr and [path.name for path in Path().iterdir()] == ["p.rda"]


def test_monitors_stay_out_of_the_json():
    done = attempt(poisson(grid(4)), "--solver", "mumps", environment={"PETSC_OPTIONS": "-ksp_monitor -ksp_view -log_view -version -info -options_left"})
    assert json.loads(done.stdout)["runs"][0]["errors"]["l2"] < 1e-9 and "KSP Residual norm" in done.stderr
