"""A network that sees the whole page gives the same in tiles as in one piece, in every form that it is stored in."""

import keras
import numpy as np
import pytest
from scipy import ndimage

import morphzoo
from morphzoo.layers.page_view import CellMeasures, PageView, RayView


@pytest.fixture(scope="module", params=["morphpage", "morphpage_large"])
def network(request):
    keras.utils.set_random_seed(0)
    branch = {"survey_widths": [8, 8]} if request.param == "morphpage" else {}
    model = morphzoo.load(request.param, False, widths=[4, 4, 4], **branch)
    weights = model.get_layer("encoder_anywhere").kernel
    weights.assign(np.random.default_rng(0).normal(0, 3, weights.shape))
    head = model.get_layer("head").kernel
    head.assign(np.random.default_rng(0).normal(0, 0.1, head.shape))
    model.get_layer("ink").settings = morphzoo.RunSettings(tile=256, margin=64)
    return model


@pytest.mark.parametrize("form", ["object", "m.keras", "m.tflite", "m.onnx", "saved"])
def test_tiles_share_one_view(form, network, page, tmp_path):
    large = np.tile(page // 2 + 100, (3, 3, 1))
    large[5:25, 5:25] = np.indices((20, 20, 3)).sum(axis=0) % 2 * 255  # which the far corner must know of
    whole, corner = (
        np.asarray(network(each[None].astype("float32")))[0, ..., 0] for each in (large, large[128:, 256:])
    )
    assert np.abs(whole[-99:, -99:] - corner[-99:, -99:]).max() > 1e-3
    if form != "object":
        network.save(tmp_path / form) if form == "m.keras" else morphzoo.export(network, tmp_path / form)
    model = network if form == "object" else tmp_path / form
    assert morphzoo.run_settings(model).tile == 256
    np.testing.assert_allclose(morphzoo.ink_probability(large, model), whole, atol=2e-5)


def test_view_is_the_maximum_and_in_training_the_first_scene_has_that_of_the_batch():
    features, layer = np.random.default_rng(0).uniform(1, 2, (3, 3, 4, 5)).astype("float32"), PageView()
    np.testing.assert_array_equal(layer(features), features.max(axis=(1, 2), keepdims=True))
    expected = [features.max(axis=(0, 1, 2)), *features[1:].max(axis=(1, 2))]
    np.testing.assert_array_equal(np.asarray(layer(features, training=True))[:, 0, 0], expected)


def test_rays_are_the_maxima_towards_each_edge():
    features = np.random.default_rng(0).random((1, 4, 5, 1), np.float32)
    grid, view = features[0, ..., 0], np.asarray(RayView()(features))[0]
    for row, column in np.ndindex(grid.shape):
        rays = grid, grid[: row + 1, column], grid[row:, column], grid[row, : column + 1], grid[row, column:]
        assert view[row, column].tolist() == [each.max() for each in rays]


def test_cell_measures_agree_with_scipy():
    image = np.random.default_rng(0).uniform(-1, 1, (64, 96, 3)).astype("float32")

    def pooled(planes, side, reduce):
        return reduce(planes.reshape(-1, side, planes.shape[1] // side, side, 3), axis=(1, 3))

    blocks = pooled(image, 4, np.mean)
    depth = ndimage.grey_closing(blocks, (7, 7, 1), mode="nearest") - blocks
    sharpness = np.minimum(pooled(image, 4, np.max) - blocks, depth)
    colour = (pooled(image, 32, np.mean) + 1) / 2
    strokes = [
        pooled(np.tanh(each), 8, reduce).max(axis=2)
        for each in (1.5 * depth, 3 * sharpness)
        for reduce in (np.max, np.mean)
    ]
    expected = np.dstack([colour, 1 - colour.max(axis=2), *strokes])
    np.testing.assert_allclose(CellMeasures(32)(image[None])[0], expected, atol=1e-5)


def test_edge_of_a_sheet_is_no_stroke_and_a_soft_stroke_is_less_sharp():
    edge, stroke = np.ones((2, 96, 96, 3), "float32")
    edge[:, 45:], stroke[:, 45:50] = -1, -1
    images = np.array([edge, stroke, ndimage.gaussian_filter(stroke, (0, 3, 0))])
    of_edge, of_sharp, of_soft = np.asarray(CellMeasures(32)(images))[..., 4:].max(axis=(1, 2))
    assert not of_edge.any()
    assert of_sharp[0] > of_soft[0] > 0.8
    assert of_sharp[2] > of_soft[2] + 0.1


def test_in_training_some_rays_go_on_to_a_dark_bed_and_none_to_more_paper():
    measures = np.random.default_rng(0).uniform(0, 0.3, (400, 4, 4, 8)).astype(np.float32)
    plain, trained = (np.asarray(RayView()(measures, training=each)).reshape(400, 4, 4, 5, 8) for each in (False, True))
    np.testing.assert_array_equal(trained[1:, ..., :3], plain[1:, ..., :3])
    assert (trained >= plain).all() and (trained[..., :1, :] >= trained).all()
    assert 0.05 < (trained[..., 3] == 1).all(axis=(1, 2, 3)).mean() < 0.25
    assert 0.1 < (trained == plain).all(axis=(1, 2, 3, 4)).mean() < 0.3
