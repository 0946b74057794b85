"""What is being scored: models, and folders of finished results."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.batch.provenance import model_identity, weights_id
from morphzoo.data.pairs import Example, Pair, check_same_size, find_pairs, find_text_pairs
from morphzoo.errors import InputError
from morphzoo.evaluation.ocr import ImageMaker
from morphzoo.evaluation.scoring import InkFinder
from morphzoo.inference.binarizer import Binarizer
from morphzoo.pages import list_page_files, read_pixels
from morphzoo.pages.records import read_record
from morphzoo.pages.truths import ink_of_result, read_drawing


@dataclass(frozen=True)
class Contenders:
    binarizers: dict[str, Binarizer]
    folders: dict[str, Path]

    @classmethod
    def of(cls, models: Sequence[str], folders: Sequence[Path], options: dict[str, Any]) -> "Contenders":
        # Sauvola's own options leave the models beside it alone.
        others = options | {"window": None, "k": None} if "sauvola" in models else options
        binarizers = {model: Binarizer(model, **(options if model == "sauvola" else others)) for model in models}
        for binarizer in binarizers.values():
            binarizer.method()  # a bad one should stop the run now
        return cls(binarizers, {f"{folder}/": folder for folder in folders})

    def weights_ids(self) -> dict[str, str]:
        """Empty for what has no weights, and for results that do not all name the same."""
        ids = {name: weights_id(model_identity(name)) for name in self.binarizers}
        for name, folder in self.folders.items():
            records = map(read_record, list_page_files(folder) if folder.is_dir() else [folder])
            found = {weights_id(record["model"]) if record else "" for record in records}
            ids[name] = found.pop() if len(found) == 1 else ""
        return ids

    def ink_finders(self, truth: Path, white_ink: bool) -> dict[str, InkFinder]:
        def of_model(binarizer: Binarizer) -> InkFinder:
            return lambda _, example: ~binarizer.paper(example.rgb)

        finders = {name: of_model(binarizer) for name, binarizer in self.binarizers.items()}
        return finders | {name: _reader(folder, truth, white_ink) for name, folder in self.folders.items()}

    def images_to_read(self, texts: Path) -> dict[str, ImageMaker]:
        """What Tesseract is shown: the scan itself, each model's two kinds of result, and finished results."""

        def of_pixels(make: Callable[[np.ndarray], np.ndarray]) -> ImageMaker:
            return lambda _, pixels: make(pixels)

        def finished(folder: Path) -> ImageMaker:
            files = {pair.truth: pair.page for pair in find_text_pairs(folder, texts)}
            return lambda pair, _: read_pixels(files[pair.truth])

        makers = {"scan": of_pixels(lambda pixels: pixels)}
        for name, binarizer in self.binarizers.items():
            makers |= {name: of_pixels(binarizer.paper), f"{name} whitened": of_pixels(binarizer.whitened)}
        return makers | {name: finished(folder) for name, folder in self.folders.items()}


def _reader(folder: Path, truth: Path, white_ink: bool) -> InkFinder:
    files = {pair.truth: pair.page for pair in find_pairs(folder, truth)}

    def find(pair: Pair, example: Example) -> np.ndarray:
        if (file := files.get(pair.truth)) is None:
            raise InputError(f"{folder}: has no result for {pair.page}")
        drawing = read_drawing(file)
        check_same_size(drawing, str(file), example.ink, str(pair.truth))
        return ink_of_result(drawing, str(file), example.ink, white_ink)

    return find
