"""`morphzoo.binarize` on a 2480x3508 colour array, against scikit-image's Sauvola on its grey.

Usage: throughput.py [MODEL]...
"""

import functools
import sys

import numpy as np
from skimage.filters import threshold_sauvola
from timing import report, timed

import morphzoo
from morphzoo.data import Synthesizer
from morphzoo.machine import keep_freed_memory
from morphzoo.pages import to_grey

MODELS = ("morphpage-large", "morphpage", "morphpage-lite", "morphnet")


def a4_page() -> np.ndarray:
    samples = [Synthesizer(size=620).sample(index).page for index in range(4)]
    return np.tile(np.hstack(samples), (6, 1, 1))[:3508]


def sauvola(grey: np.ndarray) -> np.ndarray:
    return grey > threshold_sauvola(grey, window_size=75)


def main(*models: str) -> None:
    keep_freed_memory()  # or Sauvola waits for fresh memory, which would flatter our ratios
    page = a4_page()
    grey = to_grey(page)
    runs = {model: functools.partial(morphzoo.binarize, page, model) for model in models or MODELS}
    report(timed({"Sauvola": lambda: sauvola(grey), **runs}), "Sauvola")


if __name__ == "__main__":
    main(*sys.argv[1:])
