"""The contest measures, on boolean maps in which True is ink: `found` by a method, and `truth`."""

import math

import cv2
import numpy as np

# What a perfect page scores instead of infinity, so that means and JSON stay finite.
PERFECT_PSNR = 100.0


def _count(pixels: np.ndarray) -> int:
    return int(np.count_nonzero(pixels))


def _percent(part: float, whole: float, if_empty: float) -> float:
    return float(100 * part / whole) if whole else if_empty


def harmonic_mean(first: float, second: float) -> float:
    return 2 * first * second / (first + second) if first + second else 0.0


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

    def around(pixels: np.ndarray) -> np.ndarray:
        return cv2.filter2D(pixels.astype(np.float32), -1, weights, borderType=cv2.BORDER_CONSTANT)

    distortion = around(truth)[truth & ~found].sum(dtype=np.float64) + around(~truth)[found & ~truth].sum(
        dtype=np.float64
    )
    rows, columns = truth.shape[0] // 8, truth.shape[1] // 8
    ink_in_block = truth[: rows * 8, : columns * 8].reshape(rows, 8, columns, 8).sum(axis=(1, 3))
    return float(distortion / max(_count(ink_in_block % 64), 1))


def mpm(found: np.ndarray, truth: np.ndarray) -> float:
    """Misclassification penalty: half the wrong pixels' share of all distances to the truth's contour.

    The contour is the ink that touches paper, and distance is that of a chess king, which is what
    reproduces the published tables. Without a contour, all pixels count as equally far.
    """
    contour = truth & (cv2.erode(truth.astype(np.uint8), np.ones((3, 3), np.uint8)) == 0)
    wrong = found != truth
    if not contour.any():
        return float(wrong.mean() / 2)
    distance = cv2.distanceTransform((~contour).astype(np.uint8), cv2.DIST_C, 3)
    return float(distance[wrong].sum(dtype=np.float64) / distance.sum(dtype=np.float64) / 2)


def ssim(found: np.ndarray, truth: np.ndarray) -> float:
    """Structural similarity as Wang et al. define it, of the images with ink 0 and paper 1."""
    from skimage.metrics import structural_similarity

    to_window_size = [(0, max(11 - side, 0)) for side in truth.shape]
    images = (np.pad(~ink, to_window_size, "symmetric").astype(np.float32) for ink in (found, truth))
    return float(structural_similarity(*images, data_range=1, gaussian_weights=True, use_sample_covariance=False))
