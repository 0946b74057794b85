"""Train from scratch on all DIBCO years but one, and score that one.  Usage: train_from_tfds.py YEAR"""

import sys
from collections.abc import Iterable
from statistics import fmean

import morphzoo
import tfds_dibco


def main(year: int, years: Iterable[int] = tfds_dibco.YEARS, data_dir: str | None = None, steps: int = 5000) -> float:
    training, test = tfds_dibco.leave_one_year_out(year, years, data_dir=data_dir)
    # Fresh weights, since the pretrained ones have seen most years.
    model = morphzoo.load("morphpage", pretrained=False)
    model.fit(morphzoo.data.patches(training, size=128, batch_size=8), steps_per_epoch=steps)
    # `ink` is 1 for ink, while `score` compares pictures with black ink.
    pages = test.as_numpy_iterator()
    return fmean(morphzoo.metrics.score(morphzoo.binarize(page, model), ink == 0)["fm"] for page, ink in pages)


if __name__ == "__main__":
    print(f"F-measure: {main(int(sys.argv[1])):.2f}")
