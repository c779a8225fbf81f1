"""An installation and the Debian package, each moved away from where it was made."""
import os
import shutil
import subprocess
from pathlib import Path

from harness import BUILD, ROOT


def output(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def solves(prefix):
    example = prefix / "share/rdac/examples/poisson_disc.rda"
    assert str(BUILD) not in output("readelf", "-d", prefix / "bin/rdac") and (prefix / "share/man/man1/rdac.1").exists()
    (prefix / "share/rdac/stdlib/probe.rda").write_text("let installed_here = 1\n")
    example.write_text(example.read_text() + "assert installed_here\n")
    return "2.84" in output(prefix / "bin/rdac", "run", example, "--set", "N=4")


def test_prefix(tmp_path):
    output("cmake", "--install", BUILD, "--prefix", tmp_path / "first")
    prefix = Path(shutil.move("first", tmp_path / "moved"))
    assert solves(prefix)
    flags = output("pkg-config", "--cflags", "--libs", "rda", env=os.environ | {"PKG_CONFIG_PATH": f"{prefix}/lib/pkgconfig"}).split()
    output("cc", ROOT / "examples/runtime.c", *flags, "-lm", f"-Wl,-rpath,{prefix}/lib")
    errors = [float(line.split()[1]) for line in output("./a.out").splitlines()]
    assert 14 < errors[1] / errors[2] < 24  # fourth order


def test_package(tmp_path):
    output("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path)
    package = next(tmp_path.glob("*.deb"))
    depends = output("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libcholmod", "libgmsh", "libcairo", "libarpack", "fonts-dejavu-core"))
    output("dpkg-deb", "--extract", package, "root")
    assert solves(tmp_path / "root/usr")
