"""Scripts as people save them, and files that must not be lost."""
import json
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from harness import RDAC, attempt, grid, poisson, refusal, run

CLEAN = f'# Größe, café\nlet k = 1e-1*pi\ndomain {grid(2)}\nreport a = outer_faces(x^2 - k*y,\n "xmax") # end\n'


@pytest.mark.parametrize("saved", [
    *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1")),
    CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", "\r"), CLEAN.replace(" ", "\t"), CLEAN.rstrip(), CLEAN.replace("k", "κ₁"),
    CLEAN.replace(" ", "\u00a0"), CLEAN.replace("-", "−"), CLEAN.replace("pi", "π"), CLEAN.replace('"xmax"', "“xmax”"),
    CLEAN.replace("^2", "²").replace("*", "·")], ids=range(15))
def test_same_result(saved):
    assert run(saved)["values"]["a"] == pytest.approx(1 - 0.05 * 3.141592653589793)


def test_any_locale(tmp_path):
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True)
    assert run('report a = 0.5\nwrite "t.csv"', environment={"LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8"})["values"]["a"] == 0.5
    assert Path("t.csv").read_text().splitlines()[1].endswith(",0.5")


def test_unwritable_output_is_found_before_the_solve():
    said = refusal(poisson(grid(4), more="source sqrt(-x)", action='solve\nwrite "absent/u.vtu"'))
    assert "cannot write 'absent/u.vtu'" in said and "NaN" not in said


def test_inputs_are_not_overwritten():
    run(f'domain {grid(1)}\nwrite "in.msh"')
    before = Path("in.msh").read_text()
    Path("link.msh").symlink_to("in.msh")
    assert "would overwrite an input" in refusal('domain mesh("in.msh")\nwrite "./link.msh"')
    assert Path("in.msh").read_text() == before


@pytest.mark.parametrize("statement, name", [("write", "u.vtu"), ("write", "u.mtx"), ("plot", "u.png")])
def test_full_disk_leaves_the_old_file(statement, name):
    Path(name).write_text("old")
    script = poisson(grid(8), action=f'solve\n{statement} "{name}"')
    assert f"cannot write '{name}'" in refusal(script, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096)))
    assert Path(name).read_text() == "old" and {path.name for path in Path().iterdir()} == {"p.rda", name}


def test_interrupt_keeps_finished_rows():
    Path("p.rda").write_text("param k in [1, 10000000]\n" + poisson(grid(6), action='write "t.csv"\nset u = 0\nwrite "u.vtu"\nevolve(until = 1000, steps = k)'))
    process = subprocess.Popen([RDAC, "run", "p.rda", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert "writes over 'u.vtu'" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert len(json.loads(process.communicate(timeout=20)[0])["runs"]) == 1 and process.returncode == -signal.SIGINT
    assert len(Path("t.csv").read_text().splitlines()) == 2 and {path.name for path in Path().iterdir()} == {"p.rda", "t.csv", "u.vtu"}


def test_names_stay_text():
    done = attempt("param s = '=A1,\"<&>%_\\'\nreport η_1 = 1\nwrite \"t.csv\"\nwrite \"t.tex\"")
    assert json.loads(done.stdout)["runs"][0]["params"]["s"] == '=A1,"<&>%_\\'
    assert Path("t.csv").read_text().splitlines()[1].startswith('"\'=A1,""<&>%_\\",')
    assert r'\textless{}\&\textgreater{}\%\_\textbackslash{}' in Path("t.tex").read_text() and r"$\eta$\_1" in Path("t.tex").read_text()
