"""RECIPE.toml DATA RUN WORKERS: as `scripts.train.preset`, on the same batches. It needs no TensorFlow.

Set KERAS_BACKEND=jax, and run `python -m scripts.train.cuda.blocks` first.
"""

import mmap
import multiprocessing
import os
import sys
import tomllib
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any
from unittest.mock import MagicMock

import keras  # noqa: F401  before TensorFlow's stand-in, which it must not see
import numpy as np

from morphzoo.layers.filter_banks import MorphBlock
from morphzoo.training.recipe import Phase, Recipe
from scripts.train import preset
from scripts.train.cuda import blocks

sys.modules["tensorflow"] = MagicMock()
from morphzoo.data import pipeline  # noqa: E402
from morphzoo.data.synth import stream  # noqa: E402, F401
from morphzoo.training import loop, pretraining  # noqa: E402, F401

del sys.modules["tensorflow"]

_SLOTS = 4


def batches(pool: Any, size: int, batch_size: int, *arguments: Any, start: int, **options: Any) -> Iterator[Any]:
    """Each step has its own random stream, so processes can cut the batches in turn."""
    count_of_workers, context = int(sys.argv[4]), multiprocessing.get_context("fork")
    shape = (count_of_workers, _SLOTS, batch_size * size * size * 4)
    shared = np.frombuffer(mmap.mmap(-1, int(np.prod(shape))), np.uint8).reshape(shape)
    free, full = ([context.Semaphore(each) for _ in shared] for each in (_SLOTS, 0))
    split = batch_size * size * size * 3

    def work(worker: int) -> None:
        os.nice(5)
        for turn in count():
            step = start + turn * count_of_workers + worker
            images, inks = pipeline.patch_batches(pool, size, batch_size, *arguments, start=step, **options)
            free[worker].acquire()
            slot = shared[worker, turn % _SLOTS]
            slot[:split], slot[split:] = images.ravel(), inks.ravel()
            full[worker].release()

    for worker in range(count_of_workers):
        context.Process(target=work, args=(worker,), daemon=True).start()
    for step in count():
        turn, worker = divmod(step, count_of_workers)
        full[worker].acquire()
        slot = shared[worker, turn % _SLOTS].copy()
        free[worker].release()
        yield slot[:split].reshape(batch_size, size, size, 3), slot[split:].reshape(batch_size, size, size, 1)


def main() -> None:
    fields = tomllib.loads(Path(sys.argv[1]).read_text("utf-8"))
    phases = tuple(Phase(**phase) for phase in fields.pop("phase"))
    preset.load_recipe = lambda name: Recipe(name=name, phases=phases, **fields)
    preset.load_tensorflow_quietly = lambda: None
    pipeline.endless_batches = lambda next_batch, *_: next_batch()
    loop.patch_batches = batches
    blocks.register()
    MorphBlock._transform = blocks.transform
    preset.main(["morphnet-dibco", *sys.argv[2:4]])


if __name__ == "__main__":
    main()
