"""Methods that need no training. Each takes a grey uint8 page and gives True for ink."""

import importlib
from collections.abc import Callable

import numpy as np

# Each is a module here with a function of the same name.
METHODS = {
    "okamoto": "Morphological reconstruction (Okamoto, Yoshida and Tanaka)",
    "howe": "Graph cut of a Laplacian energy, tuned for each page (Howe)",
    "sauvola": "Local threshold from mean and spread (Sauvola and Pietikainen)",
    "otsu": "One threshold for the whole page (Otsu)",
}


def load_method(name: str) -> Callable[[np.ndarray], np.ndarray]:
    method: Callable[[np.ndarray], np.ndarray] = getattr(importlib.import_module(f"{__name__}.{name}"), name)
    return method
