"""Effects that print on a patch: type, lines, solids and pictures, all of which are ink.

The contests' truths leave such things out, or draw them too bold. Here a pixel is ink if ink covers half of it.
"""

from collections.abc import Callable

import cv2
import numpy as np
from numpy.random import Generator

from morphzoo.data.augment import artwork
from morphzoo.data.augment.damage import jpeg
from morphzoo.data.augment.patch import Patch, per_channel
from morphzoo.data.cropping import inked_pixels
from morphzoo.data.synth.styles import paper
from morphzoo.data.textures import blurred, cloud_noise, distance_past_random_line, log_uniform, smooth_noise, soft_step

Drawing = Callable[[Generator, int], np.ndarray]

# How much of red, green and blue each absorbs: black, brown, blue, violet, red.
_HUES = ((1, 1, 1), (0.85, 0.97, 1.05), (1.05, 0.9, 0.5), (0.8, 1.05, 0.5), (0.35, 1.1, 1.05))
_HUE_CHANCES = (0.66, 0.15, 0.07, 0.07, 0.05)
# How much of red, green and blue each reflects: gold, blue, green and red.
_PIGMENTS = ((0.62, 0.52, 0.28), (0.36, 0.48, 0.72), (0.44, 0.54, 0.36), (0.7, 0.3, 0.28))
_LINE_ART: dict[Drawing, float] = {
    artwork.rules: 0.35,
    artwork.music: 0.15,
    artwork.hatching: 0.2,
    artwork.barcode: 0.12,
    artwork.diagram: 0.1,
    artwork.matrix_code: 0.08,
}


def _office_paper(patch: Patch, rng: Generator) -> np.ndarray:
    grain = rng.standard_normal(patch.size, np.float32) * np.float32(log_uniform(rng, 0.001, 0.02))
    return np.asarray(per_channel([rng.uniform(0.82, 1)] * 3) + grain)


def fresh_sheet(patch: Patch, rng: Generator, office: float = 0.35) -> None:
    """Office paper, or real paper that holds no ink, or made-up old paper."""
    height, width = patch.size
    patch.ink = np.zeros_like(patch.ink)
    if rng.random() < office:
        patch.colour = _office_paper(patch, rng)
        return
    for _ in range(3):
        other = patch.other()
        if other is not patch and not other.ink.any() and other.colour[1].min() > 0.35:
            patch.colour = other.colour
            return
    patch.colour = paper(rng, max(height, width))[:, :height, :width]


def _is_office_paper(patch: Patch) -> bool:
    return bool((patch.colour[0, 0] == patch.colour[2, 0]).all() and patch.colour[1, 0].mean() > 0.8)


def _laid(patch: Patch, cover: np.ndarray, rng: Generator) -> np.ndarray:
    """`cover` cut to the patch, often askew."""
    if rng.random() < 0.55:
        tilt = cv2.getRotationMatrix2D((len(cover) / 2,) * 2, rng.normal(0, 1.2), 1)
        cover = cv2.warpAffine(cover, tilt, cover.shape, flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT)
    return np.clip(cover[: patch.size[0], : patch.size[1]], 0, 1)


def _absorb(patch: Patch, depth: np.ndarray, rng: Generator, black: bool = False) -> None:
    hue = _HUES[0 if black else rng.choice(5, p=_HUE_CHANCES)]
    patch.colour = patch.colour * np.maximum(1 - depth * per_channel(hue), 0.01)


def print_on(patch: Patch, cover: np.ndarray, rng: Generator, depth: float | None = None, askew: bool = True) -> None:
    """By a laser printer or, with rough edges and uneven inking, by a press."""
    cover = _laid(patch, cover, rng) if askew else cover
    if depth is None:
        depth = rng.uniform(0.72, 0.98) if rng.random() < 0.7 else rng.uniform(0.4, 0.72)
    inking: np.ndarray | float = 1.0
    in_office = _is_office_paper(patch)
    by_press = rng.random() < (0.1 if in_office else 0.75)
    if by_press:
        roughness = smooth_noise(rng, patch.size, rng.uniform(1.5, 4)) * rng.uniform(0, 0.5)
        cover = np.clip(cover + roughness * blurred(cover * (1 - cover), 0.7), 0, 1)
        wear = cloud_noise(rng, patch.size, log_uniform(rng, 3, 60), 0.8, 3) * log_uniform(rng, 0.015, 0.13)
        inking = np.clip(1 + wear, 0.4, 1.15)
    absorbed = blurred(cover * inking, log_uniform(rng, 0.35, 1.15 if by_press else 0.9)) * np.float32(depth)
    _absorb(patch, absorbed, rng)
    patch.ink = np.maximum(
        patch.ink, inked_pixels(0.95 * cover, 0.25) if in_office else _pressed_pixels(cover, absorbed)
    )


def _pressed_pixels(cover: np.ndarray, absorbed: np.ndarray) -> np.ndarray:
    """A hairline takes its whole width here. Of a crest alone a network is unsure, and then breaks the letter."""
    deepest = cv2.dilate(cover, np.ones((3, 3), np.uint8))
    return np.maximum(inked_pixels(cover, 0.12), (cover > np.maximum(0.42 * deepest, 0.14)) | (absorbed > 0.52))


def _text_around(cover: np.ndarray, rng: Generator) -> np.ndarray:
    if rng.random() < 0.5:
        return cover
    side = len(cover)
    free = 1 - cv2.dilate(cover, np.ones((9, 9), np.uint8))
    return np.maximum(
        cover, artwork.text(rng, side, log_uniform(rng, 13, 70)) * free * artwork.box(rng, side, side / 2, side)
    )


def small_type(patch: Patch, rng: Generator) -> None:
    fresh_sheet(patch, rng)
    size = log_uniform(rng, 10.5, 30) if rng.random() < 0.72 else log_uniform(rng, 30, 110)
    print_on(patch, artwork.text(rng, max(patch.size), size, typewriter=rng.random() < 0.15), rng)


def hairline_type(patch: Patch, rng: Generator) -> None:
    """Book type whose bars and serifs are far finer than its stems."""
    fresh_sheet(patch, rng)
    print_on(patch, artwork.text(rng, max(patch.size), log_uniform(rng, 14, 50), hairlines=True), rng)


def line_art(patch: Patch, rng: Generator) -> None:
    fresh_sheet(patch, rng)
    draw = list(_LINE_ART)[rng.choice(len(_LINE_ART), p=list(_LINE_ART.values()))]
    print_on(patch, _text_around(draw(rng, max(patch.size)), rng), rng)


def dotted_lines(patch: Patch, rng: Generator) -> None:
    """Blur leaves a dot far paler than the letters in the same ink. Only its place in a row tells it from a speck."""
    fresh_sheet(patch, rng, office=0.5)
    print_on(patch, artwork.leaders(rng, max(patch.size)), rng, rng.uniform(0.4, 0.95))
    softness = rng.uniform(0.3, 1.1)
    patch.colour = np.array([blurred(plane, softness) for plane in patch.colour])


def office_print(patch: Patch, rng: Generator) -> None:
    """A clean page, often at a resolution too low for its finest parts, where each pixel of an outline counts."""
    side, kind = max(patch.size), rng.random()
    if kind < 0.5:
        cover = artwork.text(rng, side, log_uniform(rng, 10.5, 26), typewriter=rng.random() < 0.15)
    elif kind < 0.68:
        cover = artwork.hatching(rng, side, widest=13)
    elif kind < 0.84:
        cover = artwork.bars(rng, side)
    else:
        cover = _text_around((artwork.rules, artwork.music)[rng.integers(2)](rng, side), rng)
    cover = _laid(patch, cover, rng)
    inked = blurred(cover, rng.uniform(0.4, 0.8)) * np.float32(rng.uniform(0.72, 0.97))
    patch.colour, patch.ink = _office_paper(patch, rng) - 0.88 * inked, inked_pixels(0.95 * cover, 0.43)
    if rng.random() < 0.6:
        jpeg(patch, rng, lowest=65)


def pencil_note(patch: Patch, rng: Generator) -> None:
    """A second hand, far paler than the first. Unlike bleed-through it is sharp, grainy, and not mirrored."""
    note = patch.other().ink
    if not 0 < note.mean() < 0.15:
        return
    note = note * (distance_past_random_line(rng, patch.size) > 0)
    grain = np.clip(1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 3)) * rng.uniform(0.1, 0.4), 0.2, 2)
    depth = max(patch.contrast() * log_uniform(rng, 0.17, 0.7), 0.11)
    _absorb(patch, blurred(note, rng.uniform(0.5, 0.9)) * grain * depth, rng)
    patch.ink, patch.faint_contrast = np.maximum(patch.ink, note), depth


def crayon(patch: Patch, rng: Generator) -> None:
    """Strokes of a red, blue or lead pencil that strike out or underline."""
    if np.median(patch.colour[1, ::8, ::8]) < 0.4:
        return
    cover = _laid(patch, artwork.flourishes(rng, max(patch.size)), rng)
    grain = np.clip(1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 3)) * rng.uniform(0.1, 0.35), 0.2, 2)
    hue = [(0.1, 1, 1.05), (1.1, 0.8, 0.2), (1, 1, 1)][rng.choice(3, p=(0.5, 0.3, 0.2))]
    depth = blurred(cover, rng.uniform(0.5, 1.1)) * grain * rng.uniform(0.18, 0.5)
    patch.colour = patch.colour * np.maximum(1 - depth * per_channel(hue), 0.01)
    patch.ink = np.maximum(patch.ink, inked_pixels(cover, 0.3))


def lines_among_writing(patch: Patch, rng: Generator) -> None:
    """The columns of a register or the staves of a manuscript, about as dark as the writing."""
    if np.median(patch.colour[1, ::8, ::8]) > 0.3:
        draw = artwork.rules if rng.random() < 0.8 else artwork.music
        depth = float(np.clip(patch.contrast() * rng.uniform(0.8, 1.7), 0.3, 0.95))
        print_on(patch, draw(rng, max(patch.size)), rng, depth)


def frame_rules(patch: Patch, rng: Generator) -> None:
    """One or two heavy rules with bare margin beside them, which are easily taken for the edge of the sheet."""
    side = max(patch.size)
    if rng.random() < 0.6 or np.median(patch.colour[1, ::8, ::8]) < 0.3:
        fresh_sheet(patch, rng)
    width = log_uniform(rng, 6, 40)
    cover = artwork.box(rng, side, width, 5 * side)
    if rng.random() < 0.45:
        companion = cv2.dilate(cover, np.ones((int(log_uniform(rng, 4, 20)), 1), np.uint8))
        cover = np.maximum(cover, np.clip(np.roll(companion, rng.integers(2, 8), 0) - companion, 0, 1))
    if rng.random() < 0.5:
        cover = np.maximum(cover, artwork.box(rng, side, log_uniform(rng, 1.5, 6), 5 * side))
    cover = np.ascontiguousarray(cover.T) if rng.random() < 0.7 else cover  # upright, as a book's edges are
    print_on(patch, cover, rng, rng.uniform(0.45, 0.95))
    softness = log_uniform(rng, 0.3, width / 6)
    patch.colour = np.array([blurred(plane, softness) for plane in patch.colour])


def solids(patch: Patch, rng: Generator) -> None:
    fresh_sheet(patch, rng)
    print_on(patch, _text_around(artwork.bars(rng, max(patch.size)), rng), rng, rng.uniform(0.74, 0.98))


def picture(patch: Patch, rng: Generator) -> None:
    """An engraving, a halftone, or a photograph whose darker half is ink."""
    fresh_sheet(patch, rng)
    side = max(patch.size)
    frame = artwork.box(rng, side, log_uniform(rng, 200, 1200), log_uniform(rng, 200, 1200))
    draw = (artwork.engraving, artwork.halftone, artwork.tones)[rng.integers(3)]
    if draw is not artwork.tones:
        print_on(patch, draw(rng, side) * frame, rng, rng.uniform(0.65, 0.97))
        return
    tone = _laid(patch, draw(rng, side) * frame, rng)
    _absorb(
        patch,
        tone * (1 + smooth_noise(rng, patch.size, 2) * rng.uniform(0.01, 0.08)) * rng.uniform(0.85, 0.97),
        rng,
        black=True,
    )
    patch.ink, patch.has_fills = (tone > 0.56).astype(np.float32), True


def illumination(patch: Patch, rng: Generator) -> None:
    """Outlined bands and fields of gold and colour. They are as brown and mottled as a cover, yet they are ink."""
    if rng.random() < 0.4 or np.median(patch.colour[1, ::8, ::8]) < 0.45:
        fresh_sheet(patch, rng)
    side, ground, pen = max(patch.size), patch.paper(), np.ones((int(rng.integers(2, 5)),) * 2, np.uint8)
    frame = artwork.box(rng, side, log_uniform(rng, 120, 900), log_uniform(rng, 120, 900))
    for _ in range(rng.integers(2, 6)):
        is_band = rng.random() < 0.5
        if is_band:
            shape = artwork.box(rng, side, *rng.permutation([log_uniform(rng, 12, 60), 5 * side]))
        else:
            shape = frame * (smooth_noise(rng, (side, side), log_uniform(rng, 20, 70)) > rng.uniform(0.2, 1))
        shape = _laid(patch, shape, rng)
        pigment = per_channel(_PIGMENTS[0 if is_band and rng.random() < 0.7 else rng.integers(len(_PIGMENTS))])
        mottle = 1 + smooth_noise(rng, patch.size, rng.uniform(1.5, 6)) * rng.uniform(0.07, 0.25)
        outline = cv2.morphologyEx(shape, cv2.MORPH_GRADIENT, pen)
        painted = ground * pigment * mottle * np.float32(rng.uniform(0.6, 0.95))
        patch.colour = patch.colour + blurred(shape, 0.7) * (painted - patch.colour)
        _absorb(patch, blurred(outline, 0.7) * np.float32(rng.uniform(0.3, 0.8)), rng, black=True)
        patch.ink = np.maximum(patch.ink, np.maximum(shape, outline) >= 0.5)
    patch.has_fills = True


def carbon_copy(patch: Patch, rng: Generator) -> None:
    """Typewriting, from a ribbon's weave to a soft last copy, with each key struck differently."""
    fresh_sheet(patch, rng)
    size = log_uniform(rng, 20, 85)
    side = max(patch.size)
    cover = artwork.text(rng, side, size, typewriter=True)
    if rng.random() < 0.35:
        cover = cover * _some_words(cover, size, rng)
    cover = _laid(patch, cover, rng)
    strike = np.clip(1 + smooth_noise(rng, patch.size, size * 0.7) * rng.uniform(0.05, 0.22), 0.45, 1.4)
    spread = blurred(cover, size * rng.uniform(0.012, 0.03))
    cover = np.clip(spread / (spread.max() + 1e-3) * strike * rng.uniform(1.1, 1.7), 0, 1)
    # The carbon spreads into the letters' counters, which the truth leaves open.
    swollen = cv2.dilate(
        cover, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * int(size * rng.uniform(0, 0.055)) + 1,) * 2)
    )
    soft = blurred((cover + 2 * swollen) / 3, max(size * log_uniform(rng, 0.02, 0.07), 0.4))
    soft = np.tanh(soft / (np.percentile(soft[::2, ::2], 99) + 0.05) * rng.uniform(1.1, 2))
    smudge = blurred(cover, size * 0.12) * rng.uniform(0, 0.9)
    grain = 1 + smooth_noise(rng, patch.size, rng.uniform(1.2, 3.5)) * rng.uniform(0.03, 0.28)
    _absorb(patch, np.clip((soft + smudge * (1 - soft)) * strike * grain, 0, 1.1) * rng.uniform(0.28, 0.75), rng)
    patch.ink = inked_pixels(cover, 0.25)
    if rng.random() < 0.4:
        # Beside a darker mark, soft type is most like bleed-through.
        underline = artwork.box(rng, side, size * rng.uniform(0.08, 0.2), log_uniform(rng, 150, 700))
        print_on(patch, underline if rng.random() < 0.6 else artwork.flourishes(rng, side), rng, rng.uniform(0.5, 0.9))


def _some_words(cover: np.ndarray, size: float, rng: Generator) -> np.ndarray:
    """1 on some of the words, as in a heading or at the end of a line."""
    joined = cv2.dilate((cover > 0.05).view(np.uint8), np.ones((3, int(size * 0.4)), np.uint8))
    count, words = cv2.connectedComponents(joined)
    return np.asarray(rng.random(count) < rng.uniform(0.15, 0.6))[words.astype(np.intp)]


def thermal_print(patch: Patch, rng: Generator) -> None:
    """Coarse dots that fade unevenly, with pale streaks where the head has failed."""
    fresh_sheet(patch, rng)
    side, dot = max(patch.size), rng.uniform(1.3, 3.2)
    dots = artwork.text(rng, int(side / dot) + 1, rng.uniform(13, 26), typewriter=True) > 0.4
    cover = _laid(patch, cv2.resize(dots.astype(np.float32), (side, side), interpolation=cv2.INTER_AREA), rng)
    streaks = 1 - 0.55 * soft_step(smooth_noise(rng, (1, patch.size[1]), 3) - 1.3, 0.2)
    fading = 1 - rng.uniform(0, 0.5) * soft_step(smooth_noise(rng, patch.size, 120), 0.8)
    _absorb(patch, blurred(cover * streaks * fading, rng.uniform(0.5, 1.1)) * rng.uniform(0.25, 0.8), rng)
    patch.ink = inked_pixels(cover, 0.33)
