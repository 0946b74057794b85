"""The weights of the weighted pseudo-F-measure: for recall first, then for precision."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.errors import InputError, MissingExtraError, MissingFileError, import_extra, one_line
from morphzoo.metrics.scoring import ink_of
from morphzoo.text import read_text

Weights = tuple[np.ndarray, np.ndarray]


def read_weights(recall_file: str | os.PathLike[str], precision_file: str | os.PathLike[str]) -> Weights:
    """Reads the contests' `_RWeights.dat` and `_PWeights.dat`: one number a pixel, row by row.

    Args:
        recall_file: The `_RWeights.dat` file.
        precision_file: The `_PWeights.dat` file.

    Returns:
        Two flat arrays, for the `weights` of `score`.

    Raises:
        InputError: If a file is missing, or holds anything but numbers that are not negative.

    Example:
        >>> np.savetxt("weights.dat", [0, 0.5, 1])
        >>> morphzoo.metrics.read_weights("weights.dat", "weights.dat")[0].tolist()
        [0.0, 0.5, 1.0]
    """
    return _read_numbers(Path(recall_file)), _read_numbers(Path(precision_file))


def generate_weights(truth: Any) -> Weights:
    """Computes the weights of a truth with DoxaPy, which needs Python 3.12 or later.

    Args:
        truth: A path, a PIL image or an array, with black (0) for ink.

    Returns:
        The weights for recall and for precision, for the `weights` of `score`.

    Raises:
        MissingExtraError: Without the extra `doxa`.

    Example:
        >>> len(morphzoo.metrics.generate_weights("truth/0.png"))
        2
    """
    purpose = "Generating pseudo-F weights (on Python 3.12 or later)"
    doxapy = import_extra("doxapy", "doxa", purpose)
    if not hasattr(doxapy, "generate_pseudo_weights"):
        raise MissingExtraError(f"{purpose} needs DoxaPy 0.9.9, from the 'doxa' extra; an older one is installed")
    precision, recall = doxapy.generate_pseudo_weights(np.where(ink_of(truth), 0, 255).astype(np.uint8))
    return np.asarray(recall), np.asarray(precision)


def _read_numbers(path: Path) -> np.ndarray:
    if not path.is_file():
        raise MissingFileError(f"{path}: no such file")
    words = read_text(path).split()
    try:
        numbers = np.array(words, np.float64)
    except ValueError as error:
        raise InputError(
            f"{path}: weights must be numbers with a decimal point, set apart by spaces ({one_line(error)})"
        ) from error
    if not numbers.size:
        raise InputError(f"{path}: the file holds no weights")
    if not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(f"{path}: weights must be finite and not negative")
    return numbers
