"""The features that both datasets share."""

from typing import Any

import numpy as np
import tensorflow_datasets as tfds

SUPERVISED_KEYS = ("image", "ink")


def page_features() -> dict[str, Any]:
    def png(channels: int, doc: str) -> Any:
        return tfds.features.Image(shape=(None, None, channels), encoding_format="png", doc=doc)

    return {
        "image": png(3, "The page, RGB."),
        "truth": png(1, "The truth as a picture: 0 for ink, 255 for paper."),
        "ink": png(1, "The truth as a training target: 1 for ink, 0 for paper."),
    }


def page_values(rgb: np.ndarray, ink: np.ndarray) -> dict[str, Any]:
    target = ink.astype(np.uint8)[..., None]
    return {"image": rgb, "truth": (1 - target) * np.uint8(255), "ink": target}
