"""Run the morphological network's own authors' weights through our layers.  Usage: authors_morphnet.py H5 PAGE OUT.png

Fetch H5 yourself: it is src/models/model_weights_DIBCO.h5 in the repository ranjanZ/ICDAR_Binarization, at commit
8098064. It states no licence, so morphzoo does not ship it.
"""

import sys

import h5py
import keras
from PIL import Image

import morphzoo
from morphzoo import layers
from morphzoo.layers.framing import MirrorPad

_KINDS = ("dilation", "erosion", "conv")
_MARGIN = 20  # their blocks pad with zeros, which would look like an edge of the page


def authors_network(weights: str) -> keras.Model:
    page = keras.Input((None, None, 3))
    features = MirrorPad(_MARGIN, _MARGIN)(keras.layers.Rescaling(1 / 255)(page))
    with h5py.File(weights) as file:
        for block in range(1, 5):
            dilation, erosion, mix = (file[f"{kind}2d_{block}"][f"{kind}2d_{block}"] for kind in _KINDS)
            filters = dilation["kernel:0"].shape[-1]
            dilate, erode = (kind(filters, 8, padding="same") for kind in (layers.Dilation2D, layers.Erosion2D))
            combine = keras.layers.Conv2D(mix["bias:0"].shape[0], 1)
            features = combine(keras.layers.Concatenate()([dilate(features), erode(features)]))
            dilate.set_weights([dilation["kernel:0"][:]])
            erode.set_weights([erosion["kernel:0"][:][::-1, ::-1]])  # theirs is ours turned by 180 degrees
            combine.set_weights([mix["kernel:0"][:], mix["bias:0"][:]])
    logits = keras.layers.Rescaling(-1)(keras.layers.Cropping2D(_MARGIN)(features))  # their output is 1 for paper
    return keras.Model(page, layers.InkProbability(morphzoo.RunSettings(tile=512, margin=32))(logits))


def main(weights: str, page: str, output: str) -> None:
    Image.fromarray(morphzoo.binarize(page, authors_network(weights)) > 0).save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
