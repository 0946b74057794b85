"""The tf.data pipeline of training patches."""

import itertools
import os
import threading
from collections.abc import Callable, Iterator

import numpy as np
import tensorflow as tf
from numpy.random import Generator

from morphzoo.data.augment.policies import POLICIES
from morphzoo.data.augment.policy import Augmentation
from morphzoo.data.pairs import Example, check_same_size, find_pairs, to_example
from morphzoo.data.pool import MixedPool, PagePool, Source, files_source
from morphzoo.errors import InputError
from morphzoo.pages import as_pixels


def patches(
    pages: str | os.PathLike[str] | tf.data.Dataset,
    truth: str | os.PathLike[str] | None = None,
    size: int = 256,
    batch_size: int = 4,
    *,
    augment: bool = True,
    seed: int = 0,
    white_ink: bool = False,
) -> tf.data.Dataset:
    """An endless dataset of `(image, ink)` batches for `model.fit`.

    Args:
        pages: A folder of pages, or a dataset of whole `(image, ink)` pairs such as `dibco/2018`.
        truth: The folder of truths, with black ink. Left out for a dataset.
        size: The side of a patch. Smaller pages are mirrored outward.
        batch_size: Patches in a batch.
        augment: Whether to rescale, turn and damage the patches.
        seed: The same seed gives the same batches.
        white_ink: Accept truths drawn white on black, instead of refusing them.

    Returns:
        Images of `(batch_size, size, size, 3)` in 0..255 and targets of `(batch_size, size, size, 1)`,
        1 for ink, both float32. About a gigabyte of pages is held in memory; more are streamed.
    """
    if isinstance(pages, tf.data.Dataset) and truth is None:
        source = _dataset_source(pages, white_ink)
    elif isinstance(pages, str | os.PathLike) and truth is not None:
        source = files_source(find_pairs(pages, truth), white_ink)
    else:
        raise InputError("patches takes either a folder of pages and a folder of truths, or one dataset of pairs")
    augmentation = POLICIES["damage-unmirrored" if augment else "none"]
    return patch_batches(PagePool(source, seed), size, batch_size, augmentation, seed=seed)


def patch_batches(
    pool: PagePool | MixedPool,
    size: int,
    batch_size: int,
    augmentation: Augmentation,
    *,
    seed: int,
    stride: int = 1,
    start: int = 0,
) -> tf.data.Dataset:
    """Batch `start` onward. Each has its own random stream, so a resumed run sees the batches it would have."""
    # Shared by every iterator, so that a second `fit` does not start on the same batches again.
    steps = itertools.count(start)

    def next_batch() -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng([seed, next(steps), 1])
        images, inks = zip(*(augmentation.cut(pool.draw, size, rng, stride) for _ in range(batch_size)), strict=True)
        return np.array(images), np.array(inks)

    return endless_batches(next_batch, size, batch_size)


def endless_batches(
    next_batch: Callable[[], tuple[np.ndarray, np.ndarray]], size: int, batch_size: int
) -> tf.data.Dataset:
    """Calls `next_batch` for uint8 images and boolean inks, ahead of need and beside the training step."""
    if size < 1 or batch_size < 1:
        raise InputError(f"size and batch_size must be at least 1. Received: size={size}, batch_size={batch_size}")
    lock = threading.Lock()

    def in_turn() -> tuple[np.ndarray, np.ndarray]:
        with lock:
            return next_batch()

    def as_tensors(_: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        # Not Dataset.from_generator: it retunes malloc for the whole process, which slows every training step.
        images, inks = tf.numpy_function(in_turn, [], (tf.uint8, tf.bool))
        images = tf.ensure_shape(images, (batch_size, size, size, 3))
        inks = tf.ensure_shape(inks, (batch_size, size, size))
        return tf.cast(images, tf.float32), tf.cast(inks, tf.float32)[..., None]

    options = tf.data.Options()
    options.experimental_distribute.auto_shard_policy = tf.data.experimental.AutoShardPolicy.DATA
    return tf.data.Dataset.from_tensors(0).repeat().map(as_tensors).prefetch(2).with_options(options)


def _dataset_source(dataset: tf.data.Dataset, white_ink: bool) -> Source:
    def read_all(_: Generator) -> Iterator[Example]:
        for index, item in enumerate(dataset.as_numpy_iterator()):
            page, truth = (item["image"], item["truth"]) if isinstance(item, dict) else item
            if not isinstance(item, dict) and truth.max() <= 1:
                truth = truth < 0.5  # a training target, with 1 for ink
            check_same_size(page, f"Example {index}", truth, "map")
            yield to_example(as_pixels(page), as_pixels(truth), f"Example {index}", white_ink)

    return read_all
