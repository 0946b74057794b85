"""UNetED, from the HDIB1M paper of Sadekar, Singh and Raman (Table 3)."""

import keras

from morphzoo.models.parts import conv_block, ink_model, normalized, page_input
from morphzoo.models.registry import register

_ENCODER = (27, 36, 54, 69)
_DECODER = ((54, 54), (36, 36), (27, 27), (27, 15))


@register
def uneted() -> keras.Model:
    """Four blocks down and four up; `encoder<n>` and `decoder<n>` are row n of the table.

    The table's transposed convolutions of stride 1 are plain ones here, which differ only by a mirrored kernel.
    """
    page, features = page_input(multiple=16)
    skips = []
    for block, filters in enumerate(_ENCODER):
        skips.append(features)
        features = conv_block(features, filters, f"encoder{2 * block + 1}")
        features = conv_block(features, filters, f"encoder{2 * block + 2}", strides=2)
    for block, (filters, upsampled) in enumerate(_DECODER):
        if block:
            features = keras.layers.Concatenate(name=f"skip{block}")([features, skips.pop()])
        features = conv_block(features, filters, f"decoder{2 * block + 9}")
        name = f"decoder{2 * block + 10}"
        features = keras.layers.Conv2DTranspose(upsampled, 3, 2, "same", use_bias=False, name=name)(features)
        features = keras.layers.ReLU(name=f"{name}_relu")(normalized(features, name))
    features = conv_block(features, 9, "decoder17")
    return ink_model(page, keras.layers.Conv2D(1, 3, padding="same", name="decoder18")(features), "uneted")
