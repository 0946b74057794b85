import io
import struct
import zlib

import imagecodecs
import numpy as np
import pikepdf
import pytest
import tifffile
from helpers import save
from PIL import Image, ImageOps

import morphzoo
from morphzoo.errors import InputError
from morphzoo.pages import as_pixels, list_page_files, read_page, read_pages, to_grey, to_rgb


def deep(pixels, bits):
    return np.rint(pixels * ((2**bits - 1) / 255)).astype(np.uint16)


def opaque(pixels):
    return np.dstack([pixels, np.full(pixels.shape[:2], np.iinfo(pixels.dtype).max, pixels.dtype)])


def cmyk(rgb):
    return np.dstack([255 - rgb, np.zeros(rgb.shape[:2], np.uint8)])


def pillow(kind, **options):
    return lambda path, pixels: save(path, pixels, kind, **options)


def tiff(convert=np.asarray, **options):
    return lambda path, pixels: tifffile.imwrite(path, convert(pixels), **options)


def encoded(encode):
    return lambda path, pixels: path.write_bytes(encode(pixels))


def palette(kind):
    def write(path, grey):
        image = Image.fromarray(255 - grey)
        image.putpalette([255 - index for index in range(256) for _ in range(3)])
        image.save(path, kind)

    return write


def ppm16(rgb):
    return b"P6 %d %d 65535\n" % rgb.shape[1::-1] + deep(rgb, 12).astype(">u2").tobytes()


COLOUR_FORMS = {
    "png": pillow("PNG"),
    "png alpha": lambda path, rgb: save(path, opaque(rgb), "PNG"),
    "png 16": encoded(lambda rgb: imagecodecs.png_encode(deep(rgb, 16))),
    "png 12 in 16": encoded(lambda rgb: imagecodecs.png_encode(deep(rgb, 12))),
    "png 12 in 16 alpha": encoded(lambda rgb: imagecodecs.png_encode(opaque(deep(rgb, 12)))),
    "bmp": pillow("BMP"),
    "webp": pillow("WEBP", lossless=True),
    "ppm": pillow("PPM"),
    "ppm 12 in 16": encoded(ppm16),
    "jp2": pillow("JPEG2000"),
    "j2k": pillow("JPEG2000", no_jp2=True),
    "jp2 14 in 16": encoded(lambda rgb: imagecodecs.jpeg2k_encode(deep(rgb, 14), reversible=True)),
    "tiff lzw": pillow("TIFF", compression="tiff_lzw"),
    "tiff tiled": tiff(tile=(32, 48), compression="zlib"),
    "bigtiff": tiff(bigtiff=True),
    "tiff big-endian 16": tiff(lambda rgb: deep(rgb, 16), byteorder=">"),
    "tiff planes": tiff(lambda rgb: rgb.transpose(2, 0, 1), photometric="rgb", planarconfig="separate"),
    "tiff alpha": tiff(opaque),
    "tiff cmyk": tiff(cmyk, photometric="separated"),
    "tiff cmyk 16": tiff(lambda rgb: deep(cmyk(rgb), 16), photometric="separated"),
    "tiff float": tiff(lambda rgb: (rgb / 255).astype(np.float32), photometric="rgb"),
    **{f"tiff {bits} in 16": tiff(lambda rgb, bits=bits: deep(rgb, bits)) for bits in range(10, 15)},
}
GREY_FORMS = {
    "png": pillow("PNG"),
    "png alpha": lambda path, grey: save(path, opaque(grey), "PNG"),
    "png 10 in 16": lambda path, grey: save(path, deep(grey, 10), "PNG"),
    "png palette": palette("PNG"),
    "pgm": pillow("PPM"),
    "pgm 16": lambda path, grey: save(path, deep(grey, 16), "PPM"),
    "jp2 16": encoded(lambda grey: imagecodecs.jpeg2k_encode(deep(grey, 16), reversible=True)),
    "tiff palette": palette("TIFF"),
    "tiff float 255": tiff(lambda grey: grey.astype(np.float32)),
    "tiff 12 packed": tiff(lambda grey: deep(grey, 12), bitspersample=12),
    "tiff min-is-white": tiff(lambda grey: 255 - grey, photometric="miniswhite"),
    "tiff min-is-white 16": tiff(lambda grey: deep(255 - grey, 16), photometric="miniswhite"),
}
BITONAL_FORMS = {
    "png": pillow("PNG"),
    "pbm": pillow("PPM"),
    "bmp": pillow("BMP"),
    "group 4": pillow("TIFF", compression="group4"),
    "group 3": pillow("TIFF", compression="group3"),
    "min-is-white": tiff(np.invert, photometric="miniswhite"),
    "pdf": pillow("PDF", resolution=300),
}


@pytest.fixture
def misnamed(tmp_path):
    return tmp_path / "Σελίδα 1.JPG"


@pytest.fixture(scope="module")
def rgb(page):
    page = page.copy()
    page[0, 0] = 250
    return page


@pytest.mark.parametrize("form", COLOUR_FORMS)
def test_colour_form_reads_as_the_plain_page(form, rgb, misnamed):
    COLOUR_FORMS[form](misnamed, rgb)
    np.testing.assert_array_equal(read_page(misnamed).pixels, rgb)


@pytest.mark.parametrize("form", GREY_FORMS)
def test_grey_form_reads_as_the_plain_page(form, rgb, misnamed):
    GREY_FORMS[form](misnamed, to_grey(rgb))
    np.testing.assert_array_equal(to_rgb(read_page(misnamed).pixels), to_rgb(to_grey(rgb)))


@pytest.mark.parametrize("form", BITONAL_FORMS)
def test_bitonal_file_passes_through(form, examples, misnamed):
    paper = ~examples[0].ink[:, :173]
    BITONAL_FORMS[form](misnamed, paper)
    np.testing.assert_array_equal(morphzoo.binarize(misnamed), paper * 255)


@pytest.mark.parametrize(
    ("kind", "mode", "options"),
    [
        ("JPEG", "RGB", {"quality": 98}),
        ("JPEG", "CMYK", {"quality": 98}),
        ("TIFF", "RGB", {"compression": "jpeg", "quality": 98}),
        ("TIFF", "YCbCr", {"compression": "jpeg", "quality": 98}),
        ("TIFF", "YCbCr", {"compression": "tiff_lzw"}),
        ("PDF", "RGB", {"quality": 98, "resolution": 217}),
    ],
)
def test_lossy_form_is_close_to_the_plain_page(kind, mode, options, rgb, misnamed):
    Image.fromarray(rgb).convert(mode).save(misnamed, kind, **options)
    assert np.abs(read_page(misnamed).pixels.astype(int) - rgb).mean() < 3


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_alpha_is_laid_over_white(kind, misnamed):
    save(misnamed, np.array([[[0, 0, 0, 0], [0, 100, 200, 51], [10, 20, 30, 255]]], np.uint8), kind)
    assert read_page(misnamed).pixels.tolist() == [[[255, 255, 255], [204, 224, 244], [10, 20, 30]]]


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_rotation_agrees_with_pillow(kind, orientation, rgb, misnamed):
    exif = Image.Exif()
    exif[0x0112] = orientation
    save(misnamed, rgb, kind, exif=exif, dpi=(200, 400))
    with misnamed.open("rb") as file:
        expected = np.asarray(ImageOps.exif_transpose(Image.open(file)))
    page = read_page(misnamed)
    np.testing.assert_array_equal(page.pixels, expected)
    assert page.dpi == ((200, 400) if orientation < 5 else (400, 200))


def scanned_pdf(path, rgb, dpi, rotate=0, extra=b""):
    height, width = rgb.shape[:2]
    across, down = width * 72 / dpi, height * 72 / dpi
    with pikepdf.new() as document:
        sheet = document.add_blank_page(page_size=(across, down))
        name = pikepdf.Name
        image = document.make_stream(rgb.tobytes(), Subtype=name.Image, Width=width, Height=height)
        image.ColorSpace, image.BitsPerComponent = name.DeviceRGB, 8
        sheet.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(Scan=image))
        sheet.Contents = document.make_stream(b"q %f 0 0 %f 0 0 cm /Scan Do Q " % (across, down) + extra)
        sheet.Rotate = rotate
        document.save(path)


@pytest.mark.parametrize(("dpi", "rotate"), [(300, 0), (217, 90), (72, 180), (600, 270)])
def test_scanned_pdf_gives_its_own_pixels(dpi, rotate, rgb, misnamed):
    scanned_pdf(misnamed, rgb, dpi, rotate)
    page = read_page(misnamed)
    np.testing.assert_array_equal(page.pixels, np.rot90(rgb, -rotate // 90))
    assert page.dpi == pytest.approx((dpi, dpi), abs=0.01)


def test_marks_over_a_scan_are_kept_at_its_resolution(rgb, misnamed):
    scanned_pdf(misnamed, rgb, 400, extra=b"1 0 0 rg 0 0 4 4 re f")
    pixels = read_page(misnamed).pixels
    assert pixels.shape == rgb.shape
    assert pixels[-5, 5].tolist() == [255, 0, 0]
    assert np.abs(pixels[:100].astype(int) - rgb[:100]).mean() < 3


def test_multi_page_tiff_gives_each_page_but_no_thumbnail(rgb, misnamed):
    with tifffile.TiffWriter(misnamed) as writer:
        writer.write(rgb, resolution=(100, 100), resolutionunit="centimeter")
        writer.write(rgb[::8, ::8], subfiletype=1)
        writer.write(rgb[:50, :, 0])
    first, second = read_pages(misnamed)
    assert (first.dpi, second.dpi) == ((254, 254), None)
    assert [each.shape for each in morphzoo.read_pages(misnamed)] == [rgb.shape, (50, 173)]
    with pytest.raises(InputError, match="holds 2 pages"):
        morphzoo.binarize(misnamed)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF", "JPEG2000", "BMP", "WEBP", "PPM", "PDF"])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_cut_off_file_is_refused_in_one_line(kind, share, rgb, misnamed, capfd):
    content = save(misnamed, rgb, kind).read_bytes()
    misnamed.write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"Σελίδα 1\.JPG: .*damaged or cut off[^\n]*$"):
        read_page(misnamed)
    assert capfd.readouterr().err == ""


def test_tiff_cut_between_pages_is_refused(rgb, misnamed):
    tifffile.imwrite(misnamed, rgb)
    tifffile.imwrite(misnamed, rgb, append=True)
    with tifffile.TiffFile(misnamed) as whole:
        second = whole.pages[1].offset
    misnamed.write_bytes(misnamed.read_bytes()[:second])
    with pytest.raises(InputError, match="page 2 is missing"):
        list(read_pages(misnamed))


def claim_huge_png(path):
    content = bytearray(save(path, np.zeros((1, 1), np.uint8), "PNG").read_bytes())
    content[16:24] = struct.pack(">II", 30000, 30000)
    content[29:33] = struct.pack(">I", zlib.crc32(content[12:29]))
    path.write_bytes(content)


def claim_huge_tiff(path):
    tifffile.imwrite(path, np.zeros((1, 1), np.uint8), metadata=None)
    with tifffile.TiffFile(path, mode="r+") as file:
        for tag in ("ImageWidth", "ImageLength", "RowsPerStrip"):
            file.pages[0].tags[tag].overwrite(30000)


def claim_huge_pdf(path):
    with pikepdf.new() as document:
        document.add_blank_page(page_size=(7200, 7200))
        document.save(path)


@pytest.mark.parametrize("claim", [claim_huge_png, claim_huge_tiff, claim_huge_pdf])
def test_size_is_refused_from_the_header_alone(claim, misnamed):
    claim(misnamed)
    with pytest.raises(InputError, match=r"30000x30000 pixels is over the limit of 500 megapixels"):
        morphzoo.binarize(misnamed)


def test_limit_can_be_moved(rgb, misnamed):
    scanned_pdf(misnamed, rgb, 300)
    with pytest.raises(InputError, match="over the limit"):
        morphzoo.binarize(misnamed, max_megapixels=0.02)
    assert morphzoo.binarize(misnamed, max_megapixels=0.03).shape == rgb.shape[:2]


@pytest.mark.parametrize(
    "convert",
    [
        lambda pixels: pixels / 255,
        lambda pixels: pixels.astype(np.float32),
        lambda pixels: pixels.astype(np.int64),
        lambda pixels: deep(pixels, 16),
        lambda pixels: opaque(deep(pixels, 16)),
        lambda pixels: opaque(pixels) / 255,
        opaque,
        np.atleast_3d,
        np.asfortranarray,
        Image.fromarray,
    ],
)
def test_array_forms(convert, rgb):
    for pixels in (rgb, to_grey(rgb)):
        np.testing.assert_array_equal(as_pixels(convert(pixels)), pixels)


@pytest.mark.parametrize(
    ("array", "message"),
    [
        (np.zeros((3, 40, 40)), "shape"),
        (np.zeros((1, 8, 8, 3)), "shape"),
        (np.zeros((0, 5)), "shape"),
        (np.full((4, 4), np.nan), "not finite"),
        (np.linspace(-1, 1, 16).reshape(4, 4), "must lie in"),
        ({}, "Expected a path"),
        (io.BytesIO(), "empty"),
        (io.StringIO("P1"), "mode 'rb'"),
    ],
)
def test_bad_array_is_named(array, message):
    with pytest.raises(InputError, match=message):
        morphzoo.binarize(array)


def test_folder_listing_passes_over_what_is_no_page(tmp_path, rgb):
    pages = [save(tmp_path / name, rgb, "PNG") for name in ("a b.PNG", "no ending", "sub/頁.tif")]
    for name in ("._a b.PNG", "@eaDir/thumb.png"):
        save(tmp_path / name, rgb)
    for name, text in {"Thumbs.db": "x", "a b.xml": "<alto/>", "a.txt": "BMW P1 %PDF-", "b.txt": "P1 was lost"}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "sub" / "up").symlink_to(tmp_path)
    assert list_page_files(tmp_path) == pages
