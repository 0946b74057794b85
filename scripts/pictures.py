"""Draws the pictures in docs/, all from generated pages."""

from pathlib import Path

import numpy as np
from PIL import Image

import morphzoo
from morphzoo.data import Synthesizer

DOCS = Path(__file__).parent.parent / "docs"


def main() -> None:
    page = Synthesizer(size=900).sample(6).page[:520]
    Image.fromarray(page).save(DOCS / "sample.jpg", quality=90, dpi=(300, 300))
    (stored,) = morphzoo.read_pages(DOCS / "sample.jpg")
    cleaned = np.dstack([morphzoo.binarize(stored)] * 3)
    Image.fromarray(np.hstack([stored, cleaned])[:300]).save(DOCS / "before-after.jpg", quality=85)

    samples = [Synthesizer().sample(index) for index in range(24)]
    rows = [np.hstack([sample.page for sample in samples[start : start + 6]]) for start in range(0, 24, 6)]
    truths = np.hstack([np.dstack([~sample.ink * np.uint8(255)] * 3) for sample in samples[-6:]])
    Image.fromarray(np.vstack([*rows, truths])).save(DOCS / "synthetic.jpg", quality=80)


if __name__ == "__main__":
    main()
