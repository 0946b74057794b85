import configparser
import os
import shutil
import sys
import zipfile

import numpy as np
import pytest
from helpers import ROOT, opened, run, run_python, save

import morphzoo

PACKAGES = ("morphzoo", "zoo_weights", "tfds_dibco")


def copy_of_source(source):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for name in ("setup.cfg", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    return source


def test_wheel_holds_every_file_and_works_outside_the_checkout(page, tmp_path):
    source, site = copy_of_source(tmp_path / "source"), tmp_path / "site"
    files = {path.relative_to(source).as_posix() for path in source.glob("*/**/*") if path.is_file()}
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


FRAMEWORKS = {"tensorflow", "keras", "tensorflow-datasets", "importlib-resources", "libarchive-c", "requests"}


def test_slim_list_is_the_full_one_without_the_frameworks():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    full = {line.partition(";")[0] for line in setup["options"]["install_requires"].split("\n") if line}
    slim = {line for line in (ROOT / "requirements-slim.txt").read_text().splitlines() if not line.startswith("#")}
    assert slim < full
    assert {line.partition(">")[0] for line in full - slim} == FRAMEWORKS


@pytest.mark.integration
@pytest.mark.skipif("MORPHZOO_TEST_ALL" not in os.environ, reason="makes a second environment, from the network")
def test_slim_install_is_small_binarizes_a_pdf_and_says_what_it_lacks(page, tmp_path):
    run(sys.executable, "-m", "venv", tmp_path / "slim")
    programs, source = tmp_path / "slim" / "bin", copy_of_source(tmp_path / "source")
    run(programs / "pip", "install", "--no-compile", "-r", ROOT / "requirements-slim.txt")
    run(programs / "pip", "install", "--no-deps", source)
    run(programs / "morphzoo", "binarize", save(tmp_path / "a.pdf", page), "-o", tmp_path / "b.pdf")
    np.testing.assert_array_equal(morphzoo.binarize(tmp_path / "b.pdf"), morphzoo.binarize(tmp_path / "a.pdf"))
    assert int(run("du", "-sk", tmp_path / "slim").stdout.split()[0]) * 1024 < 700e6
    for command in (("python", "-c", "import morphzoo; morphzoo.load()"), ("morphzoo", "export", "ddgan", "-o", "m")):
        printed = run(programs / command[0], *command[1:], status=1, cwd=tmp_path).stderr
        assert "needs TensorFlow and Keras" in printed.splitlines()[-1]
    assert "needs the 'ocrd' extra" in run(programs / "ocrd-morphzoo-binarize", status=1).stderr
