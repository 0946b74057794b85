"""Sound files that are easy to misread, and damaged ones that are easy to pass."""

import io
import struct
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
from files import GREY, HEIGHT, INK, RGB, WIDTH, encoded, png_chunk, raw_tiff
from PIL import Image
from skimage import color

import morphzoo
from morphzoo.errors import InputError, MorphzooWarning
from morphzoo.pages import as_pixels, read_page, to_rgb
from morphzoo.pages.tiff.group4 import encode_group4


def read(content):
    (page,) = morphzoo.read_pages(content)
    return page


def tiff(samples, **options):
    buffer = io.BytesIO()
    tifffile.imwrite(buffer, samples, **options)
    return buffer.getvalue()


def with_spot(samples, where, value):
    samples[where] = value
    return samples


def thumbnail_first(samples, **options):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        writer.write(GREY[::4, ::4], subfiletype=1, subifds=1)
        writer.write(samples, **options)
    return buffer.getvalue()


def png_with(chunk):
    content = encoded(GREY, "PNG")
    return content[:33] + chunk + content[33:]


def heic():
    buffer = io.BytesIO()
    pytest.importorskip("pillow_heif").from_pillow(Image.fromarray(GREY)).save(buffer, quality=-1, chroma=444)
    return buffer.getvalue()


DEEP, JPEG = GREY.astype(np.uint16), encoded(GREY, "JPEG", quality=97)
SOUND = {
    "hot pixel in 10 bits": lambda: tiff(with_spot(DEEP * 4, np.s_[9, 9], 65535)),
    "hot column in 12 bits": lambda: tiff(with_spot(DEEP * 16, np.s_[:, 0], 30000)),
    "white padding on 12 bits": lambda: tiff(with_spot(DEEP * 16, np.s_[:4], 65535)),
    "hot pixel in floats": lambda: tiff(with_spot(GREY / np.float32(255), np.s_[9, 9], 900)),
    "12 in 16, inverted in 16": lambda: tiff(65535 - DEEP * 16, photometric="miniswhite"),
    "signed 8": lambda: tiff((GREY.astype(int) - 128).astype(np.int8)),
    "signed 32": lambda: tiff((GREY.astype(np.int64) * 0x01010101 - 2**31).astype(np.int32)),
    "signed from zero": lambda: tiff(with_spot(GREY.astype(np.int16) * 16, np.s_[0, 0], -3)),
    "no photometric": lambda: raw_tiff(GREY.tobytes(), t262=None),
    "strip longer than the file": lambda: raw_tiff(zlib.compress(GREY.tobytes()), t259=8, t279=10**6),
    **{
        f"strip of too many rows in {code}": lambda code=code, pack=pack: raw_tiff(pack(GREY.tobytes() * 2), t259=code)
        for code, pack in {
            1: bytes,
            5: imagecodecs.lzw_encode,
            8: zlib.compress,
            32773: imagecodecs.packbits_encode,
        }.items()
    },
    "thumbnail first": lambda: thumbnail_first(GREY),
    "jpeg without its end": lambda: JPEG[:-2],
    "jpeg with padding": lambda: JPEG[:-2] + bytes(500) + JPEG[-2:] + b"trailer",
    "jpeg with stray bytes": lambda: JPEG[:20] + b"stray" + JPEG[20:],
    "12-bit jpeg": lambda: imagecodecs.jpeg8_encode(DEEP * 16, level=97, bitspersample=12),
    "png with a long zTXt": lambda: png_with(png_chunk(b"zTXt", b"a\0\0" + zlib.compress(bytes(5 << 20)))),
    "png with a long iTXt": lambda: png_with(png_chunk(b"iTXt", b"a\0\1\0\0\0" + zlib.compress(b"x" * (5 << 20)))),
    "png with a broken comment": lambda: png_with(png_chunk(b"tEXt", b"a\0b")[:-1] + b"?"),
    "heic": heic,
}


@pytest.mark.parametrize("form", SOUND)
def test_sound_file_is_read_in_silence(form, capfd):
    assert np.median(np.abs(to_rgb(read(SOUND[form]())).astype(int) - to_rgb(GREY)).mean(axis=(1, 2))) < 1.5
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("bits", [8, 16])
def test_lab_agrees_with_scikit_image(bits):
    scale = np.array([(2**bits - 1) / 100, 2 ** (bits - 8), 2 ** (bits - 8)])
    samples = np.rint(color.rgb2lab(RGB) * scale).astype(int).astype(f"u{bits // 8}")
    assert np.abs(read(tiff(samples, photometric="cielab")).astype(int) - RGB).mean() < 1


def test_one_bit_page_without_a_photometric_tag_is_mostly_paper():
    for bits in (INK, ~INK):
        np.testing.assert_array_equal(read(raw_tiff(np.packbits(bits, axis=1).tobytes(), t258=1, t262=None)) == 0, INK)


def test_sparse_light_text_on_a_deep_dark_ground_is_not_taken_for_hot_pixels():
    samples = np.full((300, 300), 900, np.uint16)
    samples[10:14, 10:30] = 60000
    assert np.unique(as_pixels(samples)).tolist() == [3, 234]


def group4(bits):
    bits += "000000000001" * 2
    return raw_tiff(int(bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8)), t258=1, t259=4, t262=0)


def code_of(ink):
    return "".join(f"{byte:08b}" for byte in encode_group4(~ink)).rstrip("0")[:-24]


def test_group_4_with_runs_of_length_zero():
    assert not INK[:3].any()  # so each of these rows is the one bit of "as above"
    empty_runs, passing = "001" + "00110101" + "0000110111", "0001"
    content = group4("1" + empty_runs + "1" + passing + code_of(INK)[2:])
    np.testing.assert_array_equal(read(content) == 0, INK)


def spoilt(content, filler):
    middle = len(content) // 2
    return content[:middle] + filler + content[middle + len(filler) :]


DAMAGED = {
    "group 4 with zeros": lambda: group4(spoilt(code_of(INK), "0" * 40)),
    "group 4 with noise": lambda: group4(spoilt(code_of(INK), "10110100" * 9)),
    "group 4 that ends early": lambda: group4(code_of(INK[:70])),
    "group 3": lambda: spoilt(encoded(INK, "TIFF", compression="group3"), b"\x5a" * 40),
    "jpeg that ends early": lambda: JPEG[: len(JPEG) // 2] + JPEG[-2:],
    "jpeg in a tiff": lambda: spoilt(encoded(GREY, "TIFF", compression="jpeg"), b"\xff\xd9"),
    "png with a flipped byte": lambda: spoilt(encoded(GREY, "PNG", compress_level=0), b"\x01\x02"),
    "empty strip": lambda: raw_tiff(zlib.compress(GREY.tobytes()), t259=8, t278=HEIGHT // 2),
}


@pytest.mark.parametrize("form", DAMAGED)
def test_damage_is_named(form, capfd):
    with pytest.raises(InputError, match="damaged or cut off"):
        read(DAMAGED[form]())
    assert capfd.readouterr().err == ""


def test_jpeg_with_data_left_over_is_read_with_a_warning():
    with pytest.warns(MorphzooWarning, match="left over"):
        assert read(JPEG[:-2] + bytes(range(200)) + JPEG[-2:]).shape == GREY.shape


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"AT&TFORM\0\0\0\0DJVU", "DjVu"),
        (encoded(GREY, "PCX"), "PCX"),
        (raw_tiff(b"jbig", t258=1, t259=34661), "JBIG"),
        (thumbnail_first(DEEP, photometric="cfa"), "camera raw"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_format_that_is_not_read_is_named_and_not_called_damaged(content, name):
    with pytest.raises(InputError, match=f"{name}.* not read"):
        read(content)


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_frames_are_pages(kind):
    content = encoded(GREY, kind, save_all=True, append_images=[Image.fromarray(GREY[::-1].copy())], lossless=True)
    np.testing.assert_array_equal([to_rgb(page)[..., 0] for page in morphzoo.read_pages(content)], [GREY, GREY[::-1]])


@pytest.mark.parametrize("shape", [(64, 96), (131, 700), (9000, 9)])
def test_jpeg_xl_is_measured_from_its_header(shape):
    with pytest.raises(InputError, match=f"{shape[1]}x{shape[0]} pixels is over the limit"):
        morphzoo.binarize(imagecodecs.jpegxl_encode(np.zeros(shape, np.uint16), effort=1), max_megapixels=0.001)


def test_jpeg_2000_with_only_a_resolution_for_display(tmp_path):
    content = encoded(GREY, "JPEG2000")
    start = content.index(b"jp2h") - 4
    length = int.from_bytes(content[start : start + 4])
    box = struct.pack(">I4sI4s4H2b", 26, b"res ", 18, b"resd", 400, 254, 300, 254, 4, 4)
    header = (length + len(box)).to_bytes(4) + content[start + 4 : start + length] + box
    (tmp_path / "a.jp2").write_bytes(content[:start] + header + content[start + length :])
    assert read_page(tmp_path / "a.jp2").dpi == (300, 400)


def test_resolution_turns_with_a_tiff_that_pillow_reads(tmp_path):
    Image.fromarray(RGB).convert("YCbCr").save(
        tmp_path / "a.tif", compression="tiff_lzw", dpi=(200, 400), tiffinfo={274: 6}
    )
    page = read_page(tmp_path / "a.tif")
    assert (page.pixels.shape[:2], page.dpi) == ((WIDTH, HEIGHT), (400, 200))
