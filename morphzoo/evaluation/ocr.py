"""Scores pages by how well Tesseract reads them."""

import io
import os
import shutil
import subprocess
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from PIL import Image

from morphzoo.data.pairs import Pair
from morphzoo.errors import InputError, MorphzooError
from morphzoo.evaluation.scoring import Row, ScoredPage
from morphzoo.evaluation.transcripts import read_transcript
from morphzoo.machine import usable_cores
from morphzoo.pages import read_page

# Gives the image that Tesseract is shown for a page.
ImageMaker = Callable[[Pair, np.ndarray], np.ndarray]


def words(text: str) -> Counter[str]:
    """Without case, accents or punctuation."""
    plain = (letter for letter in unicodedata.normalize("NFKD", text).casefold() if not _is_unspoken(letter))
    # Marks that are no accents, such as the vowel signs of Indic scripts, belong to their word.
    return Counter("".join(each if unicodedata.category(each)[0] in "LNM" else " " for each in plain).split())


def _is_unspoken(letter: str) -> bool:
    """An accent, or an invisible character within a word, such as a soft hyphen. A space of no width parts words."""
    return bool(unicodedata.combining(letter)) or (unicodedata.category(letter) == "Cf" and letter != "\u200b")


def word_error(found: str, truth: str) -> float:
    """100 less the F-measure of the two bags of words."""
    ours, theirs = words(found), words(truth)
    total = ours.total() + theirs.total()
    return 100 - 200 * (ours & theirs).total() / total if total else 0.0


def check_tesseract(language: str) -> None:
    if not shutil.which("tesseract"):
        raise MorphzooError(
            "--ocr needs Tesseract on the path. Install it and its language: on Debian or Ubuntu, apt install "
            f"tesseract-ocr {_packages(language.split('+'))}; on macOS, brew install tesseract tesseract-lang"
        )
    installed = _tesseract("--list-langs").splitlines()[1:]
    if missing := [name for name in language.split("+") if name not in installed]:
        raise InputError(
            f"Tesseract has no language {', '.join(map(repr, missing))}; it has {', '.join(installed) or 'none'}. "
            f"On Debian or Ubuntu, apt install {_packages(missing)}"
        )


def _packages(languages: list[str]) -> str:
    return " ".join(f"tesseract-ocr-{name.lower().replace('_', '-').replace('/', '-')}" for name in languages)


def _tesseract(*arguments: str, image: bytes = b"") -> str:
    # Its own threads slow it down; pages run side by side instead.
    environment = os.environ | {"OMP_THREAD_LIMIT": "1"}
    done = subprocess.run(["tesseract", *arguments], input=image, capture_output=True, env=environment, check=False)
    if done.returncode:
        raise MorphzooError(f"Tesseract failed ({' '.join(done.stderr.decode(errors='replace').split())[-300:]})")
    return done.stdout.decode(errors="replace")


def recognize(pixels: np.ndarray, language: str) -> str:
    """The image states no resolution, so Tesseract judges it by the text, for every model alike."""
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, "PNG", compress_level=1)
    return _tesseract("stdin", "stdout", "--psm", "3", "-l", language, image=buffer.getvalue())


def score_reading(pairs: list[Pair], makers: dict[str, ImageMaker], language: str) -> Iterator[ScoredPage]:
    check_tesseract(language)
    texts = [read_transcript(pair.truth) for pair in pairs]  # a bad one should stop the run now, not hours into it

    def rows(pair: Pair, text: str) -> list[Row]:
        pixels = read_page(pair.page).pixels
        return [
            Row(name, pair.name, {"word_error": word_error(recognize(make(pair, pixels), language), text)})
            for name, make in makers.items()
        ]

    with ThreadPoolExecutor(usable_cores()) as pool:
        yield from map(ScoredPage, pool.map(rows, pairs, texts))
