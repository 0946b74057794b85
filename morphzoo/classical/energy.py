"""Howe's Laplacian energy, and its minimum by graph cut."""

import cv2
import numpy as np
from skimage.feature import canny

from morphzoo.errors import import_extra
from morphzoo.pages.tiling import Tiling

maxflow = import_extra("maxflow", "graphcut", "A graph cut (howe, refine and the -graphcut models)")

_EDGE_SIGMA = 0.6
_LOCAL_RADIUS = 20
_BRIGHT_OUTLIER_GAIN = -500.0
# A graph takes about 200 bytes a pixel, so larger pages are cut in tiles.
TILING = Tiling((2048, 2048), margin=96)

_TO_RIGHT = np.array([[0, 0, 0], [0, 0, 1], [0, 0, 0]])


def ink_gain(grey: np.ndarray) -> np.ndarray:
    """What each pixel saves as ink and pays as paper: the Laplacian, except that bright outliers are paper."""
    image = grey.astype(np.float32)
    gain = cv2.Laplacian(image, -1, borderType=cv2.BORDER_REPLICATE)
    excess = image - cv2.GaussianBlur(image, (0, 0), _LOCAL_RADIUS)
    spread = np.sqrt(cv2.GaussianBlur(excess * excess, (0, 0), _LOCAL_RADIUS))
    gain[excess > 2 * spread + 1e-3] = _BRIGHT_OUTLIER_GAIN
    return gain


def strongest_gradient(grey: np.ndarray) -> float:
    """On the scale of the thresholds of `find_edges`."""

    def in_tile(tile: np.ndarray) -> float:
        smoothed = cv2.GaussianBlur(tile.astype(np.float32), (0, 0), _EDGE_SIGMA)
        return float(cv2.magnitude(cv2.Sobel(smoothed, -1, 1, 0), cv2.Sobel(smoothed, -1, 0, 1)).max())

    return max(in_tile(grey[rows.window, columns.window]) for rows, columns in TILING.tiles(*grey.shape))


def find_edges(grey: np.ndarray, low: float, high: float) -> np.ndarray:
    return np.asarray(canny(grey.astype(np.float32), _EDGE_SIGMA, low, high, mode="nearest"))


def minimum_cut(grey: np.ndarray, gain: np.ndarray, edges: np.ndarray, penalty: int) -> np.ndarray:
    """The ink that minimises the energy, with `gain` rounded to whole numbers.

    Neighbours of different labels pay `penalty`, unless the darker of the two lies on an edge.
    """
    graph = maxflow.Graph[int](grey.size, 2 * grey.size)
    nodes = graph.add_grid_nodes(grey.shape)
    for turn, structure in ((np.asarray, _TO_RIGHT), (np.transpose, _TO_RIGHT.T)):
        shade, edge = turn(grey), turn(edges)
        joined = np.zeros(shade.shape, int)
        joined[:, :-1] = ~np.where(shade[:, :-1] < shade[:, 1:], edge[:, :-1], edge[:, 1:])
        graph.add_grid_edges(nodes, turn(joined) * penalty, structure, symmetric=True)
    whole_gain = np.rint(gain).astype(int)
    graph.add_grid_tedges(nodes, -whole_gain, whole_gain)
    graph.maxflow()
    return np.asarray(graph.get_grid_segments(nodes))
