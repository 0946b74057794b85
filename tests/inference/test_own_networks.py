"""A user's own network, which knows nothing of morphzoo's layers."""

import keras
import numpy as np
import pytest
from helpers import plain_page

import morphzoo
from morphzoo.errors import InputError


def unet(side=None, pool=4):
    """It finds what is darker than 128."""
    page = keras.Input((side, side, 3))
    coarse = keras.layers.AveragePooling2D(pool)(keras.layers.AveragePooling2D(2)(page))
    both = keras.layers.Concatenate()([page, keras.layers.UpSampling2D(2 * pool)(coarse)])
    head = keras.layers.Conv2D(1, 1, activation="sigmoid")
    model = keras.Model(page, head(both))
    head.set_weights([np.float32([-1, 0, 0, 0, 0, 0]).reshape(1, 1, 6, 1), np.float32([128])])
    return model


@pytest.mark.parametrize(("side", "pool"), [(None, 4), (None, 32), (None, 3), (64, 4)])
def test_page_of_any_size_goes_through(side, pool, tmp_path):
    unet(side, pool).save(tmp_path / "mine.keras")
    for size in ((131, 173), (45, 1203)):
        grey, ink = plain_page(*size)
        np.testing.assert_array_equal(morphzoo.binarize(grey, tmp_path / "mine.keras") == 0, ink)


@pytest.mark.thorough
@pytest.mark.parametrize("name", ["m.tflite", "m.onnx", "saved"])
def test_its_export_takes_any_size_too(name, tmp_path):
    grey, ink = plain_page(131, 173)
    np.testing.assert_array_equal(morphzoo.binarize(grey, morphzoo.export(unet(), tmp_path / name).path) == 0, ink)


def test_network_that_shrinks_the_page_is_named():
    model = keras.Sequential([keras.Input((None, None, 3)), keras.layers.Conv2D(1, 3)], name="valid")
    with pytest.raises(InputError, match=r"valid: the model turns \(1, 120, 160, 3\) into \(1, 118, 158, 1\)"):
        morphzoo.binarize(plain_page()[0], model)
