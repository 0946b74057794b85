"""CCITT Group 4, the compression of 1-bit pages in both TIFF and PDF."""

import io

import numpy as np
from PIL import Image, TiffImagePlugin


def encode_group4(white: np.ndarray) -> bytes:
    """The bare code of a boolean image, with white as the code's white."""
    height, width = white.shape
    ink = Image.frombytes("1", (width, height), np.invert(np.packbits(white, axis=1)).tobytes())
    buffer = io.BytesIO()
    ink.save(buffer, "TIFF", compression="group4", strip_size=(width + 7) // 8 * height)
    buffer.seek(0)
    tags = TiffImagePlugin.TiffImageFile(buffer).tag_v2
    (start,), (length,) = tags[TiffImagePlugin.STRIPOFFSETS], tags[TiffImagePlugin.STRIPBYTECOUNTS]
    return buffer.getvalue()[start : start + length]
