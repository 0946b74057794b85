"""Stores a page as finely as the JPEG that it came from, and no finer."""

import io
from dataclasses import dataclass

import numpy as np
from PIL import Image, JpegImagePlugin

from morphzoo.pages.raster.jpeg import Jpeg

LONGEST_SIDE = 65500


@dataclass(frozen=True)
class JpegQuality:
    tables: list[list[int]]
    subsampling: int

    @classmethod
    def of(cls, data: bytes) -> "JpegQuality":
        image = JpegImagePlugin.JpegImageFile(io.BytesIO(Jpeg.parse(data).header))
        tables = [[min(step, 255) for step in table] for _, table in sorted(image.quantization.items())]
        return cls(tables[:2], JpegImagePlugin.get_sampling(image))

    @classmethod
    def for_pictures(cls) -> "JpegQuality":
        """Of a mixed page. Their colours are not subsampled, since those of a pen's strokes would run."""
        buffer = io.BytesIO()
        Image.new("RGB", (1, 1)).save(buffer, "JPEG", quality=75, subsampling=0)
        return cls.of(buffer.getvalue())

    def encode(self, pixels: np.ndarray, **options: object) -> bytes:
        buffer = io.BytesIO()
        Image.fromarray(pixels).save(buffer, "JPEG", qtables=self.tables, subsampling=self.subsampling, **options)
        return buffer.getvalue()
