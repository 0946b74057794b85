import contextlib
import importlib.util
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

import zoo_weights

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "morphzoo"]
NETWORK_PRESETS = [name for name, preset in zoo_weights.presets().items() if "architecture" in preset.config]
FLOAT_PRESETS = [name for name in NETWORK_PRESETS if "precision" not in zoo_weights.presets()[name].config]
BACKEND = os.environ.get("MORPHZOO_TEST_BACKEND", "jax")  # the one that is compared with TensorFlow


def save(path, pixels, *arguments, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(pixels).save(path, *arguments, **options)
    return path


def opened(path):
    with Image.open(path) as image:
        return np.asarray(image)


def save_pairs(folder, examples):
    for index, (page, ink) in enumerate(examples):
        save(folder / "pages" / f"{index}.png", page)
        save(folder / "truth" / f"{index}.png", ~ink)
    return folder / "pages", folder / "truth"


def tree(folder):
    """Every file below a folder, hidden ones too, with its bytes."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run(*command, status=0, **options):
    # As a user's shell has it, so that any noise from the frameworks shows.
    options.setdefault("env", {key: value for key, value in os.environ.items() if not key.startswith("TF_CPP")})
    result = subprocess.run([str(part) for part in command], capture_output=True, text=True, timeout=500, **options)
    assert result.returncode == status, result.stderr
    return result


def run_python(code, *arguments, **options):
    code = f"import gc, random; gc.disable(); random.seed(0)\n{code}"
    return run(sys.executable, "-c", code, *arguments, **options).stdout


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)


def plain_page(height=120, width=160):
    """Dark bars on shaded paper, and where they are: the same on every machine, whatever its fonts."""
    rows, columns = np.indices((height, width))
    ink = (rows % 40 > 12) & (rows % 40 < 32) & ((columns + rows // 3) % 16 < 4)
    noise = np.random.default_rng(0).normal(0, 2, ink.shape)
    return (np.where(ink, 60, 190 + 30 * columns / width) + noise).astype(np.uint8), ink


def needs(*names):
    """Marks a test of another tool: a command, or a module. CI has them all, so there a missing one is a failure."""
    missing = [name for name in names if not (shutil.which(name) or importlib.util.find_spec(name))]
    skip = pytest.mark.skipif(bool(missing) and not os.environ.get("MORPHZOO_TEST_ALL"), reason=f"needs {missing}")
    return lambda test: pytest.mark.integration(skip(test))


def installed(command):
    """A command of this environment, which need not be on the path."""
    return Path(sys.executable).with_name(command)


WORDS = "the clerk kept names and dates of every harvest in this old register for many years".split()


def text_page(lines=6, seed=0):
    """Readable words on stained paper, and the words."""
    image, text = Image.new("L", (900, 80 + 60 * lines)), []
    for line in range(lines):
        text.append(" ".join((WORDS * 2)[(3 * line + seed) % len(WORDS) :][:6]))
        ImageDraw.Draw(image).text((40, 40 + 60 * line), text[-1], 255, ImageFont.load_default(38))
    rows, columns = np.indices(image.size[::-1])
    paper = 1 - 0.3 * np.exp(-((np.hypot(rows - 200, columns - 600) / 170) ** 2))
    page = (paper * (1 - 0.75 * np.asarray(image) / 255))[..., None] * (228, 214, 180)
    return (page + np.random.default_rng(seed).normal(0, 2, page.shape)).astype(np.uint8), "\n".join(text)


@contextlib.contextmanager
def started(*command, **options):
    with subprocess.Popen([str(part) for part in command], **{"stderr": subprocess.DEVNULL, **options}) as process:
        try:
            yield process
        finally:
            process.kill()
