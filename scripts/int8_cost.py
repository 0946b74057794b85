"""What int8 costs a preset where rounding should hurt most: on faint ink, and on the office page's fine print.

Usage: int8_cost.py DATA PRESET...
"""

import sys
import tempfile
from pathlib import Path
from statistics import fmean

import cv2
import numpy as np
import office
import splits

import morphzoo
from morphzoo.data.pairs import Example
from morphzoo.metrics.measures import f_measure

_CONTRASTS = (1, 0.5, 0.25)


def faded(example: Example, contrast: float) -> Example:
    paper = cv2.medianBlur(example.page, 61).astype(np.float32)
    return Example(np.rint(paper + contrast * (example.page - paper)).astype(np.uint8), example.ink)


def scores(model: str | Path, pages: dict[float, list[Example]]) -> dict[str, float]:
    found = {
        f"validation at {contrast:.0%} contrast": fmean(
            f_measure(morphzoo.binarize(page, model, whole_page=False) == 0, ink) for page, ink in examples
        )
        for contrast, examples in pages.items()
    }
    return found | {f"{part}, {dpi}": fm for dpi, parts in office.score(model).items() for part, fm in parts.items()}


def main(data: str, *presets: str) -> None:
    examples = [pair.read() for pair in splits.pairs_of(Path(data), splits.VALIDATION[0])]
    pages = {contrast: [faded(each, contrast) for each in examples] for contrast in _CONTRASTS}
    for preset in presets:
        with tempfile.TemporaryDirectory() as folder:
            morphzoo.export(preset, file := Path(folder) / "float32.tflite")
            exact, int8 = scores(file, pages), scores(preset, pages)
        for name in exact:
            print(f"{preset}, {name}: FM {exact[name]:.2f} as float32, {int8[name] - exact[name]:+.2f} as int8")


if __name__ == "__main__":
    main(*sys.argv[1:])
