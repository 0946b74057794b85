"""Binarize a page.  Usage: binarize_page.py PAGE OUTPUT.png"""

import sys

from PIL import Image

import morphzoo


def main(page: str, output: str) -> None:
    mask = morphzoo.binarize(page)
    Image.fromarray(mask > 0).save(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
