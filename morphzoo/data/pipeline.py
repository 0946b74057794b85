"""The tf.data pipeline of training patches and of validation tiles."""

import functools
import itertools
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import tensorflow as tf

from morphzoo.data.augment.policies import POLICIES
from morphzoo.data.augment.policy import Augmentation
from morphzoo.data.cropping import crop
from morphzoo.data.pairs import Example
from morphzoo.data.pool import PagePool, Pool
from morphzoo.data.sources import loaders_of, source_of
from morphzoo.errors import InputError, unknown_choice

Pages = str | os.PathLike[str] | Sequence[Any] | np.ndarray
Batch = tuple[np.ndarray, np.ndarray]


def patches(
    pages: Pages | tf.data.Dataset,
    truth: Pages | None = None,
    size: int = 256,
    batch_size: int = 4,
    *,
    masks: Pages | None = None,
    augment: bool | str = True,
    seed: int = 0,
    white_ink: bool = False,
) -> tf.data.Dataset:
    """An endless dataset of `(image, ink)` batches for `model.fit`.

    Args:
        pages: A folder of pages, a list of arrays or paths, or a dataset of whole `(image, ink)` pairs.
        truth: The folder or list of ground truth images, with black ink. In an array of 0 and 1, either value
            may stand for ink: the one under which the page is darker is taken. Leave it out for a dataset.
        size: The side of a patch. Smaller pages are repeated to fill it.
        batch_size: Patches in a batch.
        masks: For partly labelled pages: a folder or list of images that are white, or 1, where a page is labelled.
        augment: A policy's name. "none" or False gives plain crops. "light" and "damage" rescale, turn and damage
            them. "documents" or True also mixes in generated print, charts and show-through, so that a pretrained
            model does not forget them.
        seed: The same seed gives the same batches.
        white_ink: Accept ground truth drawn white on black, instead of refusing them.

    Returns:
        Images of `(batch_size, size, size, 3)` in 0..255 and targets of `(batch_size, size, size, 1)`,
        1 for ink, both float32. With `masks`, a third item is the `sample_weight`, of `(batch_size, size, size)`.
        About a gigabyte of pages is held in memory; more are streamed.

    Raises:
        InputError: If a page and its truth do not pair up, a truth is white on black, or the policy is unknown.

    Example:
        >>> images, ink = next(iter(morphzoo.data.patches("pages", "truth", size=64, augment="light")))
        >>> tuple(ink.shape)
        (4, 64, 64, 1)
    """
    name = augment if isinstance(augment, str) else "documents" if augment else "none"
    if name not in POLICIES:
        raise unknown_choice("augmentation policy", POLICIES, name)
    pool = PagePool(source_of(pages, truth, masks, white_ink), seed)
    return patch_batches(pool, size, batch_size, POLICIES[name], seed=seed)


def tiles(
    pages: Pages | tf.data.Dataset,
    truth: Pages | None = None,
    size: int = 256,
    batch_size: int = 4,
    *,
    masks: Pages | None = None,
    white_ink: bool = False,
) -> tf.data.Dataset:
    """A finite dataset that covers every page and is the same on each pass, for `validation_data` and `evaluate`.

    The last tile of a row or a column is moved back to fit the page. Files are read again on each pass.

    Args:
        pages: As for `patches`, and so are the other arguments.

    Returns:
        Batches like those of `patches`, but nothing is random or augmented, and the last batch may be short.

    Raises:
        InputError: As `patches` does.

    Example:
        >>> len(list(morphzoo.data.tiles("pages", "truth", size=256, batch_size=1)))
        4
    """
    check_sizes(size, batch_size)
    loaders = loaders_of(pages, truth, masks, white_ink)
    load = functools.lru_cache(maxsize=1)(lambda index: loaders[index]())
    corners = [
        (index, top, left)
        for index in range(len(loaders))
        for top, left in itertools.product(*(_tile_starts(side, size) for side in load(index).ink.shape))
        if masks is None or load(index).page[top : top + size, left : left + size, 3].any()
    ]
    if not corners:
        raise InputError("The dataset holds no pages")

    def cut(index: int, top: int, left: int) -> Example:
        window = Example(*(image[top : top + size, left : left + size] for image in load(index)))
        return crop(window, size, size, np.random.default_rng(0))  # which repeats a small page

    def batch_at(first: int) -> Batch:
        images, inks = zip(*(cut(*corner) for corner in corners[first : first + batch_size]), strict=True)
        return np.array(images), np.array(inks)

    return _as_tensors(tf.data.Dataset.range(0, len(corners), batch_size), batch_at, size, None, masks is not None)


def _tile_starts(length: int, size: int) -> list[int]:
    return [min(start, max(length - size, 0)) for start in range(0, length, size)]


def patch_batches(
    pool: Pool,
    size: int,
    batch_size: int,
    augmentation: Augmentation,
    *,
    seed: int,
    stride: int = 1,
    start: int = 0,
    larger_sizes: Sequence[int] = (),
) -> tf.data.Dataset:
    """Batch `start` onward. Each has its own random stream, so a resumed run sees the batches it would have.

    Batches of `larger_sizes` take turns with those of `size`, and hold about as many pixels, but at least two
    patches: under AVX2, oneDNN is a hundred times slower on a batch of one.
    """
    check_sizes(size, batch_size)
    sizes = [size, *larger_sizes]
    # Shared by every iterator, so that a second `fit` does not start on the same batches again.
    steps = itertools.count(start)

    def next_batch() -> tuple[np.ndarray, np.ndarray]:
        step = next(steps)
        rng, side = np.random.default_rng([seed, step, 1]), sizes[step % len(sizes)]
        count = max(round(batch_size * (size / side) ** 2), min(batch_size, 2))
        images, inks = zip(*(augmentation.cut(pool.draw, side, rng, stride) for _ in range(count)), strict=True)
        return np.array(images), np.array(inks)

    fixed_size, fixed_count = (None, None) if larger_sizes else (size, batch_size)
    return endless_batches(next_batch, fixed_size, fixed_count, pool.is_masked)


def endless_batches(
    next_batch: Callable[[], Batch], size: int | None, batch_size: int | None, is_masked: bool = False
) -> tf.data.Dataset:
    """Calls `next_batch` for uint8 images and boolean inks, ahead of need and beside the training step."""
    lock = threading.Lock()

    def in_turn(_: int) -> Batch:
        with lock:
            return next_batch()

    return _as_tensors(tf.data.Dataset.from_tensors(0).repeat(), in_turn, size, batch_size, is_masked)


def check_sizes(size: int, batch_size: int) -> None:
    if size < 1 or batch_size < 1:
        raise InputError(f"size and batch_size must be at least 1. Received: size={size}, batch_size={batch_size}")


def _as_tensors(
    numbers: tf.data.Dataset, make: Callable[[int], Batch], size: int | None, batch_size: int | None, is_masked: bool
) -> tf.data.Dataset:
    def convert(number: tf.Tensor) -> tuple[tf.Tensor, ...]:
        # Not Dataset.from_generator: it retunes malloc for the whole process, which slows every training step.
        images, inks = tf.numpy_function(make, [number], (tf.uint8, tf.bool))
        images = tf.ensure_shape(images, (batch_size, size, size, 3 + is_masked))
        inks = tf.ensure_shape(inks, (batch_size, size, size))
        batch = tf.cast(images[..., :3], tf.float32), tf.cast(inks, tf.float32)[..., None]
        return (*batch, tf.cast(images[..., 3] > 127, tf.float32)) if is_masked else batch

    options = tf.data.Options()
    options.experimental_distribute.auto_shard_policy = tf.data.experimental.AutoShardPolicy.DATA
    return numbers.map(convert).prefetch(2).with_options(options)
