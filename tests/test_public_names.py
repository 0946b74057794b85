"""What a user finds through `dir`, `help` and the examples in the docstrings."""

import doctest
import importlib.util
import inspect
import pydoc
import shutil

import keras
import numpy as np
import pytest
from helpers import ROOT, installed, needs, run, save

import morphzoo

MODULES = (morphzoo, morphzoo.data, morphzoo.metrics, morphzoo.losses)
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
PUBLIC = {name: each for name, each in PUBLIC.items() if callable(each)}
PUBLIC["InkProbability"] = morphzoo.layers.InkProbability


@pytest.mark.parametrize("module", MODULES[:3])
def test_dir_and_help_show_the_public_names_alone(module):
    assert [name for name in dir(module) if not name.startswith("_")] == sorted(module.__all__)
    shown = pydoc.render_doc(module, renderer=pydoc.plaintext)
    assert [name for name in module.__all__ if name in PUBLIC and f"{name}(" not in shown] == []


@pytest.mark.parametrize("name", PUBLIC)
def test_docstring_has_its_sections_and_its_example_runs(name, folders, page, tmp_path, monkeypatch):
    if name == "generate_weights" and not importlib.util.find_spec("doxapy"):
        pytest.skip("DoxaPy needs Python 3.12")
    text = inspect.getdoc(PUBLIC[name])
    if inspect.isfunction(PUBLIC[name]):
        wanted = ["Returns:", *(["Args:", "Raises:"] if inspect.signature(PUBLIC[name]).parameters else [])]
        assert [section for section in wanted if section not in text] == []
    monkeypatch.chdir(shutil.copytree(folders[0].parent, tmp_path / "work"))
    save(tmp_path / "work" / "page.png", page)
    names = {"morphzoo": morphzoo, "np": np, "keras": keras}
    results = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, name, None, None))
    assert (results.failed, results.attempted > 0) == (0, True)


@needs("mypy")
def test_type_checker_sees_the_results_and_a_mistyped_name(tmp_path):
    code = "import morphzoo as m; reveal_type(m.binarize(''))\nreveal_type(m.run_settings().tile)\nm.binarise"
    (tmp_path / "use.py").write_text(code)
    options = ("--follow-imports", "silent", "--cache-dir", tmp_path)
    printed = run(installed("mypy"), *options, tmp_path / "use.py", status=1, cwd=ROOT).stdout.splitlines()
    assert "_8Bit" in printed[0]
    assert printed[1].endswith('int"')
    assert 'has no attribute "binarise"' in printed[2]
