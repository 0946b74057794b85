"""Effects that print on a patch: type, lines, solids and pictures, all of which are ink.

The contests' truths leave such things out, or draw them too bold.
"""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import artwork
from morphzoo.data.augment.damage import jpeg
from morphzoo.data.augment.inks import SOLID_TONE, any_ink, askew, lay, print_on
from morphzoo.data.augment.patch import LARGE_SCENE, Patch, per_channel
from morphzoo.data.cropping import inked_pixels
from morphzoo.data.synth.styles import paper
from morphzoo.data.textures import blurred, log_uniform, smooth_noise, soft_step

Drawings = dict[Callable[[Generator, int], np.ndarray], float]

_SHARP = 0.62  # as the writing of two scenes in three is
_SOFTEST_TYPE = 60  # pixels; larger type, blurred in proportion, could not be told from a stain

# With the weight of each.
_STROKES: Drawings = {
    artwork.any_text: 9,
    artwork.leaders: 6,
    artwork.rules: 3,
    artwork.frames: 4,
    artwork.flourishes: 3,  # or a thin grey line is nearly always a fold
    artwork.music: 0.7,
    artwork.hatching: 1,
    artwork.barcode: 0.6,
    artwork.diagram: 0.8,
    artwork.engraving: 0.6,
    artwork.halftone: 0.4,
}
_SOLIDS: Drawings = {artwork.large_letters: 4, artwork.bars: 5, artwork.matrix_code: 0.5}
_ADDITIONS: Drawings = {
    artwork.rules: 3,
    artwork.frames: 2,
    artwork.music: 0.4,
    artwork.stamp: 1.5,
    artwork.flourishes: 4,
    artwork.words: 2.5,
}
_OFFICE: Drawings = {
    artwork.small_text: 5,
    artwork.fine_hatching: 2,
    artwork.bars: 1,
    artwork.rules: 3,
    artwork.music: 1,
}


def _one_of(drawings: Drawings, patch: Patch, rng: Generator) -> np.ndarray:
    weights = np.array(list(drawings.values()))
    return list(drawings)[rng.choice(len(weights), p=weights / weights.sum())](rng, max(patch.size))


def fresh_sheet(patch: Patch, rng: Generator, office: float = 0.4) -> None:
    """Office paper, or real paper that holds no ink, or made-up old paper."""
    height, width = patch.size
    patch.ink, patch.is_office_paper = np.zeros_like(patch.ink), rng.random() < office
    patch.labelled = None if patch.labelled is None else np.full_like(patch.labelled, 255)
    if patch.is_office_paper:
        grain = rng.standard_normal(patch.size, np.float32) * np.float32(log_uniform(rng, 0.001, 0.02))
        patch.colour = per_channel([rng.uniform(0.82, 1)] * 3) + grain
        return
    other = patch.other()
    is_bare = other is not patch and not other.ink.any() and other.colour[1].min() > 0.35
    is_bare &= other.labelled is None or bool(other.labelled.all())
    patch.colour = other.colour if is_bare else paper(rng, max(height, width))[:, :height, :width]


def _print_text_around(patch: Patch, cover: np.ndarray, rng: Generator) -> None:
    side = max(patch.size)
    free = 1 - cv2.dilate((cover > 0.05).astype(np.float32), np.ones((15, 15), np.uint8))
    words = artwork.text(rng, side, log_uniform(rng, 13, 70)) * artwork.box(rng, side, side * rng.uniform(0.2, 1), side)
    print_on(patch, words[: patch.size[0], : patch.size[1]] * free, any_ink(rng, 0.15), rng)


def printed_strokes(patch: Patch, rng: Generator) -> None:
    """Type, lines and line art on a fresh sheet, in bands that each have an ink of their own."""
    fresh_sheet(patch, rng)
    cover = askew(patch, _one_of(_STROKES, patch, rng), rng)
    cuts = np.sort(rng.integers(len(cover), size=rng.choice(3, p=(0.65, 0.2, 0.15))))
    for top, bottom in zip([0, *cuts], [*cuts, None], strict=True):
        band = np.zeros_like(cover)
        band[top:bottom] = cover[top:bottom]
        print_on(patch, band, any_ink(rng, 0.7 if len(cuts) else 0.15), rng)
    if cover.mean() < 0.07 and rng.random() < 0.5:
        _print_text_around(patch, cover, rng)


def printed_solids(patch: Patch, rng: Generator) -> None:
    """Letters, bars and boxes up to the size of the scene."""
    _print_solid(patch, _one_of(_SOLIDS, patch, rng), SOLID_TONE - 0.05, rng)


def broad_solid(patch: Patch, rng: Generator) -> None:
    """A box whose inside is out of a U-Net's reach. Only the summary of the page tells it from a scanner bed."""
    if min(patch.size) >= LARGE_SCENE:
        _print_solid(patch, artwork.broad_box(rng, max(patch.size)), SOLID_TONE - 0.12, rng)


def _print_solid(patch: Patch, drawing: np.ndarray, palest: float, rng: Generator) -> None:
    fresh_sheet(patch, rng)
    cover = askew(patch, drawing, rng)
    print_on(patch, cover, any_ink(rng, 0.4, palest), rng)
    if rng.random() < 0.6:
        _print_text_around(patch, cv2.morphologyEx(cover, cv2.MORPH_CLOSE, np.ones((41, 41), np.uint8)), rng)
    patch.has_fills = True


def added_marks(patch: Patch, rng: Generator) -> None:
    """Rules, stamps, underlines or a few printed words among the writing, whether that is paler or darker.

    Beside them, soft writing would look just like show-through. Only a carbon copy is known by its letters.
    """
    is_fit = patch.is_written() and (patch.is_soft or patch.sharpness() > _SHARP)
    if is_fit and np.median(patch.colour[1, ::8, ::8]) > 0.3:
        contrast, colour = patch.contrast(), any_ink(rng, 0.4, 0.6)
        print_on(patch, askew(patch, _one_of(_ADDITIONS, patch, rng), rng), colour, rng)
        patch.faint_contrast = min(contrast, 1 - float(colour.mean()))


def office_print(patch: Patch, rng: Generator) -> None:
    """A clean page, often at a resolution too low for its finest parts, where each pixel of an outline counts."""
    fresh_sheet(patch, rng, office=1)
    cover = askew(patch, _one_of(_OFFICE, patch, rng), rng)
    patch.colour -= blurred(cover, rng.uniform(0.4, 0.8)) * np.float32(rng.uniform(0.63, 0.85))
    patch.ink = inked_pixels(cover, 0.43)
    if rng.random() < 0.6:
        jpeg(patch, rng, lowest=65)


def picture(patch: Patch, rng: Generator) -> None:
    """A photograph or a painting, whose darker half is ink."""
    fresh_sheet(patch, rng)
    side = max(patch.size)
    tone = askew(patch, artwork.tones(rng, side) * artwork.panel(rng, side, side / 3), rng)
    colour = any_ink(rng, 0, 0.15)
    lay(patch, tone * (1 + smooth_noise(rng, patch.size, 2) * rng.uniform(0.01, 0.08)), colour)
    if rng.random() < 0.5:
        grain, strength = log_uniform(rng, 20, 150), rng.uniform(0.1, 0.5)
        red, blue = (smooth_noise(rng, patch.size, grain) * tone * strength for _ in range(2))
        patch.colour *= np.maximum(1 + np.array([red, -0.5 * red - 0.2 * blue, blue]), 0.05)
    patch.ink, patch.has_fills = (tone > 0.56).astype(np.float32), True


def carbon_copy(patch: Patch, rng: Generator) -> None:
    """Typewriting, from a ribbon's weave to a soft last copy, with each key struck differently.

    Of all writing, this is the most like show-through, but it is not mirrored and its words stand in line.
    """
    fresh_sheet(patch, rng, office=0.2)
    size, side = log_uniform(rng, 22, 105), max(patch.size)
    cover = artwork.text(rng, side, size, typewriter=True)
    cover = askew(patch, cover * _some_words(cover, size, rng) if rng.random() < 0.3 else cover, rng)
    force = smooth_noise(rng, patch.size, size * log_uniform(rng, 0.6, 2))
    strike = np.clip(1 + force * rng.uniform(0.05, 0.3), 0.45, 1.4)
    spread = blurred(cover, size * rng.uniform(0.012, 0.03))
    cover = np.clip(spread / (spread.max() + 1e-3) * strike * rng.uniform(1.1, 1.7), 0, 1)
    # The carbon spreads into the letters' counters, which the truth leaves open.
    reach = min(size, _SOFTEST_TYPE)
    pen = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * int(reach * rng.uniform(0, 0.055)) + 1,) * 2)
    swollen, softness = (cover + 2 * cv2.dilate(cover, pen)) / 3, reach * log_uniform(rng, 0.02, 0.06)
    soft = blurred(swollen, softness)
    if rng.random() < 0.5:  # the sheets lay loosely here
        loose = soft_step(smooth_noise(rng, patch.size, log_uniform(rng, 70, 300)), 0.4)
        soft += (blurred(swollen, softness * rng.uniform(1, 1.6)) * rng.uniform(0.5, 0.9) - soft) * loose
    soft = np.tanh(soft / (np.percentile(soft[::2, ::2], 99) + 0.05) * rng.uniform(1.1, 2))
    smudge = blurred(cover, size * 0.12) * rng.uniform(0, 0.9)
    grain = 1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 3.5)) * rng.uniform(0.03, 0.28)
    density = np.clip((soft + smudge * (1 - soft)) * strike * grain, 0, 1.1) * rng.uniform(0.3, 0.85)
    lay(patch, density, any_ink(rng, 0.3, 0.3))
    patch.ink, patch.is_soft = inked_pixels(cover, 0.25), True
    if rng.random() < 0.4:
        added_marks(patch, rng)


def _some_words(cover: np.ndarray, size: float, rng: Generator) -> np.ndarray:
    """1 on some of the words, as in a heading or at the end of a line."""
    joined = cv2.dilate((cover > 0.05).view(np.uint8), np.ones((3, int(size * 0.4)), np.uint8))
    count, words = cv2.connectedComponents(joined)
    return np.asarray(rng.random(count) < rng.uniform(0.15, 0.6))[words.astype(np.intp)]
