"""Pictures of learned structuring elements."""

import keras
import numpy as np
from PIL import Image, ImageDraw

from morphzoo.errors import InputError
from morphzoo.layers.backend import layers_within
from morphzoo.layers.base import MorphologyLayer
from morphzoo.layers.window import is_kept

_GAP = 6
_CAPTION_HEIGHT = 16
_BACKGROUND = (225, 232, 240)
_LEFT_OUT = np.array((120, 160, 210), np.uint8)


def draw_structuring_elements(model: keras.layers.Layer, zoom: int = 6) -> Image.Image:
    """Draws every structuring element of a model or layer, `zoom` pixels to a tap.

    Each kernel gets a captioned panel, with a row for each filter and a column for each channel.
    Within a filter the highest weight is white and the lowest black: the white taps are those that win. Those
    that are left out are blue.
    """
    panels = [
        _panel(f"{layer.name} {weight.name}", weight.numpy(), zoom)
        for layer in layers_within(model)
        if isinstance(layer, MorphologyLayer)
        for weight in layer.weights
        if weight.name.endswith("kernel")
    ]
    if not panels:
        raise InputError(f"{model.name} has no built morphology layer")
    sheet = Image.new("RGB", (max(panel.width for panel in panels), sum(panel.height for panel in panels)), _BACKGROUND)
    top = 0
    for panel in panels:
        sheet.paste(panel, (0, top))
        top += panel.height
    return sheet


def _panel(caption: str, kernel: np.ndarray, zoom: int) -> Image.Image:
    kernel = kernel.reshape(*kernel.shape[:3], -1)
    height, width, channels, filters = kernel.shape
    step_x, step_y = width * zoom + _GAP, height * zoom + _GAP
    size = (max(channels * step_x, 6 * len(caption)) + _GAP, filters * step_y + _CAPTION_HEIGHT)
    panel = Image.new("RGB", size, _BACKGROUND)
    ImageDraw.Draw(panel).text((_GAP, 2), caption, fill="black")
    for row in range(filters):
        element = kernel[..., row]
        kept = is_kept(element)
        lowest = element.min(where=kept, initial=element.max())
        shades = np.round(255 * (np.maximum(element, lowest) - lowest) / (element.max() - lowest or 1)).astype(np.uint8)
        shades = np.where(kept[..., None], shades[..., None], _LEFT_OUT)
        for column in range(channels):
            tile = Image.fromarray(shades[:, :, column].repeat(zoom, 0).repeat(zoom, 1))
            panel.paste(tile, (_GAP + column * step_x, _CAPTION_HEIGHT + row * step_y))
    return panel
