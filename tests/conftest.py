import gc
import os
import random
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from helpers import save_pairs
from hypothesis import settings

from morphzoo.cli import main
from morphzoo.data import Synthesizer

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "2")
os.environ["MORPHZOO_FONTS"] = ""  # or seeded pages differ with the fonts that a machine has

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# Traced graphs are millions of small objects, which the collector would walk again and again.
gc.set_threshold(200_000, 50, 1000)

_LONGEST_FILES = ("test_networks.py", "test_training.py", "test_presets.py")


def pytest_collection_modifyitems(items):
    """A long file that began last would leave the other core idle."""
    items.sort(key=lambda item: item.path.name not in _LONGEST_FILES)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    """Keras seeds fresh weights and dropout from `random`. An autouse fixture would come after those of wider scope."""
    random.seed(0)


@pytest.fixture(scope="session")
def real_data():
    if "MORPHZOO_TEST_DATA" not in os.environ:
        pytest.skip("MORPHZOO_TEST_DATA does not name the real pages")
    return Path(os.environ["MORPHZOO_TEST_DATA"])


@pytest.fixture(scope="session")
def examples():
    synthesizer = Synthesizer(seed=7, size=192)
    return [synthesizer.sample(index) for index in range(4)]


@pytest.fixture(scope="session")
def page(examples):
    """Not square, and no multiple of any stride."""
    return examples[0].page[:131, :173].copy()


@pytest.fixture(scope="session")
def folders(tmp_path_factory, examples):
    return save_pairs(tmp_path_factory.mktemp("pairs"), examples)


@pytest.fixture
def cli():
    """Runs a command in this process, and checks its exit status."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(main, [str(each) for each in arguments], catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def browser_tab():
    """In headless Chromium. An error in the page fails the test."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver, driver.chromium.launch(executable_path=shutil.which("chromium")) as browser:
        tab, errors = browser.new_page(viewport={"width": 1400, "height": 900}, has_touch=True), []
        tab.on("pageerror", errors.append)
        yield tab
        assert not errors
