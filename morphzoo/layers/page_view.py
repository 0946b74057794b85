"""The one layer that ties every pixel of a page to every other."""

from typing import Any

import keras


@keras.saving.register_keras_serializable(package="morphzoo")
class PageView(keras.Layer):
    """The maximum of each feature over the whole page: a dilation by an endless flat structuring element.

    Tiles that each took their own would disagree. So `binarize` looks for this layer, first takes its maximum over
    all tiles, and then gives that to each.

    A page has far more places than a training scene, so its maxima are higher. In training they are raised at random,
    by up to four fifths. Without that a network takes every whole page for one with dark ink and erases soft writing;
    with much more it keeps show-through.
    """

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._seeds = keras.random.SeedGenerator()

    def call(self, features: Any, training: bool | None = None) -> Any:
        view = keras.ops.max(features, axis=(1, 2), keepdims=True)
        if not training:
            return view
        of_scene, of_feature = (
            keras.random.uniform(keras.ops.shape(each), dtype=view.dtype, seed=self._seeds)
            for each in (view[..., :1], view)
        )
        return view * (1 + 0.4 * of_scene * (1 + of_feature))

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return input_shape[0], 1, 1, input_shape[3]


def split_at_view(model: keras.Model) -> tuple[keras.Function, keras.Function] | None:
    """From a page to the features that the view is the maximum of; and from a page and a view to its ink."""
    views = [layer for layer in getattr(model, "layers", ()) if isinstance(layer, PageView)]
    if len(views) != 1 or not getattr(model, "inputs", None):
        return None
    page, ink = model.inputs[0], model.outputs[0]
    return keras.Function(page, views[0].input), keras.Function([page, views[0].output], ink)
