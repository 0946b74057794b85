"""What finding the sheet and the pictures adds to a 2480x3508 page that lies on a dark scanner bed."""

import functools

from throughput import a4_page
from timing import report, timed

import morphzoo
from morphzoo.inference.regions import find_regions


def main() -> None:
    page = a4_page()
    page[:120] = page[-120:] = page[:, :120] = page[:, -120:] = 25
    runs = {
        "--no-whole-page": functools.partial(morphzoo.binarize, page, whole_page=False),
        "the default": functools.partial(morphzoo.binarize, page),
        "--whiten": functools.partial(morphzoo.whiten, page),
        "the region network alone": functools.partial(find_regions, page),
    }
    report(timed(runs, repeats=9), "--no-whole-page")


if __name__ == "__main__":
    main()
