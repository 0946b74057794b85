"""Sharpens a network's result with Howe's energy (Ayyalasomayajula and Brun, section 2.3)."""

import numpy as np
from scipy.special import logit

from morphzoo.classical import energy

_SEED_GAIN = 15.0  # for each unit of log-odds
_LEAST_DOUBT = 1e-4
_PENALTY = 160
_THRESHOLDS = (0.03, 0.1)  # low, since the network has pruned the edges that noise makes


def refine(grey: np.ndarray, probability: np.ndarray) -> np.ndarray:
    """The network's labels seed source and sink, and edges count only where paper is less likely than on average."""
    strongest = energy.strongest_gradient(grey)
    mean_probability = probability.mean(dtype=np.float64)

    def cut(window: np.ndarray, likely: np.ndarray) -> np.ndarray:
        edges = energy.find_edges(window, *(share * strongest for share in _THRESHOLDS)) & (likely > mean_probability)
        log_odds = logit(np.clip(likely.astype(np.float32), _LEAST_DOUBT, 1 - _LEAST_DOUBT))
        gain = energy.ink_gain(window) + _SEED_GAIN * log_odds
        return energy.minimum_cut(window, gain, edges, _PENALTY)

    return energy.TILING.map(cut, grey, probability)
