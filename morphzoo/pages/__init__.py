"""Files in and out: the one reader and the one writer behind every command and call."""

from morphzoo.pages.finding import list_page_files
from morphzoo.pages.page import MAX_PIXELS, Page
from morphzoo.pages.pixels import as_pixels, is_bitonal, to_grey, to_rgb
from morphzoo.pages.reading import read_page, read_pages, read_pixels

__all__ = [
    "MAX_PIXELS",
    "Page",
    "as_pixels",
    "is_bitonal",
    "list_page_files",
    "read_page",
    "read_pages",
    "read_pixels",
    "to_grey",
    "to_rgb",
]
