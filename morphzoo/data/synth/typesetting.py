"""Lines of made-up words, set in a font."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from morphzoo.data.synth.fonts import pick_font, pick_typewriter

_ONSETS = ["", "", *"b c d f g h l m n p qu r s t v w st th ch pr gr sch fl".split()]
_VOWELS = "a e e i o u ae ou ie y".split()
_CODAS = ["", "", "", *"n m r s t l nt ng ck x".split()]


def made_up_word(rng: Generator) -> str:
    if rng.random() < 0.04:
        return str(rng.integers(1, 1900))
    parts = (_ONSETS, _VOWELS, _CODAS) * int(rng.integers(1, 4))
    word = "".join(choices[rng.integers(len(choices))] for choices in parts)
    word = word.capitalize() if rng.random() < 0.2 else word
    return word + (",.,.;:-"[rng.integers(7)] if rng.random() < 0.2 else "")


def typeset(rng: Generator, side: int, font_size: int, handwritten: bool, typewriter: bool = False) -> np.ndarray:
    """A uint8 square of text, 255 where it is fully inked."""
    font = pick_typewriter(rng, font_size) if typewriter else pick_font(rng, font_size, handwritten)
    canvas = Image.new("L", (side, side))
    draw = ImageDraw.Draw(canvas)
    leading = font_size * (rng.uniform(1.0, 2.2) if handwritten else rng.uniform(1.0, 1.8))
    capitals = not handwritten and rng.random() < 0.1
    waver = font_size * (0.05 if handwritten else 0.008)
    for top in np.arange(-rng.uniform(0, 0.6) * leading, side, leading):
        left = -rng.uniform(0, font_size)
        if typewriter and rng.random() < 0.25:
            _type_headings(rng, canvas, font, font_size, top)
            continue
        while left < side:
            word = made_up_word(rng).upper() if capitals else made_up_word(rng)
            draw.text((left, top + rng.normal(0, waver)), word, fill=255, font=font)
            left += font.getlength(word) + font_size * rng.uniform(0.25, 0.7)
    return np.asarray(canvas)


def _type_headings(
    rng: Generator, canvas: Image.Image, font: ImageFont.FreeTypeFont | ImageFont.ImageFont, size: int, top: float
) -> None:
    """A typewriter stresses words by capitals, spaces, dashes and underlines. Blurred, they resemble folds."""
    draw = ImageDraw.Draw(canvas)
    left, baseline = rng.uniform(-1, 2) * size, top + font.getbbox("H")[3]
    while left < canvas.width:
        words = " ".join(made_up_word(rng) for _ in range(rng.integers(1, 4)))
        words = words.upper() if rng.random() < 0.7 else words
        words = " ".join(words) if rng.random() < 0.15 else words
        right = left + font.getlength(words)
        draw.text((left, top), words + (" -" if rng.random() < 0.5 else ""), fill=255, font=font)
        if rng.random() < 0.7:
            under = baseline + size * rng.uniform(0.12, 0.3)
            draw.line((left, under, right, under), 255, round(size * rng.uniform(0.05, 0.1)))
        left = right + size * rng.uniform(1.6, 5)
