"""Random fields that damage and paper are made from. All are float32, of shape (height, width)."""

import cv2
import numpy as np
from numpy.random import Generator

Size = tuple[int, int]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def smooth_noise(rng: Generator, size: Size, grain: float, stretch: float = 1.0) -> np.ndarray:
    """Noise of about unit spread whose features are `grain` pixels high and `stretch` times as wide."""
    height, width = size
    cells = (int(height / grain) + 2, int(width / (grain * stretch)) + 2)
    return cv2.resize(rng.standard_normal(cells, np.float32), (width, height), interpolation=cv2.INTER_CUBIC)


def cloud_noise(rng: Generator, size: Size, grain: float, roughness: float = 0.5, octaves: int = 4) -> np.ndarray:
    """`smooth_noise` with ever finer detail laid over it."""
    field = smooth_noise(rng, size, grain)
    for octave in range(1, octaves):
        field += roughness**octave * smooth_noise(rng, size, max(grain / 2.5**octave, 1.5))
    return field


def distance_past_line(size: Size, angle: float, point: tuple[float, float]) -> np.ndarray:
    """Signed distance from the line through `point` (row, column) whose normal points along `angle`."""
    rows = (np.arange(size[0], dtype=np.float32) - np.float32(point[0])) * np.float32(np.sin(angle))
    columns = (np.arange(size[1], dtype=np.float32) - np.float32(point[1])) * np.float32(np.cos(angle))
    return rows[:, None] + columns


def distance_past_random_line(rng: Generator, size: Size, upright: bool = False) -> np.ndarray:
    """`distance_past_line` for a line through the image; `upright` keeps it nearly parallel to a side."""
    angle = rng.integers(4) * np.pi / 2 + rng.normal(0, 0.02) if upright else rng.uniform(0, 2 * np.pi)
    return distance_past_line(size, angle, (rng.uniform(0, size[0]), rng.uniform(0, size[1])))


def soft_step(field: np.ndarray, softness: float) -> np.ndarray:
    """0 well below zero, 1 well above it."""
    return 0.5 + 0.5 * np.tanh(field / np.float32(softness))


def ridge(field: np.ndarray, width: float) -> np.ndarray:
    """1 where the field is zero, falling to 0 within about `width`."""
    return np.exp(-np.minimum(np.square(field / np.float32(width)), 30))


def blurred(field: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(field, (0, 0), sigma)
