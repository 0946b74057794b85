import os
import shutil
import sys
import zipfile

from helpers import ROOT, opened, run, run_python, save

PACKAGES = ("morphzoo", "zoo_weights", "tfds_dibco")


def test_wheel_holds_every_file_and_works_outside_the_checkout(page, tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert files <= set(wheel.namelist())
        wheel.extractall(site)
    code = """
import zoo_weights
from importlib.metadata import entry_points
print(zoo_weights.ROOT)
entry_points(group="console_scripts")["morphzoo"].load()()
"""
    arguments = ("binarize", save(tmp_path / "page.png", page), "-o", "clean.png")
    printed = run_python(code, *arguments, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)})
    assert printed.strip() == str(site / "zoo_weights")
    assert opened(tmp_path / "clean.png").shape == page.shape[:2]
