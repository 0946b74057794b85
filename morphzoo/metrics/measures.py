"""The contest measures, on boolean maps in which True is ink: `found` by a method, and `truth`."""

import math

import cv2
import numpy as np

from morphzoo.pages.tiling import Tiling

# What a perfect page scores instead of infinity, so that means and JSON stay finite.
PERFECT_PSNR = 100.0

_SSIM_REACH, _SSIM_TILE = 5, 512


def _count(pixels: np.ndarray) -> int:
    return int(np.count_nonzero(pixels))


def _percent(part: float, whole: float, if_empty: float) -> float:
    return float(100 * part / whole) if whole else if_empty


def harmonic_mean(first: float, second: float) -> float:
    return 2 * first * second / (first + second) if first + second else 0.0


def labelled_pixels(found: np.ndarray, truth: np.ndarray, labelled: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """For the measures that only count pixels."""
    return (found, truth) if labelled is None else (found[labelled], truth[labelled])


def error_kinds(found: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """The points of F-measure that are lost in each of three ways, which add up to 100 less the F-measure.

    Stray ink has no true ink in the 5x5 square around it, and lost ink has no found ink there.
    """
    both = _count(found) + _count(truth)
    stray, lost = _count(far_from(truth, found)), _count(far_from(found, truth))
    counts = {"stray": stray, "lost": lost, "outline": _count(found != truth) - stray - lost}
    return {name: _percent(count, both, 0.0) for name, count in counts.items()}


def far_from(ink: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The pixels of `other` that lie over two pixels from any of `ink`."""
    return np.asarray(other & (cv2.dilate(ink.astype(np.uint8), np.ones((5, 5), np.uint8)) == 0))


def precision(found: np.ndarray, truth: np.ndarray) -> float:
    return _percent(_count(found & truth), _count(found), 0.0 if truth.any() else 100.0)


def recall(found: np.ndarray, truth: np.ndarray) -> float:
    return _percent(_count(found & truth), _count(truth), 100.0)


def f_measure(found: np.ndarray, truth: np.ndarray) -> float:
    return harmonic_mean(precision(found, truth), recall(found, truth))


def pseudo_f_measure(found: np.ndarray, truth: np.ndarray) -> float:
    """The measure of 2010 and 2012, whose recall counts only the truth's skeleton."""
    from skimage.morphology import skeletonize

    return harmonic_mean(precision(found, truth), recall(found, skeletonize(truth)))


def weighted_pseudo_f_measure(
    found: np.ndarray, truth: np.ndarray, recall_weights: np.ndarray, precision_weights: np.ndarray
) -> float:
    """The measure of the contests since 2013 (Ntirogiannis, Gatos and Pratikakis)."""
    hits = found & truth
    weighted_recall = _percent(recall_weights[hits].sum(), recall_weights[truth].sum(), 100.0)
    marked = [_count(pixels) + precision_weights[pixels].sum() for pixels in (hits, found)]
    return harmonic_mean(_percent(marked[0], marked[1], precision(found, truth)), weighted_recall)


def psnr(found: np.ndarray, truth: np.ndarray) -> float:
    wrong = _count(found != truth)
    return 10 * math.log10(truth.size / wrong) if wrong else PERFECT_PSNR


def nrm(found: np.ndarray, truth: np.ndarray) -> float:
    """The mean of the shares of ink missed and of paper marked."""
    ink = _count(truth)
    missed, marked = _count(truth & ~found), _count(found & ~truth)
    return float(missed / max(ink, 1) + marked / max(truth.size - ink, 1)) / 2


def drd(found: np.ndarray, truth: np.ndarray) -> float:
    """Distance-reciprocal distortion (Lu, Kot and Shi). A truth with no mixed 8x8 block counts as having one."""
    distances = np.hypot(*np.mgrid[-2:3, -2:3])
    weights = np.divide(1, distances, out=np.zeros((5, 5)), where=distances > 0)
    weights /= weights.sum()

    def around(pixels: np.ndarray, wrong: np.ndarray) -> float:
        nearby = cv2.filter2D(pixels.astype(np.uint8), cv2.CV_32F, weights, borderType=cv2.BORDER_CONSTANT)
        return float(nearby.sum(dtype=np.float64, where=wrong))

    distortion = around(truth, truth & ~found) + around(~truth, found & ~truth)
    rows, columns = truth.shape[0] // 8, truth.shape[1] // 8
    ink_in_block = truth[: rows * 8, : columns * 8].reshape(rows, 8, columns, 8).sum(axis=(1, 3))
    return float(distortion / max(_count(ink_in_block % 64), 1))


def mpm(found: np.ndarray, truth: np.ndarray, labelled: np.ndarray | None = None) -> float:
    """Misclassification penalty: half the wrong pixels' share of all distances to the truth's contour.

    The contour is the ink that touches paper, and distance is that of a chess king, which is what
    reproduces the published tables. Without a contour, all pixels count as equally far.
    """
    contour = truth & (cv2.erode(truth.astype(np.uint8), np.ones((3, 3), np.uint8)) == 0)
    wrong = found != truth
    counted = np.True_ if labelled is None else labelled
    if not contour.any():
        return float(wrong.mean(where=counted) / 2)
    distance = cv2.distanceTransform((~contour).astype(np.uint8), cv2.DIST_C, 3)
    return float(distance.sum(dtype=np.float64, where=wrong) / (distance.sum(dtype=np.float64, where=counted) or 1) / 2)


def ssim(found: np.ndarray, truth: np.ndarray, labelled: np.ndarray | None = None) -> float:
    """Structural similarity as Wang et al. define it, of the images with ink 0 and paper 1."""
    from skimage.metrics import structural_similarity

    def similarity(*inks: np.ndarray) -> np.ndarray:
        images = ((~ink).astype(np.float32) for ink in inks)
        options = {"data_range": 1, "gaussian_weights": True, "use_sample_covariance": False, "full": True}
        return np.asarray(structural_similarity(*images, **options)[1])

    to_window_size = [(0, max(2 * _SSIM_REACH + 1 - side, 0)) for side in truth.shape]
    inner = (slice(_SSIM_REACH, -_SSIM_REACH),) * 2
    # In tiles, since scikit-image keeps a dozen arrays of floats.
    each = Tiling((_SSIM_TILE,) * 2, _SSIM_REACH).map(
        similarity, *(np.pad(ink, to_window_size, "symmetric") for ink in (found, truth))
    )
    if labelled is None:
        return float(each[inner].mean(dtype=np.float64))
    return float(each[: len(truth), : truth.shape[1]].mean(dtype=np.float64, where=labelled))
