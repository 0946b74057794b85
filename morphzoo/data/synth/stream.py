"""Synthetic pages as a stream for training."""

import itertools
import sys
from collections.abc import Iterator

import numpy as np
import tensorflow as tf
from numpy.random import Generator

from morphzoo.data.pairs import Example
from morphzoo.data.pipeline import check_sizes, endless_batches
from morphzoo.data.pool import Source
from morphzoo.data.synth.generator import Folder, Synthesizer, indices_of

SYNTHETIC_POOL_BYTES = 100 << 20  # some 400 samples, which new ones replace as they are used


def synthetic(
    size: int = 256,
    batch_size: int = 4,
    *,
    seed: int = 0,
    split: str = "train",
    start: int = 0,
    content: Folder = None,
    page_styles: Folder = None,
    degradations: Folder = None,
) -> tf.data.Dataset:
    """An endless dataset of the samples of `split`, in order from number `start`.

    Args:
        size: The side of a sample. This, the seed and the three folders are as for `Synthesizer`.
        batch_size: Samples in a batch.
        split: "train", "validation" or "test".
        start: The number of the first sample.

    Returns:
        Batches like those of `patches`, so `tf.data.Dataset.sample_from_datasets` mixes the two.

    Raises:
        InputError: If the split is unknown, or the size is out of range.

    Example:
        >>> tuple(next(iter(morphzoo.data.synthetic(size=64, batch_size=2)))[0].shape)
        (2, 64, 64, 3)
    """
    synthesizer = Synthesizer(seed, size, content=content, page_styles=page_styles, degradations=degradations)
    check_sizes(size, batch_size)
    indices = indices_of(split, start, sys.maxsize)

    def next_batch() -> tuple[np.ndarray, np.ndarray]:
        pages, inks = zip(*map(synthesizer.sample, itertools.islice(indices, batch_size)), strict=True)
        return np.array(pages), np.array(inks)

    return endless_batches(next_batch, size, batch_size)


def synthetic_source(synthesizer: Synthesizer) -> Source:
    """Training samples for a `PagePool`, from a random place on, so that a resumed run meets new ones."""

    def read_all(rng: Generator) -> Iterator[Example]:
        return map(synthesizer.sample, indices_of("train", int(rng.integers(1_000_000)), sys.maxsize))

    return read_all
