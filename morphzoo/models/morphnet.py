"""The 2D morphological network of Mondal, Chakraborty and Chanda (ICDAR 2019)."""

from collections.abc import Sequence

import keras
import numpy as np

from morphzoo.errors import InputError
from morphzoo.layers.filter_banks import MorphBlock
from morphzoo.layers.framing import MirrorPad
from morphzoo.models.parts import ink_model, page_input
from morphzoo.models.registry import register

_CONE_SLOPES = (0.6, 0.15, 0.03, 0.0)  # from nearly the identity to flat, in the input's units a pixel
_OTHER_CHANNELS = 1.0  # how far below its own channel an element starts on the others


@register
def morphnet(
    blocks: int = 4,
    elements: int = 4,
    combinations: int = 8,
    kernel_size: int = 8,
    cones: bool = False,
    mirrored: bool = False,
    dilation_rates: Sequence[int] | None = None,
) -> keras.Model:
    """A chain of `MorphBlock`s, each of `elements` dilations and as many erosions. The last has one output.

    The paper's small random elements all start nearly flat, and so blur every edge four times over. With
    `cones` they start as cones of several widths instead. With `mirrored` the page is mirrored outward once, and no
    block pads with zeros, which look like an edge. The first half of the chain counts as the encoder.
    `dilation_rates`, one for each block, spread the taps apart, which widens the view at no cost. The paper has none.
    """
    rates = [1] * blocks if dilation_rates is None else list(dilation_rates)
    if len(rates) != blocks:
        raise InputError(f"`dilation_rates` needs one rate for each of {blocks} blocks. Received: {dilation_rates}")
    page, features = page_input()
    if mirrored:
        margins = sum(rates) * ((kernel_size - 1) // 2), sum(rates) * (kernel_size // 2)
        features = MirrorPad(*margins, name="pad", dtype="float32")(features)
    for index in range(blocks):
        block = MorphBlock(
            1 if index == blocks - 1 else combinations,
            kernel_size,
            padding="valid" if mirrored else "same",
            dilations=elements,
            erosions=elements,
            dilation_rate=rates[index],
            name=f"encoder{index}" if index < blocks // 2 else f"block{index}",
        )
        features = block(features)
        if cones:
            _add_cones(block.dilation_kernel, first_channel=0)
            _add_cones(block.erosion_kernel, first_channel=elements)
    return ink_model(page, features, "morphnet")


def _add_cones(kernel: keras.Variable, first_channel: int) -> None:
    size, _, channels, filters = kernel.shape
    offsets = np.arange(size) - (size - 1) // 2
    cones = np.hypot(offsets[:, None], offsets)[..., None, None] * np.resize(_CONE_SLOPES, filters)
    is_other = np.arange(channels)[:, None] != (first_channel + np.arange(filters)) % channels
    kernel.assign(kernel.numpy() - cones - _OTHER_CHANNELS * is_other)
