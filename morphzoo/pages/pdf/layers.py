"""Splits a mixed page into a 1-bit mask and the picture that lies under it."""

from dataclasses import replace

import cv2
import numpy as np

from morphzoo.pages.page import Page
from morphzoo.pages.pixels import highest_channel, lowest_channel

_FINE_DPI, _FINE_PIXELS = 240, 3_000_000  # from here on, a picture loses little at half the resolution

Box = tuple[int, int, int, int]  # left, top, width, height


def split(page: Page) -> tuple[Page, tuple[Page, Box] | None]:
    """Pure black is the mask's. The picture spans all else that is not white, if there is any."""
    is_black = highest_channel(page.pixels) == 0
    mask = Page(~is_black, page.dpi)
    is_picture = (lowest_channel(page.pixels) < 255) & ~is_black
    left, top, width, height = cv2.boundingRect(is_picture.view(np.uint8))
    if not width:
        return mask, None
    place = np.s_[top : top + height, left : left + width]
    pixels, hidden = page.pixels[place].copy(), is_black[place].view(np.uint8)
    # What the mask hides takes the colour beside it, since its edges would cost bytes and leave halos.
    pixels = cv2.copyTo(cv2.dilate(pixels, np.ones((9, 9), np.uint8)), hidden, pixels)
    pixels[highest_channel(pixels) == 0] = 255
    if page.jpeg_like and (min(page.dpi) >= _FINE_DPI if page.dpi else is_black.size >= _FINE_PIXELS):
        pixels = cv2.resize(pixels, (-(-width // 2), -(-height // 2)), interpolation=cv2.INTER_AREA)
    return mask, (replace(page, pixels=pixels), (left, top, width, height))
