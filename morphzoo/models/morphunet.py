"""The compact U-Net of the retired presets, into which users load the weights that they stored."""

from collections.abc import Sequence

import keras

from morphzoo.models.parts import conv_block, ink_model, page_input, unet_decoder, unet_encoder
from morphzoo.models.registry import register

_WIDE_VIEW_CELLS = 7


@register
def morphunet(widths: Sequence[int] = (16, 32, 64, 128, 192), wide_view: bool = True) -> keras.Model:
    """A U-Net with one level for each of `widths`.

    With `wide_view`, the coarsest features are joined by their flat dilation, which brings news of darker ink nearby.
    """
    page, scaled = page_input(multiple=2 ** len(widths))
    features, skips = unet_encoder(scaled, widths)
    if wide_view:
        dilated = keras.layers.MaxPooling2D(_WIDE_VIEW_CELLS, 1, "same", name="encoder_dilation")(features)
        features = keras.layers.Concatenate(name="encoder_views")([features, dilated])
        features = conv_block(features, widths[-1], "encoder_wide", size=1)
    return ink_model(page, unet_decoder(features, skips), "morphunet")
