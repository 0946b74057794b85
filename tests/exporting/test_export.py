import keras
import numpy as np
import onnx
import pytest
import tensorflow as tf
from ai_edge_litert.interpreter import Interpreter
from helpers import COMMAND, run, tree

import morphzoo
import zoo_weights
from morphzoo.errors import InputError, MorphzooWarning, OutputError
from morphzoo.exporting import api as exporting
from morphzoo.inference.methods import resolve
from morphzoo.runners.keras import KerasRunner
from morphzoo.runners.lite import LiteRunner


@pytest.mark.parametrize(("precision", "share", "agreement"), [("float16", 0.55, 0.999), ("int8", 0.35, 0.98)])
def test_smaller_precisions(precision, share, agreement, folders, page, tmp_path):
    path = tmp_path / "small.tflite"
    report = morphzoo.export(
        "ddgan", path, precision=precision, calibration=folders[0] if precision == "int8" else None
    )
    assert path.stat().st_size < share * (zoo_weights.ROOT / "ddgan" / "model.tflite").stat().st_size
    assert report.max_difference > 1e-5
    assert (morphzoo.binarize(page, path) == morphzoo.binarize(page, "ddgan")).mean() > agreement


def test_uint8_file_takes_pixels_and_has_integers_alone(folders, examples, tmp_path):
    page, file = examples[0].page, tmp_path / "m.tflite"
    morphzoo.export(morphzoo.load(), file, precision="uint8", size=192, calibration=folders[0])
    interpreter = Interpreter(str(file))
    assert np.float32 not in {tensor["dtype"] for tensor in interpreter.get_tensor_details()}
    ink = interpreter.get_signature_runner("serving_default")(page=page[None])["ink"][0, ..., 0]
    assert ink.dtype == np.uint8
    np.testing.assert_array_equal(ink > 128, morphzoo.binarize(page, file) == 0)
    larger = np.tile(page, (2, 2, 1))
    assert np.mean(morphzoo.binarize(larger, file) == morphzoo.binarize(larger)) > 0.98


def test_uint8_export_fails_where_floats_would_remain(folders, tmp_path):
    page = keras.Input((None, None, 3))
    ink = keras.layers.Conv2D(1, 1, activation="sigmoid")(-keras.layers.MaxPool2D(3, 1, "same")(page))
    with pytest.raises(OutputError, match="no integer form"):
        morphzoo.export(keras.Model(page, ink), tmp_path / "m.tflite", precision="uint8", calibration=folders[0])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kind", [tf.uint8, tf.int8])
def test_integer_file_from_tensorflows_own_converter_runs(kind, page, tmp_path):
    network = keras.Sequential([keras.Input((64, 64, 3), 1), keras.layers.Conv2D(1, 1, activation="sigmoid")])
    network.set_weights([np.full((1, 1, 3, 1), -0.01), np.array([4.0])])
    converter = tf.lite.TFLiteConverter.from_keras_model(network)
    converter.optimizations, converter.representative_dataset = [tf.lite.Optimize.DEFAULT], lambda: [[crop]]
    crop = np.linspace(page.min() / 2, 255, 64 * 64 * 3, dtype=np.float32).reshape(1, 64, 64, 3)
    converter.inference_input_type = converter.inference_output_type = kind
    (tmp_path / "m.tflite").write_bytes(converter.convert())
    expected = 1 / (1 + np.exp(0.01 * page.sum(axis=2) - 4))
    np.testing.assert_allclose(morphzoo.ink_probability(page, tmp_path / "m.tflite"), expected, atol=0.03)


@pytest.mark.thorough
def test_fixed_size_file_is_tiled_over_any_page_and_the_command_is_quiet(examples, tmp_path):
    result = run(*COMMAND, "export", "uneted", "-o", tmp_path / "fixed.tflite", "--size", "160x320")
    assert (len(result.stdout.splitlines()), result.stderr) == (1, "")
    (details,) = Interpreter(str(tmp_path / "fixed.tflite")).get_input_details()
    assert details["shape_signature"].tolist() == [1, 160, 320, 3]
    page = examples[0].page
    assert (morphzoo.binarize(page, tmp_path / "fixed.tflite") == morphzoo.binarize(page, "uneted")).mean() > 0.99


def test_a_keras_file_that_asks_for_it_runs_in_litert_unless_its_export_fails(page, tmp_path, monkeypatch):
    network = morphzoo.load("morphunet", False, widths=[8, 8])
    network.get_layer("ink").settings = morphzoo.RunSettings(converts=True)
    for name, runner in (("converted", LiteRunner), ("as it is", KerasRunner)):
        network.save(file := tmp_path / f"{name}.keras")
        assert isinstance(resolve(file).runner, runner)
        np.testing.assert_allclose(morphzoo.ink_probability(page, file), network(page[None])[0, ..., 0], atol=1e-4)
        monkeypatch.setattr(exporting, "_FLOAT32_TOLERANCE", -1)


def tiny_network(*more):
    return keras.Sequential([keras.Input((None, None, 3)), keras.layers.Conv2D(1, 1, activation="sigmoid"), *more])


class NotInTFLite(keras.layers.Layer):
    def call(self, images):
        return tf.nn.dilation2d(images, tf.zeros((2, 2, 1)), [1] * 4, "SAME", "NHWC", [1] * 4)


def test_failed_export_leaves_nothing_and_spoils_nothing(tmp_path, monkeypatch):
    (tmp_path / "old.tflite").write_bytes(b"old")
    with pytest.raises(OutputError, match="could not be exported"):
        morphzoo.export(tiny_network(NotInTFLite()), tmp_path / "old.tflite")
    monkeypatch.setattr(exporting, "SavedModelRunner", lambda _: lambda page: np.full(page.shape[:2], 0.5))
    with pytest.raises(OutputError, match="failed its check"):
        morphzoo.export(tiny_network(), tmp_path / "saved")
    assert [path.name for path in tmp_path.iterdir()] == ["old.tflite"]
    assert tree(tmp_path) == {"old.tflite": b"old"}


def test_only_an_earlier_export_is_replaced(tmp_path):
    morphzoo.export(tiny_network(), tmp_path / "saved")
    first = tree(tmp_path)
    morphzoo.export(tiny_network(), tmp_path / "saved")
    assert tree(tmp_path).keys() == first.keys()
    assert tree(tmp_path) != first
    (tmp_path / "saved" / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="left alone"):
        morphzoo.export(tiny_network(), tmp_path / "saved")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.tflite", {"precision": "int8"}, "calibration"),
        ("a", {"precision": "float16"}, "SavedModel"),
        ("a", {"size": 0}, "size"),
    ],
)
def test_bad_request_is_named(name, options, message, tmp_path):
    with pytest.raises(InputError, match=message):
        morphzoo.export(tiny_network(), tmp_path / name, **options)


@pytest.mark.parametrize("name", ["bad.keras", "bad.tflite", "bad.onnx"])
def test_bad_model_file_is_named(name, page, tmp_path):
    (tmp_path / name).write_bytes(b"not a model at all")
    with pytest.raises(InputError, match=f"{name}: not a"):
        morphzoo.binarize(page, tmp_path / name)


def test_onnx_names_its_tensors_and_leaves_their_size_free(tmp_path):
    morphzoo.export(tiny_network(), tmp_path / "m.onnx")
    graph = onnx.load(tmp_path / "m.onnx").graph
    shapes = {
        each.name: [axis.dim_param or axis.dim_value for axis in each.type.tensor_type.shape.dim]
        for each in (*graph.input, *graph.output)
    }
    assert shapes == {"page": ["batch", "height", "width", 3], "ink": ["batch", "height", "width", 1]}


def test_ending_of_another_format_gets_a_warning(cli, tmp_path):
    with pytest.warns(MorphzooWarning, match="a SavedModel folder is written"):
        morphzoo.export(tiny_network(), tmp_path / "m.h5")
    tiny_network().save(tmp_path / "m.keras")
    assert "Warning: " in cli("export", tmp_path / "m.keras", "-o", tmp_path / "m.pt").stderr
    assert (tmp_path / "m.pt" / "saved_model.pb").exists()


@pytest.mark.parametrize("policy", ["mixed_float16", "mixed_bfloat16"])
def test_mixed_precision_exports_as_float32_and_stays_mixed(policy, page, tmp_path):
    plain = morphzoo.load("morphunet", False, widths=[8, 8])
    keras.config.set_dtype_policy(policy)
    try:
        mixed = morphzoo.load("morphunet", False, widths=[8, 8])
    finally:
        keras.config.set_dtype_policy("float32")
    mixed.set_weights(plain.get_weights())
    morphzoo.export(mixed, tmp_path / "m.tflite")
    np.testing.assert_allclose(
        *(morphzoo.ink_probability(page, each) for each in (tmp_path / "m.tflite", plain)), atol=1e-5
    )
    assert mixed.get_layer("head").dtype_policy.name == policy
