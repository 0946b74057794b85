"""The largest of morphzoo's own networks: a residual U-Net that looks along the rows and columns of the whole page."""

from collections.abc import Sequence

import keras
from keras import KerasTensor

from morphzoo.layers.framing import DepthToSpace
from morphzoo.layers.page_view import CellMeasures, RayView
from morphzoo.models.parts import ink_model, page_input
from morphzoo.models.registry import register


@register
def morphpage_large(widths: Sequence[int] = (32, 48, 96, 192, 288)) -> keras.Model:
    """A U-Net with one level for each of `widths`.

    Its coarsest level is also told what paper and writing lie elsewhere on the page, through a `RayView`. There is no
    batch normalisation: a batch holds a few large scenes, whose statistics are far from those of all pages.
    """
    page, scaled = page_input(multiple=2 ** len(widths))
    features, skips = _conv(scaled, widths[0], "encoder0", size=4, strides=2), []
    for level, filters in enumerate(widths[1:], start=1):
        skips.append(features)
        features = _conv(features, filters, f"encoder{level}_down", strides=2)
        features = _residual(features, f"encoder{level}")
    view = _conv(_view(scaled, 2 ** len(widths)), widths[-1] // 2, "encoder_anywhere", size=1)
    features = keras.layers.Concatenate(name="encoder_views")([features, view])
    features = _residual(_conv(features, widths[-1], "encoder_joined", size=1), "encoder_bottom")
    for level, skip in reversed(list(enumerate(skips))):
        name, filters = f"decoder{level}", skip.shape[-1]
        features = keras.layers.Conv2D(4 * filters, 1, name=f"{name}_expand")(features)
        features = keras.layers.Add(name=f"{name}_skip")([DepthToSpace(name=f"{name}_up")(features), skip])
        features = _conv(features, filters, name)
    prior = keras.initializers.Constant(-2.0)  # about a tenth of a page is ink
    small = keras.initializers.RandomNormal(stddev=0.01)
    logits = keras.layers.Conv2D(4, 3, padding="same", kernel_initializer=small, bias_initializer=prior, name="head")
    return ink_model(page, DepthToSpace(name="head_up")(logits(features)), "morphpage_large")


def _view(scaled: KerasTensor, cell: int) -> KerasTensor:
    view = RayView(name="page_view", dtype="float32")(CellMeasures(cell, name="cell_measures", dtype="float32")(scaled))
    return keras.layers.Rescaling(4, offset=-1.5, name="view_scale")(view)  # to the spread of the other features


def _conv(features: KerasTensor, filters: int, name: str, size: int = 3, strides: int = 1) -> KerasTensor:
    layer = keras.layers.Conv2D(
        filters, size, strides, "same", activation="relu", kernel_initializer="he_normal", name=name
    )
    return layer(features)


def _residual(features: KerasTensor, name: str) -> KerasTensor:
    return keras.layers.Add(name=f"{name}_sum")([features, _conv(features, features.shape[-1], name)])
