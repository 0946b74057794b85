"""The layers that tie every pixel of a page to every other."""

from typing import Any

import keras

RAY_CELLS = 256

_BLOCK = 4  # pixels
_WIDEST_STROKE = 7  # blocks
_DARKNESS = 3  # its place among the measures, after the colours and before those of strokes


@keras.saving.register_keras_serializable(package="morphzoo")
class CellMeasures(keras.Layer):
    """Eight fixed measures, in 0..1, of each square of `cell` pixels in an RGB image of -1..1.

    They are its red, green, blue and darkness, and the greatest and the mean of its strokes' depth and sharpness.
    Strokes are what a closing fills in, so the edge of a sheet or of a solid is none.

    Learned features get too little gradient through a page's maximum, and end up blind to all but black print.
    """

    def __init__(self, cell: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.cell = cell

    def call(self, images: Any) -> Any:
        blocks, count = _pooled(keras.ops.average_pool, images, _BLOCK), self.cell // _BLOCK
        depth = 1 - _dilated(1 - _dilated(blocks)) - blocks  # TFLite cannot negate integers
        sharpness = keras.ops.minimum(_pooled(keras.ops.max_pool, images, _BLOCK) - blocks, depth)
        colour = 0.5 + 0.5 * _pooled(keras.ops.average_pool, blocks, count)
        measures = [colour, 1 - keras.ops.max(colour, axis=3, keepdims=True)]
        for strokes in (keras.ops.tanh(1.5 * depth), keras.ops.tanh(3 * sharpness)):
            for pool in (keras.ops.max_pool, keras.ops.average_pool):
                measures.append(keras.ops.max(_pooled(pool, strokes, count), axis=3, keepdims=True))
        return keras.ops.concatenate(measures, axis=3)

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return input_shape[0], *(side and side // self.cell for side in input_shape[1:3]), 8

    def get_config(self) -> dict[str, Any]:
        return {**super().get_config(), "cell": self.cell}


def _pooled(pool: Any, images: Any, side: int) -> Any:
    return pool(images, (side, side), (side, side), data_format="channels_last")


def _dilated(blocks: Any) -> Any:
    for window in ((_WIDEST_STROKE, 1), (1, _WIDEST_STROKE)):
        blocks = keras.ops.max_pool(blocks, window, 1, "same", data_format="channels_last")
    return blocks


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


@keras.saving.register_keras_serializable(package="morphzoo")
class RayView(PageView):
    """For each cell, five maxima of its features, which may not be negative: over the page, and from the cell to the
    top, the bottom, the left and the right edge.

    Deep inside a dark area, these tell a printed solid, which has paper on all sides, from the scanner bed.

    A page's rays are far longer than a training scene's, and meet more. So in training, the features must be
    `CellMeasures`, and some rays go on to a dark bed and to the page's strongest strokes. Without that, a network takes
    bare paper for a solid when it lies on a black bed.
    """

    def call(self, features: Any, training: bool | None = None) -> Any:
        page = super().call(features, training)
        rays = [_along_ray(features, axis, before) for axis in (1, 2) for before in (True, False)]
        if training:
            page, rays = _lengthened(features, page, rays)
        return keras.ops.concatenate([keras.ops.maximum(features, page), *rays], axis=3)

    def compute_output_shape(self, input_shape: tuple[int | None, ...]) -> tuple[int | None, ...]:
        return *input_shape[:3], input_shape[3] and 5 * input_shape[3]


def _along_ray(features: Any, axis: int, before: bool) -> Any:
    """A dilation by a half line. TFLite has no running maximum."""
    padding, window = [(0, 0)] * 4, [1, 1]
    padding[axis], window[axis - 1] = (RAY_CELLS - 1, 0) if before else (0, RAY_CELLS - 1), RAY_CELLS
    return keras.ops.max_pool(keras.ops.pad(features, padding), tuple(window), 1, data_format="channels_last")


def _lengthened(measures: Any, page: Any, rays: list[Any]) -> tuple[Any, list[Any]]:
    """Colours are left alone: more paper beyond a bed would make it a solid."""

    def chance(axes: tuple[int, ...], prime: int) -> Any:
        # The last digits of a mean are random enough, and unlike a seed they need no place in a checkpoint.
        return keras.ops.mod(prime * keras.ops.mean(measures, axis=(*axes, 3), keepdims=True), 1.0)

    channels = keras.ops.arange(measures.shape[3])
    bed, share = (keras.ops.clip(4 * chance((1, 2), prime) - 1.6, 0, 1) for prime in (1009, 1499))
    page = keras.ops.maximum(page, keras.ops.where(channels == _DARKNESS, bed, 0.0))
    beyond = keras.ops.where(channels >= _DARKNESS, page, 0.0)
    lines = (chance((axis,), prime) for axis in (1, 2) for prime in (2003, 2503))
    return page, [
        keras.ops.maximum(ray, keras.ops.where(line < share, beyond, 0.0))
        for ray, line in zip(rays, lines, strict=True)
    ]


def view_layers(model: keras.Model) -> list[PageView]:
    return [layer for layer in getattr(model, "layers", ()) if isinstance(layer, PageView)]


def split_at_view(model: keras.Model) -> tuple[keras.Function, keras.Function] | None:
    """From a page to the features that its view is made of; and from a page and a view to its ink."""
    views = view_layers(model)
    if len(views) != 1 or not getattr(model, "inputs", None):
        return None
    page, ink = model.inputs[0], model.outputs[0]
    return keras.Function(page, views[0].input), keras.Function([page, views[0].output], ink)
