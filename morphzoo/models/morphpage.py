"""morphzoo's own network: a compact U-Net that also sees the whole page."""

from collections.abc import Sequence

import keras

from morphzoo.errors import InputError
from morphzoo.layers.page_view import PageView
from morphzoo.models.parts import conv_block, ink_model, normalized, page_input, unet_decoder, unet_encoder
from morphzoo.models.registry import register


@register
def morphpage(
    widths: Sequence[int] = (16, 32, 48, 96, 128),
    survey_widths: Sequence[int] = (16, 24, 32, 48),
    view_width: int = 4,
) -> keras.Model:
    """A U-Net with one level for each of `widths`, beside a narrow survey branch with one for each of `survey_widths`.

    The maximum of the survey's features over the page joins the U-Net's coarsest ones, so that a faint mark can be
    weighed against the darkest, sharpest ink anywhere. The branch is separate so that it is cheap to run alone, over
    all tiles of a large page, before the U-Net runs on any. It ends in only `view_width` features, because
    among many, each would find its maximum at another edge or blot, and together they would fit no training scene.
    """
    if len(survey_widths) != len(widths) - 1:
        raise InputError(f"survey_widths needs one level fewer than widths. Received: {survey_widths} and {widths}")
    page, scaled = page_input(multiple=2 ** len(widths))
    features, skips = unet_encoder(scaled, widths)
    survey = conv_block(scaled, survey_widths[0], "encoder_survey0", size=4, strides=4)
    for level, filters in enumerate(survey_widths[1:], start=1):
        survey = conv_block(survey, filters, f"encoder_survey{level}", strides=2)
    features = keras.layers.Concatenate(name="encoder_features")([features, survey])
    features = normalized(keras.layers.Conv2D(widths[-1], 1, use_bias=False, name="encoder_here")(features), "encoder")
    survey = conv_block(survey, view_width, "encoder_summary", size=1)
    # After the normalisation, which would measure each page's view against the few others in its batch.
    view = PageView(name="page_view")(survey)
    view = keras.layers.Conv2D(widths[-1], 1, kernel_initializer="zeros", name="encoder_anywhere")(view)
    features = keras.layers.ReLU(name="encoder_relu")(keras.layers.Add(name="encoder_views")([features, view]))
    return ink_model(page, unet_decoder(features, skips), "morphpage")
