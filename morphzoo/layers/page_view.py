"""The one layer that ties every pixel of a page to every other."""

from typing import Any

import keras


@keras.saving.register_keras_serializable(package="morphzoo")
class PageView(keras.layers.GlobalMaxPooling2D):
    """The maximum of each feature over the whole page: a dilation by an endless flat structuring element.

    Tiles that each took their own would disagree. So `binarize` looks for this layer, first takes its maximum over
    all tiles, and then gives that to each.
    """

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**{**kwargs, "data_format": "channels_last", "keepdims": True})
