"""All measures of one page."""

import os
import warnings
from typing import Any

import numpy as np

from morphzoo.errors import InputError, MorphzooWarning
from morphzoo.metrics import measures
from morphzoo.pages import as_pixels, black_pixels, read_pixels

_MEASURES = {
    "fm": measures.f_measure,
    "pseudo_fm": measures.pseudo_f_measure,
    "psnr": measures.psnr,
    "drd": measures.drd,
    "mpm": measures.mpm,
    "nrm": measures.nrm,
    "ssim": measures.ssim,
    "precision": measures.precision,
    "recall": measures.recall,
}


def score(mask: Any, truth: Any, weights: tuple[np.ndarray, np.ndarray] | None = None) -> dict[str, float]:
    """Scores a binarized page against its truth.

    Args:
        mask: A path, a PIL image or an array, with black (0) for ink.
        truth: The ground truth, in the same way.
        weights: From `read_weights` or `generate_weights`.

    Returns:
        `fm`, `pseudo_fm`, `precision` and `recall` in percent, `psnr` in dB, and `drd`, `mpm`, `nrm` and `ssim` as
        plain numbers. With `weights`, also `weighted_pseudo_fm`.

    Raises:
        InputError: If the two, or the weights, differ in size.

    Example:
        >>> morphzoo.metrics.score("truth/0.png", "truth/0.png")["fm"]
        100.0
    """
    inks = {"mask": ink_of(mask), "truth": ink_of(truth)}
    for (name, ink), given in zip(inks.items(), (mask, truth), strict=True):
        if ink.mean() > 0.5 and not isinstance(given, str | os.PathLike):
            warnings.warn(
                f"{ink.mean():.0%} of the {name} counts as ink. score takes pictures, with 0 or False for ink; "
                "for a map with 1 or True for ink, pass ink == 0",
                MorphzooWarning,
                stacklevel=2,
            )
    return score_ink(inks["mask"], inks["truth"], weights)


def ink_of(image: Any) -> np.ndarray:
    return black_pixels(read_pixels(image) if isinstance(image, str | os.PathLike) else as_pixels(image))


def score_ink(
    found: np.ndarray, truth: np.ndarray, weights: tuple[np.ndarray, np.ndarray] | None = None
) -> dict[str, float]:
    if found.shape != truth.shape:
        raise InputError(f"The mask has shape {found.shape}, but the truth has {truth.shape}")
    scores = {name: measure(found, truth) for name, measure in _MEASURES.items()}
    if weights is not None:
        if any(np.size(each) != truth.size for each in weights):
            raise InputError(
                f"The truth has {truth.size} pixels, but the weights have {[np.size(each) for each in weights]}"
            )
        recall_weights, precision_weights = (np.reshape(each, truth.shape) for each in weights)
        scores["weighted_pseudo_fm"] = measures.weighted_pseudo_f_measure(
            found, truth, recall_weights, precision_weights
        )
    return scores
