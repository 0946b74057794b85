"""A page in memory, and the limit on its size."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from morphzoo.errors import PageTooLargeError
from morphzoo.pages.raster.jpeg_quality import JpegQuality

MAX_PIXELS = 500_000_000

Dpi = tuple[float, float]

# For each EXIF orientation: whether to swap the axes, then the steps of the rows and the columns.
_ORIENTATIONS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


@dataclass(frozen=True)
class Page:
    """`pixels` are uint8, HxW grey or HxWx3 RGB; or boolean, True for white. `dpi` is horizontal, then vertical."""

    pixels: np.ndarray
    dpi: Dpi | None = None
    flaw: str | None = None  # a flaw in its file that may or may not have harmed it
    number: int = 1  # in its file
    jpeg_like: JpegQuality | None = None  # in a PDF, it is stored as such a JPEG
    is_mixed: bool = False  # in a PDF, its pure black is stored apart from the rest
    profile: bytes | None = None  # the ICC profile that says what its colours mean

    def with_profile(self, profile: bytes | None) -> "Page":
        """Unless that is for another kind of pixels, such as the CMYK that they were converted from."""
        space = b"RGB " if self.pixels.ndim == 3 else b"GRAY"
        fits = profile and profile[16:20] == space and self.pixels.dtype != bool
        return replace(self, profile=profile if fits else None)

    def upright(self, orientation: Any) -> "Page":
        if orientation not in _ORIENTATIONS:
            return self
        swap, rows, columns = _ORIENTATIONS[orientation]
        pixels = self.pixels.swapaxes(0, 1) if swap else self.pixels
        dpi = (self.dpi[1], self.dpi[0]) if swap and self.dpi else self.dpi
        return replace(self, pixels=np.ascontiguousarray(pixels[::rows, ::columns]), dpi=dpi)

    def stored(self, orientation: int) -> "Page":
        """Undoes `upright`."""
        return self.upright({6: 8, 8: 6}.get(orientation, orientation))


def exif_orientation(swap: bool, rows: int, columns: int) -> int:
    """The orientation that swaps the axes or not, and then takes these steps through the rows and the columns."""
    return next((number for number, steps in _ORIENTATIONS.items() if steps == (swap, rows, columns)), 1)


def valid_dpi(dpi: Any) -> Dpi | None:
    """None for a missing resolution, and for the 0 and 1 that writers put in its place."""
    if not dpi:
        return None
    across, down = (float(value) for value in dpi)
    return (across, down) if all(math.isfinite(value) and 1 < value < 1e6 for value in (across, down)) else None


def resolution_to_dpi(per_unit: list[float], unit: int) -> Dpi | None:
    """From the resolution tags that TIFF and EXIF share."""
    units_per_inch = {2: 1.0, 3: 2.54}.get(unit, 0.0)
    return valid_dpi([float(value) * units_per_inch for value in per_unit])


def check_size(width: int, height: int, max_pixels: int) -> None:
    if width * height > max_pixels:
        raise PageTooLargeError(
            f"a page of {width}x{height} pixels is over the limit of {max_pixels / 1e6:g} megapixels"
        )
