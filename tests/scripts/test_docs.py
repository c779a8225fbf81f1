"""Runs every script and command that the README, docs/ and the man page show."""
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from harness import BUILD, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [(page.name, kind, text) for page in PAGES for kind, text in re.findall(r"^```(rda|sh)\n(.*?)^```", page.read_text(), re.M | re.S)]
MAN = re.findall(r"^\.EX\n(.*?)^\.EE", (ROOT / "docs/rdac.1").read_text().replace("\\-", "-"), re.M | re.S)

# These build, test or measure, which a test cannot do inside itself; test_install.py and CI run them.
ELSEWHERE = re.compile(r"\./dev (test|lint|sanitize|record|format|fuzz|bench|package|build)|cmake |sudo ")


@pytest.mark.parametrize("page, kind, text", BLOCKS + [("rdac.1", "sh", text) for text in MAN], ids=lambda value: value[:24])
def test_block(page, kind, text):
    shutil.copytree(ROOT / "examples", "examples")
    shutil.copy("examples/cavity.geo", ".")
    if kind == "rda":
        Path("p.rda").write_text(text)
        text = "rdac run p.rda"
    for command in re.findall(r"\./dev (\w+)", text):
        assert f"./dev {command}" in (ROOT / "dev").read_text()
    if "mpirun" in text and not (BUILD / "rdac-petsc.so").exists():
        pytest.skip("built without PETSc")
    lines = [line.replace("./dev run", "rdac run") for line in text.splitlines() if not ELSEWHERE.search(line)]
    environment = {"PATH": f"{BUILD}:{os.environ['PATH']}", "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1"}
    done = subprocess.run(["bash", "-ec", "\n".join(lines)], env=os.environ | environment, capture_output=True, text=True, timeout=200)
    assert done.returncode == 0 and "warning" not in done.stderr, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert [target for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()) if not (page.parent / target).exists()] == []
