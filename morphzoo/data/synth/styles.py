"""The six page styles of HDIB1M's Table 1, on made-up paper."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from morphzoo.data import textures
from morphzoo.data.augment.patch import per_channel
from morphzoo.data.textures import cloud_noise, log_uniform, ridge, smooth_noise

# Each gives how much of each pixel the ruling covers.
Style = Callable[[Generator, int], np.ndarray]

_RULING_ABSORPTION = [(1, 1, 1), (1.2, 0.9, 0.4), (1.2, 0.9, 0.4), (0.3, 1.1, 1)]  # grey, blue twice, red


def paper(rng: Generator, size: int) -> np.ndarray:
    """From white through cream to brown, with a mottle, a grain and sometimes laid lines."""
    shape = (size, size)
    age = rng.beta(1.2, 2.2)
    tone = np.array([1 - 0.1 * age, 1 - 0.28 * age, 1 - 0.62 * age]) * (1 + rng.normal(0, 0.015, 3))
    mottle = cloud_noise(rng, shape, log_uniform(rng, 15, 120), roughness=0.65) * log_uniform(rng, 0.004, 0.04)
    grain = smooth_noise(rng, shape, rng.uniform(1.2, 4)) * log_uniform(rng, 0.003, 0.03)
    if rng.random() < 0.15:
        grain += smooth_noise(rng, shape, rng.uniform(2, 6), stretch=60) * rng.uniform(0.005, 0.025)
    return np.minimum(per_channel(tone * rng.uniform(0.68, 1)) * (1 + mottle + grain), 1)


def _lines(rng: Generator, size: int, pattern: list[float], angle: float = np.pi / 2) -> np.ndarray:
    """Parallel lines whose gaps repeat `pattern`."""
    period = sum(pattern)
    distance = textures.distance_past_line((size, size), angle + rng.normal(0, 0.01), (rng.uniform(0, period),) * 2)
    width = rng.uniform(0.6, 1.3)
    cover = sum(ridge((distance - offset) % period - period / 2, width) for offset in np.cumsum(pattern).tolist())
    return np.asarray(cover, np.float32)


def uniform_ruled(rng: Generator, size: int) -> np.ndarray:
    return _lines(rng, size, [rng.uniform(35, 100)])


def non_uniform_ruled(rng: Generator, size: int) -> np.ndarray:
    return _lines(rng, size, rng.uniform(14, 70, rng.integers(2, 5)).tolist())


def grid(rng: Generator, size: int) -> np.ndarray:
    pitch = [rng.uniform(22, 65)]
    return np.maximum(_lines(rng, size, pitch), _lines(rng, size, pitch, angle=0))


def staff(rng: Generator, size: int) -> np.ndarray:
    gap = rng.uniform(10, 22)
    return _lines(rng, size, [gap] * 4 + [gap * rng.uniform(3, 6)])


def partially_blank(rng: Generator, size: int) -> np.ndarray:
    """Ruled up to a margin line, and blank past it."""
    past = textures.distance_past_random_line(rng, (size, size), upright=True)
    return np.maximum(uniform_ruled(rng, size) * (past < 0), ridge(past, 1.0))


def blank(rng: Generator, size: int) -> np.ndarray:
    return np.zeros((size, size), np.float32)


# With the chance of each. Blank paper leads, as it does in archives.
STYLES: dict[Style, float] = {
    uniform_ruled: 0.1,
    non_uniform_ruled: 0.04,
    grid: 0.05,
    staff: 0.04,
    partially_blank: 0.05,
    blank: 0.72,
}


def styled_page(rng: Generator, size: int, contrast: float) -> np.ndarray:
    """Paper in a random style, with a ruling that is paler than ink of the given `contrast`."""
    style = list(STYLES)[rng.choice(len(STYLES), p=list(STYLES.values()))]
    cover = style(rng, size) * (1 + 0.2 * smooth_noise(rng, (size, size), 12))
    absorption = per_channel(_RULING_ABSORPTION[rng.integers(len(_RULING_ABSORPTION))])
    return np.asarray(paper(rng, size) * np.maximum(1 - cover * (contrast * rng.uniform(0.15, 0.6)) * absorption, 0.05))
