"""FCN-8s, 16s and 32s (Long, Shelhamer and Darrell), as Ayyalasomayajula and Brun (2017) use them."""

import os
from pathlib import Path

import keras
import numpy as np
from keras import KerasTensor

from morphzoo.errors import InputError, MissingFileError, one_line, unknown_choice
from morphzoo.layers.framing import PadToMultiple
from morphzoo.models.parts import conv_block, ink_model, scaled_width
from morphzoo.models.registry import register

_VGG_BLOCKS = ((64, 2), (128, 2), (256, 3), (512, 3), (512, 3))
_IMAGENET_MEAN_RGB = (123.68, 116.779, 103.939)
_INPUT_SCALE = 1 / 128
_FILE_WITH_TOP_BYTES = 400_000_000  # the convolutions of VGG-16 take 59 MB, its dense layers 495 MB


@register
def fcn8s(
    stride: int = 8,
    width: float = 1.0,
    dense_units: int = 4096,
    score_maps: int = 2,
    batch_norm: bool = False,
    vgg16: str | os.PathLike[str] | keras.Model | None = None,
) -> keras.Model:
    """VGG-16 with its dense layers as convolutions, scored and upsampled to the page.

    Args:
        stride: 8 uses the skips from pool3 and pool4, 16 that from pool4, 32 none.
        width: Multiplies the filters of the five blocks.
        dense_units: The filters of fc6 and fc7.
        score_maps: Channels of the score layers. Two is one a class; with more, the last upsampling
            can learn to draw detail that is finer than the stride.
        batch_norm: Normalise after each convolution, which helps when training from scratch.
        vgg16: Start from a `keras.applications.VGG16`: the model, a file of its weights, or "imagenet",
            which Keras downloads. fc6 and fc7 are taken too if it has them.
    """
    if stride not in (8, 16, 32):
        raise unknown_choice("stride", ("8", "16", "32"), stride)
    if vgg16 is not None and (width != 1 or batch_norm):
        raise InputError("VGG-16 weights fit only the full-size network: pass width=1 and batch_norm=False")
    page = keras.Input((None, None, 3), name="page", dtype="float32")
    offsets = [-mean * _INPUT_SCALE for mean in _IMAGENET_MEAN_RGB]
    features = keras.layers.Rescaling(_INPUT_SCALE, offset=offsets, name="scale", dtype="float32")(page)
    features = PadToMultiple(32, name="pad", dtype="float32")(features)

    def convolved(features: KerasTensor, filters: int, size: int, name: str) -> KerasTensor:
        if batch_norm:
            return conv_block(features, filters, name, size)
        return keras.layers.Conv2D(
            filters, size, padding="same", activation="relu", kernel_initializer="he_normal", name=name
        )(features)

    pools = {}
    for block, (filters, depth) in enumerate(_VGG_BLOCKS, start=1):
        for index in range(1, depth + 1):
            features = convolved(features, scaled_width(filters, width), 3, f"encoder_block{block}_conv{index}")
        features = pools[block] = keras.layers.MaxPooling2D(2, name=f"encoder_pool{block}")(features)
    for name, size in (("encoder_fc6", 7), ("encoder_fc7", 1)):
        features = keras.layers.Dropout(0.5, name=f"{name}_dropout")(convolved(features, dense_units, size, name))
    scores = keras.layers.Conv2D(score_maps, 1, name="score_fc7")(features)
    for block in {8: (4, 3), 16: (4,), 32: ()}[stride]:
        skip = keras.layers.Conv2D(score_maps, 1, name=f"score_pool{block}")(pools[block])
        scores = keras.layers.Add(name=f"fuse_pool{block}")([_upsampled(scores, score_maps, 2, f"up{block}"), skip])
    model = ink_model(page, _upsampled(scores, 1, stride, "up"), f"fcn{stride}s")
    if vgg16 is not None:
        _copy_vgg16(vgg16 if isinstance(vgg16, keras.Model) else _load_vgg16(vgg16), model)
    return model


def _upsampled(scores: KerasTensor, maps: int, factor: int, name: str) -> KerasTensor:
    """A transposed convolution that starts as bilinear interpolation of the first `maps` channels."""
    layer = keras.layers.Conv2DTranspose(maps, 2 * factor, factor, "same", use_bias=False, name=name)
    upsampled = layer(scores)
    tent = 1 - np.abs(np.arange(2 * factor) - (factor - 0.5)) / factor
    layer.set_weights([np.outer(tent, tent)[:, :, None, None] * np.eye(maps, scores.shape[-1])])
    return upsampled


def _load_vgg16(weights: str | os.PathLike[str]) -> keras.Model:
    if weights == "imagenet":
        return keras.applications.VGG16(weights="imagenet")
    path = Path(weights)
    if not path.is_file():
        raise MissingFileError(f"{path}: no such file")
    try:
        return keras.applications.VGG16(include_top=path.stat().st_size > _FILE_WITH_TOP_BYTES, weights=str(path))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not weights of keras.applications.VGG16 ({one_line(error)})") from error


def _copy_vgg16(source: keras.Model, model: keras.Model) -> None:
    for layer in source.layers:
        if layer.name.startswith("block") and layer.weights:
            kernel, bias = layer.get_weights()
            if layer.name == "block1_conv1":
                kernel = kernel[:, :, ::-1] / _INPUT_SCALE  # VGG-16 takes BGR, unscaled
            model.get_layer(f"encoder_{layer.name}").set_weights([kernel, bias])
        elif layer.name in ("fc1", "fc2"):
            target = model.get_layer("encoder_fc6" if layer.name == "fc1" else "encoder_fc7")
            kernel, bias = layer.get_weights()
            if kernel.size == np.prod(target.kernel.shape):
                target.set_weights([kernel.reshape(target.kernel.shape), bias])
