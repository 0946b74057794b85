"""Reads back the record that `write_pages` put in a file's own metadata."""

from pathlib import Path

from PIL import JpegImagePlugin, PngImagePlugin, TiffImagePlugin

from morphzoo.pages.formats import detect_format
from morphzoo.pages.raster.writing import PNG_RECORD_KEY


def read_record(path: Path) -> str:
    """Empty if there is none, or if the file cannot be read."""
    try:
        return _record(path, detect_format(path))
    except Exception:  # decoders meet damage with every type of error
        return ""


def _record(path: Path, kind: str) -> str:
    if kind == "PDF":
        import pikepdf

        from morphzoo.pages.pdf.writing import RECORD_KEY

        with pikepdf.open(path, inherit_page_attributes=False) as document:
            return str(document.trailer.Info[RECORD_KEY])
    with path.open("rb") as file:
        if kind == "TIFF":
            return str(TiffImagePlugin.TiffImageFile(file).tag_v2[TiffImagePlugin.IMAGEDESCRIPTION])
        if kind == "JPEG":
            return str(JpegImagePlugin.JpegImageFile(file).info["comment"].decode("ascii"))
        return str(PngImagePlugin.PngImageFile(file).info[PNG_RECORD_KEY])
