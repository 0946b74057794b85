"""Decodes fax code through libtiff, and takes its warnings about the pixels for the damage that they are."""

import logging
import re
import struct
import threading

import imagecodecs
import numpy as np

GROUP_3, GROUP_4 = 3, 4

_LOST_PIXELS = re.compile("premature|mismatch|bad code|not enough|corrupt|uncompressed data", re.IGNORECASE)
_heard = threading.local()


def _overhear(record: logging.LogRecord) -> bool:
    warnings = getattr(_heard, "warnings", None)
    if warnings is not None:
        warnings.append(record.getMessage())
    return warnings is None


_log = logging.getLogger("imagecodecs")
_log.setLevel(logging.WARNING)
_log.addFilter(_overhear)
_log.addHandler(logging.NullHandler())


def _decode_tiff(content: bytes) -> np.ndarray:
    _heard.warnings = []
    try:
        samples = imagecodecs.tiff_decode(content, verbose=True)
        if loss := next(filter(_LOST_PIXELS.search, _heard.warnings), None):
            raise OSError(loss)
    except imagecodecs.TiffError as error:
        raise OSError(next(filter(_LOST_PIXELS.search, _heard.warnings), "its pixels cannot be decoded")) from error
    finally:
        _heard.warnings = None
    return np.asarray(samples)


def decode_fax(code: bytes, shape: tuple[int, int], compression: int, options: int = 0, fill: int = 1) -> np.ndarray:
    """One strip of CCITT code, True where the code says black. `options` and `fill` are as in TIFF's tags."""
    height, width = shape
    tags = {256: width, 257: height, 258: 1, 259: compression, 262: 0, 266: fill, 273: 0, 278: height, 279: len(code)}
    if compression == GROUP_3:
        tags[292] = options
    tags[273] = 14 + 12 * len(tags)
    entries = b"".join(struct.pack("<HHII", tag, 4, 1, value) for tag, value in tags.items())
    return _decode_tiff(b"II*\0" + struct.pack("<IH", 8, len(tags)) + entries + bytes(4) + code).reshape(shape)
