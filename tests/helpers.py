import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from PIL import Image

import zoo_weights

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "morphzoo"]
NETWORK_PRESETS = [name for name, preset in zoo_weights.presets().items() if "architecture" in preset.config]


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
