"""All measures of one page."""

import os
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.errors import InputError, MorphzooWarning
from morphzoo.metrics import measures
from morphzoo.pages import as_pixels
from morphzoo.pages.truths import dark_part, read_drawing


def score(mask: Any, truth: Any, weights: tuple[np.ndarray, np.ndarray] | None = None) -> dict[str, float]:
    """Scores a binarized page against its truth.

    Args:
        mask: A path, a PIL image or an array, with black (0) for ink.
        truth: The ground truth, in the same way.
        weights: From `read_weights` or `generate_weights`.

    Returns:
        `fm`, `pseudo_fm`, `precision` and `recall` in percent, `psnr` in dB, and `drd`, `mpm`, `nrm` and `ssim` as
        plain numbers. `stray`, `lost` and `outline` share out what `fm` lacks of 100.
        With `weights`, also `weighted_pseudo_fm`.

    Raises:
        InputError: If the two, or the weights, differ in size.

    Example:
        >>> morphzoo.metrics.score("truth/0.png", "truth/0.png")["fm"]
        100.0
    """
    inks = {"mask": ink_of(mask), "truth": ink_of(truth)}
    for name, ink in inks.items():
        if ink.mean() > 0.5:
            warnings.warn(
                f"{ink.mean():.0%} of the {name} counts as ink. score takes pictures, with 0 or False for ink; "
                "for a map with 1 or True for ink, pass ink == 0",
                MorphzooWarning,
                stacklevel=2,
            )
    return score_ink(inks["mask"], inks["truth"], weights)


def ink_of(image: Any) -> np.ndarray:
    return dark_part(read_drawing(Path(image)) if isinstance(image, str | os.PathLike) else as_pixels(image))


def score_ink(
    found: np.ndarray,
    truth: np.ndarray,
    weights: tuple[np.ndarray, np.ndarray] | None = None,
    labelled: np.ndarray | None = None,
) -> dict[str, float]:
    """With `labelled`, no other pixel counts."""
    if found.shape != truth.shape:
        raise InputError(f"The mask has shape {found.shape}, but the truth has {truth.shape}")
    if labelled is not None:
        found, truth = found & labelled, truth & labelled
    pixels = measures.labelled_pixels(found, truth, labelled)
    scores = {
        "fm": measures.f_measure(*pixels),
        "pseudo_fm": measures.pseudo_f_measure(found, truth),
        "psnr": measures.psnr(*pixels),
        "drd": measures.drd(found, truth),
        "mpm": measures.mpm(found, truth, labelled),
        "nrm": measures.nrm(*pixels),
        "ssim": measures.ssim(found, truth, labelled),
        "precision": measures.precision(*pixels),
        "recall": measures.recall(*pixels),
    }
    if weights is not None:
        if any(np.size(each) != truth.size for each in weights):
            raise InputError(
                f"The truth has {truth.size} pixels, but the weights have {[np.size(each) for each in weights]}"
            )
        recall_weights, precision_weights = (np.reshape(each, truth.shape) for each in weights)
        scores["weighted_pseudo_fm"] = measures.weighted_pseudo_f_measure(
            found, truth, recall_weights, precision_weights
        )
    return scores | measures.error_kinds(found, truth)
