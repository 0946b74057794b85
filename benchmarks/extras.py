"""What each further step adds to a 2480x3508 page with a photograph, on a dark scanner bed. Usage: extras.py [MODEL]"""

import functools
import sys

import cv2
import skimage.data
from throughput import a4_page
from timing import report, timed

from morphzoo.catalog import DEFAULT_MODEL
from morphzoo.inference.binarizer import Binarizer


def main(model: str = DEFAULT_MODEL) -> None:
    page, binarizer = a4_page(), Binarizer(model)
    page[:120] = page[-120:] = page[:, :120] = page[:, -120:] = 25
    page[1200:2200, 500:2000] = cv2.resize(skimage.data.coffee(), (1500, 1000))
    runs = {
        "the mask": functools.partial(binarizer.paper, page),
        "without removing the bed": functools.partial(Binarizer(model, whole_page=False).paper, page),
        "with its doubt": functools.partial(binarizer.cleaned, page, "mask"),
        "whitened": functools.partial(binarizer.whitened, page),
        "mixed": functools.partial(binarizer.mixed, page),
    }
    report(timed(runs, repeats=7), "the mask")


if __name__ == "__main__":
    main(*sys.argv[1:])
