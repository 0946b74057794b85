"""The roles of the real page sets. Each lies in DATA/<set>/pages and DATA/<set>/truth."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from morphzoo.data.pairs import Pair, find_pairs
from morphzoo.errors import InputError

# Recipes list the sets that they train on. These calibrate the presets' int8 files.
CALIBRATION = (*(f"dibco{year}" for year in range(2009, 2015)), "bickley", "nabuco", "phibd")
# Their truths call a stamp and ruled columns paper. The official archive names the first PR08.
INK_LEFT_OUT = ("dibco2013/P08", "dibco2013/PR08", "phibd/H15")
VALIDATION = ("dibco2016", "isos-val", "narc", "mstex", "nabuco2")
TEST = ("dibco2017", "dibco2018")
# A model that saw no real page may be tested on these training sets too.
TEST_IF_SYNTHETIC = ("dibco2011", "dibco2013", "dibco2014", "phibd")


def check_trainable(names: Iterable[str], set_aside: Sequence[str] = ()) -> None:
    """A recipe that keeps some pages of the first validation set for validation may train on the others."""
    kept = (*VALIDATION[1 if pages_set_aside(VALIDATION[0], set_aside) else 0 :], *TEST)
    if barred := sorted(name for name in names if name in kept or name.endswith("-val")):
        raise InputError(f"A recipe may not train on validation or test sets. Received: {', '.join(barred)}")


def pages_set_aside(name: str, set_aside: Sequence[str]) -> set[str]:
    return {page.removeprefix(f"{name}/") for page in set_aside if page.startswith(f"{name}/")}


def training_pairs(data: Path, name: str, set_aside: Sequence[str] = ()) -> list[Pair]:
    left_out = pages_set_aside(name, (*INK_LEFT_OUT, *set_aside))
    return [pair for pair in pairs_of(data, name) if pair.name not in left_out]


def scored_pairs(data: Path, name: str, set_aside: Sequence[str] = ()) -> list[Pair]:
    """All of a set's pages, unless the model has trained on some of them."""
    pairs, unseen = pairs_of(data, name), pages_set_aside(name, set_aside)
    if missing := sorted(unseen - {pair.name for pair in pairs}):
        raise InputError(f"{data / name} lacks pages that the recipe sets aside: {', '.join(missing)}")
    return [pair for pair in pairs if pair.name in unseen or not unseen]


def pairs_of(data: Path, *names: str) -> list[Pair]:
    return [pair for name in names for pair in find_pairs(data / name / "pages", data / name / "truth")]


def beside(data: Path, name: str) -> Path:
    """The collections without pixel truth, `scans` and `ocr`, lie beside DATA."""
    return data.resolve().parent / name
