"""The forms in which users give their pages and truths: folders, lists, or a dataset."""

import functools
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tensorflow as tf
from numpy.random import Generator

from morphzoo.data.pairs import Example, check_same_size, find_pairs
from morphzoo.data.pool import Source
from morphzoo.errors import InputError
from morphzoo.pages import as_pixels, read_pixels, to_grey, to_rgb
from morphzoo.pages.truths import ink_of_truth, read_drawing, read_mask, warn_if_empty

Loader = Callable[[], Example]


def source_of(pages: Any, truth: Any, masks: Any, white_ink: bool) -> Source:
    if isinstance(pages, tf.data.Dataset) and truth is None and masks is None:
        return lambda _: _dataset_examples(pages, white_ink)
    loaders = loaders_of(pages, truth, masks, white_ink)

    def read_all(rng: Generator) -> Iterator[Example]:
        return (loaders[index]() for index in rng.permutation(len(loaders)))

    return read_all


def loaders_of(pages: Any, truth: Any, masks: Any, white_ink: bool) -> list[Loader]:
    """One for each page, in a fixed order."""
    if masks is not None and not (_is_list(masks) if _is_list(pages) else _is_path(masks) and _is_path(pages)):
        raise InputError("Give the masks as a folder beside a folder of pages, or as a list beside a list")
    if isinstance(pages, tf.data.Dataset) and truth is None:
        if pages.cardinality() == tf.data.INFINITE_CARDINALITY:
            raise InputError("The dataset is endless; give one of whole pages")
        return [functools.partial(Example, *example) for example in _dataset_examples(pages, white_ink)]
    if _is_path(pages) and _is_path(truth):
        return [functools.partial(pair.read, white_ink) for pair in find_pairs(pages, truth, masks)]
    if not (_is_list(pages) and _is_list(truth)):
        raise InputError("Give a folder of pages and one of ground truth, a list of each, or one dataset of pairs")
    if len(pages) != len(truth) or not len(pages):
        raise InputError(f"Give one or more pages, each with its ground truth. Received: {len(pages)} and {len(truth)}")
    if masks is not None and len(masks) != len(pages):
        raise InputError(f"Give each page a mask. Received: {len(pages)} pages and {len(masks)} masks")
    pairs = enumerate(zip(pages, truth, [None] * len(pages) if masks is None else masks, strict=True))
    return [functools.partial(_listed_example, *pair, f"Example {index}", white_ink) for index, pair in pairs]


def _is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 4 or (value.ndim == 3 and value.shape[2] > 4)  # stacked, and not one page
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _listed_example(page: Any, truth: Any, mask: Any, name: str, white_ink: bool) -> Example:
    page = read_pixels(page) if _is_path(page) else as_pixels(page)
    is_map = isinstance(truth, np.ndarray) and truth.size > 0 and truth.max() <= 1
    drawing = read_drawing(Path(truth)) if _is_path(truth) else as_pixels(truth > 0.5 if is_map else truth)
    check_same_size(page, name, drawing, str(truth) if _is_path(truth) else "map")
    if is_map:
        ink = _darker_side(to_grey(drawing) > 0, to_grey(page))
        warn_if_empty(ink, name, page)
    else:
        ink = ink_of_truth(drawing, str(truth) if _is_path(truth) else name, page, white_ink)
    example = Example(to_rgb(page), ink)
    if mask is None:
        return example
    return example.masked(read_mask(Path(mask)), str(mask)) if _is_path(mask) else example.masked(as_pixels(mask), name)


def _darker_side(ones: np.ndarray, grey: np.ndarray) -> np.ndarray:
    """A map of 0 and 1 may be a target or a picture. The page says which: its ink is the darker."""
    if ones.all() or not ones.any():
        return np.zeros_like(ones)
    return ones if np.median(grey[ones]) < np.median(grey[~ones]) else ~ones


def _dataset_examples(dataset: tf.data.Dataset, white_ink: bool) -> Iterator[Example]:
    for index, item in enumerate(dataset.as_numpy_iterator()):
        page, truth = (item["image"], item["truth"]) if isinstance(item, dict) else item
        if not isinstance(item, dict) and truth.max() <= 1:
            truth = truth < 0.5  # a training target, with 1 for ink
        check_same_size(page, f"Example {index}", truth, "map")
        page = as_pixels(page)
        yield Example(to_rgb(page), ink_of_truth(as_pixels(truth), f"Example {index}", page, white_ink))
