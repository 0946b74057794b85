"""Pictures of a page as HTML: reduced to fit a screen, and at full size around one place."""

import base64
import html
import io

import numpy as np
from PIL import Image

from morphzoo.errors import printable
from morphzoo.pages.reducing import reduced

Place = tuple[float, float]  # as shares of the width and the height

# Orange and blue suit colour-blind readers.
WRONGLY_BLACK, WRONGLY_WHITE = (230, 97, 0), (0, 114, 255)

_OVERVIEW_PIXELS = 1_100_000
_MOST_WHOLE_PIXELS = 20_000_000  # a picture of few colours is so small a file that it need not be reduced
_DETAIL = (1100, 750)


def text(words: object) -> str:
    return html.escape(printable(str(words)))


def figure(caption: str, image: Image.Image, place: Place, marks: Image.Image | None = None) -> str:
    """`marks` is laid over the image, and may be smaller."""
    width, height = image.size
    is_plain = image.mode in ("1", "P")
    step = int(np.ceil((width * height / (_MOST_WHOLE_PIXELS if is_plain else _OVERVIEW_PIXELS)) ** 0.5))
    layers = _layer(image if step == 1 else _overview(image, step), f'alt="{text(caption)}"')
    if step > 1:
        across, down = (min(each) for each in zip(_DETAIL, image.size, strict=True))
        left = int(np.clip(place[0] * width - across / 2, 0, width - across))
        top = int(np.clip(place[1] * height - down / 2, 0, height - down))
        box = f"left:{left / width:.5%};top:{top / height:.5%};width:{across / width:.5%};height:{down / height:.5%}"
        layers += _layer(image.crop((left, top, left + across, top + down)), f'alt="" class="detail" style="{box}"')
    if marks:
        layers += _layer(marks, 'alt="" class="marks"')
    sheet = f'<div class="sheet" style="--width:{width};--height:{height}">{layers}</div>'
    return f'<figure><figcaption>{text(caption)}</figcaption><div class="frame">{sheet}</div></figure>'


def coloured(numbers: np.ndarray, colours: list[tuple[int, ...]]) -> Image.Image:
    """The colours are all RGB, or all RGBA."""
    image = Image.fromarray(numbers)
    image.putpalette([value for colour in colours for value in colour], "RGBA"[: len(colours[0])])
    return image


def _overview(image: Image.Image, step: int) -> Image.Image:
    return Image.fromarray(reduced(np.asarray(image.convert("RGB") if image.mode == "P" else image), step))


def _layer(image: Image.Image, attributes: str) -> str:
    kind = "png" if image.mode in ("1", "P") or max(image.size) > 65_000 else "jpeg"
    buffer = io.BytesIO()
    image.save(buffer, kind)
    source = f"data:image/{kind};base64,{base64.b64encode(buffer.getvalue()).decode()}"
    return f'<img loading="lazy" {attributes} src="{source}">'
