"""Whatever form a page is stored in, it is read as that page; and cut short, as that page or not at all."""

import io

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from files import GREY, INK, RGB, add_page, encoded, pdf_bytes, pdf_image
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import morphzoo
from morphzoo.errors import InputError
from morphzoo.pages import to_rgb

# How a camera in each EXIF orientation stores an upright page.
STORED = {
    1: np.asarray,
    2: np.fliplr,
    3: lambda page: np.rot90(page, 2),
    4: np.flipud,
    5: lambda page: page.swapaxes(0, 1),
    6: np.rot90,
    7: lambda page: np.rot90(page, 2).swapaxes(0, 1),
    8: lambda page: np.rot90(page, -1),
}
BITONAL = np.where(INK, 0, 255).astype(np.uint8)
DEPTHS = {
    "8": np.asarray,
    "10 in 16": lambda values: values.astype(np.uint16) << 2,
    "12 in 16": lambda values: values.astype(np.uint16) << 4,
    "16": lambda values: values.astype(np.uint16) * 257,
    "signed 16": lambda values: (values.astype(np.int32) * 257 - 32768).astype(np.int16),
    "32": lambda values: values.astype(np.uint32) * 0x01010101,
    "float": lambda values: (values / 255).astype(np.float32),
}
orientations = st.sampled_from(list(STORED))


def one_of(*values):
    return st.sampled_from(values)


@st.composite
def tiffs(draw):
    photometric = draw(one_of("minisblack", "miniswhite", "rgb", "separated", "palette", "bitonal"))
    page = {"rgb": RGB, "separated": RGB, "bitonal": BITONAL}.get(photometric, GREY)
    orientation, options = draw(orientations), {}
    samples = STORED[orientation](page)
    if photometric == "bitonal":
        photometric = draw(one_of("minisblack", "miniswhite"))
        samples = (samples > 0) == (photometric == "minisblack")
    elif photometric == "palette":
        samples, options["colormap"] = 255 - samples, np.tile(np.arange(255, -1, -1, np.uint16) * 257, (3, 1))
    else:
        if photometric == "separated":
            samples = np.dstack([255 - samples, np.zeros_like(samples[..., 0])])
        samples = DEPTHS[draw(one_of(*DEPTHS))](255 - samples if photometric == "miniswhite" else samples)
    if samples.ndim == 3 and draw(st.booleans()):
        samples, options["planarconfig"] = samples.transpose(2, 0, 1), "separate"
    options |= draw(one_of({}, {"rowsperstrip": 1}, {"rowsperstrip": 37}, {"tile": (48, 64)}))
    options["compression"] = draw(one_of(None, "lzw", "zlib", "packbits", "zstd"))
    options |= {"byteorder": draw(one_of("<", ">")), "bigtiff": draw(st.booleans()), "photometric": photometric}
    count, buffer = draw(one_of(1, 1, 2)), io.BytesIO()
    with tifffile.TiffWriter(buffer, byteorder=options.pop("byteorder"), bigtiff=options.pop("bigtiff")) as writer:
        for _ in range(count):
            writer.write(
                np.ascontiguousarray(samples), extratags=[(274, "H", 1, orientation)], metadata=None, **options
            )
    return buffer.getvalue(), [page] * count, 0


@st.composite
def pillows(draw):
    kind, options, pages, tolerance = draw(
        one_of(
            ("PNG", {}, (RGB, GREY, BITONAL), 0),
            ("WEBP", {"lossless": True}, (RGB, GREY), 0),
            ("JPEG", {"quality": 97, "subsampling": 0}, (RGB, GREY), 2),
            ("JPEG", {"quality": 97, "subsampling": 0, "progressive": True}, (RGB, GREY), 2),
            ("AVIF", {"quality": 100, "subsampling": "4:4:4", "speed": 10}, (RGB, GREY), 2),
            ("TIFF", {"compression": "group4", "strip_size": 600}, (BITONAL,), 0),
            ("TIFF", {"compression": "group3"}, (BITONAL,), 0),
            ("TIFF", {"compression": "tiff_ccitt"}, (BITONAL,), 0),
            ("TIFF", {"compression": "jpeg", "quality": 97}, (RGB, GREY), 2),
            ("TIFF", {"compression": "tiff_lzw"}, (RGB, GREY, BITONAL), 0),
            *((kind, None, (RGB, GREY), 0) for kind in ("BMP", "PPM", "JPEG2000")),
            ("GIF", None, (GREY,), 0),
        )
    )
    page, exif = draw(one_of(*pages)), Image.Exif()
    exif[274] = 1 if options is None else draw(orientations)
    samples = np.ascontiguousarray(STORED[exif[274]](page))
    options = {} if options is None else options | {"exif": exif}
    return encoded(samples > 0 if page is BITONAL else samples, kind, **options), [page], tolerance


@st.composite
def deep_files(draw):
    page, depth = draw(one_of(RGB, GREY)), draw(one_of("8", "10 in 16", "12 in 16", "16"))
    encode = draw(one_of(imagecodecs.png_encode, imagecodecs.jpeg2k_encode, imagecodecs.jpegxl_encode))
    return encode(DEPTHS[depth](page)), [page], 0


@st.composite
def pdfs(draw):
    page, turns, document = draw(one_of(RGB, GREY, BITONAL)), draw(st.integers(0, 3)), pikepdf.new()
    samples = np.ascontiguousarray(np.rot90(INK if page is BITONAL else page, turns))
    width, height = (36, 48) if turns % 2 else (48, 36)
    for _ in range(count := draw(one_of(1, 2))):
        content, objects = f"{width} 0 0 {height} 0 0 cm /A Do", {"A": pdf_image(document, samples)}
        add_page(document, content, objects, MediaBox=[0, 0, width, height], Rotate=90 * turns)
    streams = draw(one_of(pikepdf.ObjectStreamMode.disable, pikepdf.ObjectStreamMode.generate))
    content = pdf_bytes(document, linearize=draw(st.booleans()), object_stream_mode=streams, deterministic_id=True)
    return content, [page] * count, 0


stored_pages = st.one_of(tiffs(), pillows(), tiffs(), deep_files(), pdfs())


def read(content):
    return [to_rgb(page) for page in morphzoo.read_pages(content)]


@settings(max_examples=400)
@given(stored_pages)
def test_every_form_reads_as_the_same_page(stored):
    content, pages, tolerance = stored
    for ours, page in zip(read(content), pages, strict=True):
        assert np.abs(ours.astype(int) - to_rgb(page)).mean() <= tolerance


@settings(max_examples=250)
@given(stored_pages, st.randoms(use_true_random=False))
def test_a_cut_file_is_the_same_page_or_a_named_error(stored, random):
    content = stored[0]
    whole, rng = read(content), np.random.default_rng(random.getrandbits(32))
    for length in (
        rng.integers(1, len(content)),
        len(content) - rng.integers(1, 12),
        len(content) - rng.integers(1, 200),
    ):
        try:
            pages = read(content[:length])
        except InputError as error:
            assert str(error).startswith("The data: ")
        else:
            np.testing.assert_array_equal(pages, whole)


@pytest.mark.parametrize("missing", [1, 2, 3])
def test_lzw_tiff_cut_within_its_last_code_is_refused(missing):
    tifffile.imwrite(buffer := io.BytesIO(), RGB, compression="lzw")
    with pytest.raises(InputError, match="cut off"):
        read(buffer.getvalue()[:-missing])


def test_progressive_jpeg_cut_between_scans_is_refused():
    content = encoded(RGB, "JPEG", progressive=True)
    np.testing.assert_array_equal(read(content[:-2]), read(content))
    with pytest.raises(InputError, match="cut off"):
        read(content[: content.rindex(b"\xff\xda")])
