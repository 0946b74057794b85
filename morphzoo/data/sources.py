"""The forms in which users give their pages and truths: folders, lists, or a dataset."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import tensorflow as tf
from numpy.random import Generator

from morphzoo.data.pairs import Example, check_same_size, find_pairs, to_example
from morphzoo.data.pool import Source
from morphzoo.errors import InputError
from morphzoo.pages import as_pixels, read_pixels, to_grey, to_rgb

Loader = Callable[[], Example]


def source_of(pages: Any, truth: Any, white_ink: bool) -> Source:
    if isinstance(pages, tf.data.Dataset) and truth is None:
        return lambda _: _dataset_examples(pages, white_ink)
    loaders = loaders_of(pages, truth, white_ink)

    def read_all(rng: Generator) -> Iterator[Example]:
        return (loaders[index]() for index in rng.permutation(len(loaders)))

    return read_all


def loaders_of(pages: Any, truth: Any, white_ink: bool) -> list[Loader]:
    """One for each page, in a fixed order."""
    if isinstance(pages, tf.data.Dataset) and truth is None:
        if pages.cardinality() == tf.data.INFINITE_CARDINALITY:
            raise InputError("The dataset is endless; give one of whole pages")
        return [functools.partial(Example, *example) for example in _dataset_examples(pages, white_ink)]
    if isinstance(pages, str | os.PathLike) and isinstance(truth, str | os.PathLike):
        return [functools.partial(pair.read, white_ink) for pair in find_pairs(pages, truth)]
    if not (_is_list(pages) and _is_list(truth)):
        raise InputError("Give a folder of pages and one of ground truth, a list of each, or one dataset of pairs")
    if len(pages) != len(truth) or not len(pages):
        raise InputError(f"Give one or more pages, each with its ground truth. Received: {len(pages)} and {len(truth)}")
    pairs = enumerate(zip(pages, truth, strict=True))
    return [functools.partial(_listed_example, *pair, f"Example {index}", white_ink) for index, pair in pairs]


def _is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 4 or (value.ndim == 3 and value.shape[2] > 4)  # stacked, and not one page
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _listed_example(page: Any, truth: Any, name: str, white_ink: bool) -> Example:
    is_map = isinstance(truth, np.ndarray) and truth.size > 0 and truth.max() <= 1
    page, truth = (read_pixels(each) if isinstance(each, str | os.PathLike) else each for each in (page, truth))
    page, truth = as_pixels(page), as_pixels(truth > 0.5 if is_map else truth)
    check_same_size(page, name, truth, "map")
    if is_map:
        # A map of 0 and 1 may be a target or a picture. The page says which: its ink is the darker.
        ones, grey = to_grey(truth) > 0, to_grey(page)
        if ones.all() or not ones.any():
            return Example(to_rgb(page), np.zeros_like(ones))
        return Example(to_rgb(page), ones if grey[ones].mean() < grey[~ones].mean() else ~ones)
    return to_example(page, truth, name, white_ink)


def _dataset_examples(dataset: tf.data.Dataset, white_ink: bool) -> Iterator[Example]:
    for index, item in enumerate(dataset.as_numpy_iterator()):
        page, truth = (item["image"], item["truth"]) if isinstance(item, dict) else item
        if not isinstance(item, dict) and truth.max() <= 1:
            truth = truth < 0.5  # a training target, with 1 for ink
        check_same_size(page, f"Example {index}", truth, "map")
        yield to_example(as_pixels(page), as_pixels(truth), f"Example {index}", white_ink)
