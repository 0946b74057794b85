"""morphzoo's own compact U-Net."""

from collections.abc import Sequence

import keras

from morphzoo.layers.framing import DepthToSpace
from morphzoo.models.parts import conv_block, ink_model, page_input
from morphzoo.models.registry import register

_WIDE_VIEW_CELLS = 7


@register
def morphunet(widths: Sequence[int] = (16, 32, 64, 128, 192), wide_view: bool = True) -> keras.Model:
    """A U-Net with one level for each of `widths`, the first at half the page's resolution.

    No layer works at full resolution, where a CPU waits on memory: the stem has more channels than
    the pixels it replaces, and the head predicts four pixels at once. Skips are added, not stacked.
    With `wide_view`, the coarsest features are joined by their flat dilation, which brings news of darker ink nearby.
    """
    page, features = page_input(multiple=2 ** len(widths))
    features = conv_block(features, widths[0], "encoder0", size=4, strides=2)
    skips = []
    for level, filters in enumerate(widths[1:], start=1):
        skips.append(features)
        features = conv_block(features, filters, f"encoder{level}_down", strides=2)
        features = conv_block(features, filters, f"encoder{level}")
    if wide_view:
        dilated = keras.layers.MaxPooling2D(_WIDE_VIEW_CELLS, 1, "same", name="encoder_dilation")(features)
        features = keras.layers.Concatenate(name="encoder_views")([features, dilated])
        features = conv_block(features, widths[-1], "encoder_wide", size=1)
    for level in reversed(range(len(skips))):
        name = f"decoder{level}"
        features = keras.layers.Conv2D(4 * widths[level], 1, name=f"{name}_expand")(features)
        features = DepthToSpace(name=f"{name}_up")(features)
        features = keras.layers.Add(name=f"{name}_skip")([features, skips[level]])
        features = conv_block(features, widths[level], name)
    prior = keras.initializers.Constant(-2.0)  # about a tenth of a page is ink
    features = keras.layers.Conv2D(4, 3, padding="same", bias_initializer=prior, name="head")(features)
    return ink_model(page, DepthToSpace(name="head_up")(features), "morphunet")
