"""The one layer that ties every pixel of a page to every other."""

from typing import Any

import keras


@keras.saving.register_keras_serializable(package="morphzoo")
class PageView(keras.Layer):
    """The maximum of each feature over the whole page: a dilation by an endless flat structuring element.

    Tiles that each took their own would disagree. So `binarize` looks for this layer, first takes its maximum over
    all tiles, and then gives that to each.

    A page holds far more kinds of marks than a training scene. So in training, the first scene of each batch is given
    the maximum over the whole batch. Without that, a network erases soft writing on whole pages.
    """

    def call(self, features: Any, training: bool | None = None) -> Any:
        view = keras.ops.max(features, axis=(1, 2), keepdims=True)
        return keras.ops.concatenate([keras.ops.max(view, axis=0, keepdims=True), view[1:]]) if training else view

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return input_shape[0], 1, 1, input_shape[3]


def split_at_view(model: keras.Model) -> tuple[keras.Function, keras.Function] | None:
    """From a page to the features that the view is the maximum of; and from a page and a view to its ink."""
    views = [layer for layer in getattr(model, "layers", ()) if isinstance(layer, PageView)]
    if len(views) != 1 or not getattr(model, "inputs", None):
        return None
    page, ink = model.inputs[0], model.outputs[0]
    return keras.Function(page, views[0].input), keras.Function([page, views[0].output], ink)
