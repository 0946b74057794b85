import keras
import numpy as np
import pytest
from helpers import run_python

import morphzoo
from morphzoo.errors import InputError


@pytest.mark.parametrize("pretrained", [True, False])
def test_mistyped_keyword_lists_the_valid_ones(pretrained):
    with pytest.raises(InputError, match=r"pretrained, freeze_encoder, width, levels\. Received: 'freeze_encodr'"):
        morphzoo.load("ddgan", pretrained, freeze_encodr=True)


def test_presets_of_one_architecture_go_into_one_model():
    members = [morphzoo.load(name) for name in ("morphpage", "morphpage-lite")]
    page = keras.Input((None, None, 3))
    ensemble = keras.Model(page, keras.layers.Average()([member(page) for member in members]))
    batch = np.random.default_rng(0).uniform(0, 255, (1, 32, 32, 3))
    np.testing.assert_allclose(ensemble(batch), np.mean([member(batch) for member in members], axis=0), atol=1e-5)
    assert morphzoo.run_settings(ensemble) == morphzoo.RunSettings()


def test_run_settings_survive_cloning_renaming_and_nesting_but_not_other_arguments():
    clone = keras.models.clone_model(morphzoo.load("morphpage-lite"))
    clone.name = "mine"
    nested = keras.Sequential([keras.Input((None, None, 3)), keras.layers.Rescaling(1), clone])
    assert morphzoo.run_settings(clone) == morphzoo.run_settings(nested) == morphzoo.run_settings("morphpage-lite")
    assert morphzoo.run_settings(clone).whole_page
    assert morphzoo.run_settings(morphzoo.load("morphunet-lite", False, widths=[4, 4])) == morphzoo.RunSettings()


@pytest.mark.thorough
@pytest.mark.parametrize("module", ["losses", "models.conventions", "models.parts", "models.registry"])
def test_module_may_be_the_first_to_import_keras(module):
    code = f"import morphzoo.{module}, keras; print(keras.saving.get_registered_object('morphzoo>FocalLoss').__name__)"
    assert run_python(code).strip() == "FocalLoss"


def test_a_model_saved_before_any_fit_opens_without_a_warning(tmp_path, recwarn):
    morphzoo.load("ddgan", False, width=0.02).save(tmp_path / "m.keras")
    assert float(morphzoo.load(tmp_path / "m.keras").optimizer.learning_rate) == pytest.approx(1e-3)
    assert not [each for each in recwarn if "optimizer" in str(each.message)]
