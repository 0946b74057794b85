"""The score that training is judged by."""

from collections.abc import Iterable
from statistics import fmean

import keras

from morphzoo.data.pairs import Example
from morphzoo.inference.binarizer import Binarizer
from morphzoo.metrics.measures import f_measure, labelled_pixels


def mean_f_measure(network: keras.Model, examples: Iterable[Example]) -> float:
    """The mean F-measure over whole pages, binarized as a user's would be."""
    binarizer = Binarizer(network)
    return fmean(f_measure(*labelled_pixels(~binarizer.paper(each.rgb), each.ink, each.labelled)) for each in examples)
