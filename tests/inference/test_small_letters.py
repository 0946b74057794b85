"""A coarse scan is enlarged for the network, and no other page is."""

import subprocess

import numpy as np
import pytest
from helpers import WORDS, needs, opened, save, text_page
from PIL import Image, ImageDraw, ImageFont

import morphzoo
from morphzoo.inference.letters import has_small_letters


def typeset(size, lines=14):
    """Drawn at 300 DPI, so that 42 is 10 points."""
    image, text = Image.new("L", (1980, 60 * lines + 60), 238), []
    for line in range(lines):
        text += (words := (WORDS * 2)[5 * line % len(WORDS) :][:14])
        ImageDraw.Draw(image).text((40, 30 + 60 * line), " ".join(words), 30, ImageFont.load_default(size))
    return image, text


COARSE = np.asarray(typeset(36)[0].reduce(3))
ROWS, COLUMNS = np.indices((900, 900))
SPECKS = np.kron(np.random.default_rng(0).random((200, 200)) < 0.02, np.tri(5)) > 0
BLACKS = {
    "100 DPI": (COARSE < 160, True),
    "100 DPI, on its side": (COARSE.T < 160, True),
    "100 DPI, on a large sheet": (np.tile(COARSE, (9, 4)) < 160, True),
    "100 DPI, beside a picture": (np.pad(COARSE, [(0, 400), (0, 0)]) < 160, True),
    "200 DPI": (np.asarray(typeset(56)[0].reduce(2)) < 160, False),
    "halftone dots": ((ROWS % 8 < 5) & (COLUMNS % 8 < 5), False),
    "specks": (SPECKS, False),
    "nothing": (ROWS < 0, False),
}


@pytest.mark.parametrize("name", BLACKS)
@pytest.mark.parametrize("extremes", [np.uint8([0, 255]), np.array([True, False]), np.float32([1, 0])])
def test_small_letters_are_told_from_all_else(name, extremes):
    black, expected = BLACKS[name]
    assert has_small_letters(np.where(black, *extremes), *extremes) == expected


def test_only_a_coarse_scan_is_enlarged_and_a_scale_overrules_that(cli, tmp_path):
    doubled, plain = (morphzoo.ink_probability(COARSE, scale=scale) for scale in (2, 1))
    np.testing.assert_allclose(morphzoo.ink_probability(COARSE), 1 - (1 - doubled) ** 2, atol=1e-6)
    np.testing.assert_array_equal(morphzoo.ink_probability(COARSE, max_megapixels=COARSE.size * 3e-6), plain)
    cli("binarize", save(tmp_path / "a.png", COARSE), "-o", tmp_path / "b.png", "--scale", 1)
    np.testing.assert_array_equal(opened(tmp_path / "b.png"), plain <= 0.5)
    for page, model in ((text_page()[0], "morphpage"), (COARSE, "ddgan")):
        np.testing.assert_array_equal(morphzoo.binarize(page, model), morphzoo.binarize(page, model, scale=1))


@needs("tesseract")
@pytest.mark.parametrize("network", ["morphpage-large", "morphpage"])
def test_coarse_scan_reads_as_well_as_after_otsu(network, tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_THREAD_LIMIT", "1")

    sizes = (34, 35, 36, 37, 38, 40)  # Tesseract's count swings by a third from one size to the next

    def words_read(model):
        read = []
        for size in sizes:
            page = morphzoo.binarize(np.asarray(typeset(size)[0].reduce(3)), model)
            file = save(tmp_path / "a.png", page, dpi=(100, 100))
            read += subprocess.check_output(["tesseract", file, "-", "--psm", "6"], text=True).split()
        return sum(word in WORDS for word in read)

    assert words_read(network) >= max(0.95 * words_read("otsu"), 0.7 * len(sizes) * len(typeset(36)[1]))
