"""Made the folders `release-*`, each run from a checkout of that release. Usage: make.py OUTPUT"""

import os
import sys
from pathlib import Path

import keras
import numpy as np
from click.testing import CliRunner
from PIL import Image

import morphzoo
from morphzoo.cli import main
from morphzoo.training.checkpoints import Checkpoints

Path(sys.argv[1]).mkdir()
os.chdir(sys.argv[1])
rows, columns = np.indices((48, 64))
ink = (rows % 24 > 8) & ((columns + rows // 3) % 16 < 4)
page = np.dstack([np.where(ink, 60, 190 + columns // 2).astype(np.uint8)] * 3)
for folder in ("pages", "truth"):
    Path(folder).mkdir()
for name in "ab":
    Image.fromarray(page).save(f"pages/{name}.png")
    Image.fromarray(~ink).save(f"truth/{name}.png")

keras.utils.set_random_seed(0)
model = morphzoo.load("morphunet", False, widths=[4, 4], wide_view=False)
model.train_on_batch(page[None].astype("float32"), ink[None, ..., None].astype("float32"))
model.save("model.keras")
model.save_weights("model.weights.h5")
keras.Sequential([keras.Input((None, None, 3)), model]).save_weights("nested.weights.h5")
morphzoo.export(model, "model.tflite")
np.save("expected.npy", morphzoo.ink_probability(page, model))
CliRunner().invoke(main, ["binarize", "pages", "-o", "batch"], catch_exceptions=False)


def save_then_stop(checkpoints, trainer, save=Checkpoints.save):
    save(checkpoints, trainer)
    if checkpoints.progress.step:
        raise KeyboardInterrupt


Checkpoints.save = save_then_stop
CliRunner().invoke(main, "train model.keras --pages pages --truth truth -o tuned.keras --steps 2 --size 32")
