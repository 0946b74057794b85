import keras
import pytest
from helpers import run_python
from tensorflow.core.protobuf.saved_model_pb2 import SavedModel

import morphzoo
from morphzoo.errors import OutputError
from morphzoo.exporting import tflite

SHAPED_ELEMENTS = """
import keras, morphzoo, numpy as np
page = keras.Input((None, None, 3))
features = keras.layers.Rescaling(-20 / 255, 13)(page)  # first, as the converter coarsens one that follows a reshape
for layer in (morphzoo.layers.Opening2D(3), morphzoo.layers.Dilation2D(1, 3, padding="same", outside="ignore")):
    features = layer(features)
    cross = np.zeros(layer.kernel.shape, "float32")
    cross[::2, ::2] = -1e9
    layer.set_weights([cross])
model = keras.Model(page, morphzoo.layers.InkProbability()(features))
pages = [morphzoo.data.Synthesizer().sample(0).page]
print(morphzoo.export(model, "a.tflite", precision="int8", size=48, calibration=pages).max_difference)
"""


@pytest.mark.thorough
def test_shaped_elements_export_as_int8(tmp_path):
    assert float(run_python(SHAPED_ELEMENTS, cwd=tmp_path)) < 0.1  # in a process of its own, as LiteRT may abort


def network(*layers):
    return keras.Sequential([keras.Input((None, None, 3)), keras.layers.Rescaling(1 / 255), *layers])


def test_erosions_export_with_integers_alone(page, tmp_path):
    keras.utils.set_random_seed(0)
    layers = morphzoo.layers.Erosion2D(1, 2, padding="same"), morphzoo.layers.Closing2D(2)
    model = network(*layers, keras.layers.Rescaling(-20, 10), morphzoo.layers.InkProbability())
    report = morphzoo.export(model, tmp_path / "m.tflite", precision="uint8", size=48, calibration=[page])
    assert report.max_difference < 0.1


def test_saved_model_asks_for_no_xla(tmp_path):
    morphzoo.export(network(morphzoo.layers.MorphBlock(1, 2), morphzoo.layers.InkProbability()), tmp_path / "m")
    graph = SavedModel.FromString((tmp_path / "m" / "saved_model.pb").read_bytes()).meta_graphs[0].graph_def
    assert [each.signature.name for each in graph.library.function if each.attr["_XlaMustCompile"].b] == []


@pytest.mark.parametrize("precision", ["float16", "int8"])
def test_check_of_a_rounded_export_can_fail(precision, page, tmp_path, monkeypatch):
    def threshold(level):
        kernel, bias = keras.initializers.Constant(-8), keras.initializers.Constant(24 * level)
        return network(
            keras.layers.Conv2D(1, 1, activation="sigmoid", kernel_initializer=kernel, bias_initializer=bias)
        )

    options, convert = {"precision": precision, "calibration": [page] if precision == "int8" else None}, tflite.convert
    assert morphzoo.export(threshold(0.6), tmp_path / "a.tflite", **options).ink_difference < 0.03
    monkeypatch.setattr(tflite, "convert", lambda _, *rest: convert(threshold(0.3), *rest))
    with pytest.raises(OutputError, match="failed its check"):
        morphzoo.export(threshold(0.6), tmp_path / "b.tflite", **options)
    assert not (tmp_path / "b.tflite").exists()
