"""Lines of made-up words, set in a font."""

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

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
        while left < side:
            word = made_up_word(rng).upper() if capitals else made_up_word(rng)
            draw.text((left, top + rng.normal(0, waver)), word, fill=255, font=font)
            left += font.getlength(word) + font_size * rng.uniform(0.25, 0.7)
    return np.asarray(canvas)
