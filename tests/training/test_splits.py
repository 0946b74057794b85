"""No recipe trains on a page that its model is scored on."""

import numpy as np
import pytest
from helpers import save

from morphzoo.errors import InputError
from morphzoo.training.recipe import load_recipe, recipe_names
from scripts.data import splits


@pytest.mark.parametrize("name", recipe_names())
def test_recipe_lists_no_set_that_is_kept_for_scoring(name):
    recipe = load_recipe(name)
    splits.check_trainable(recipe.data, recipe.set_aside)
    assert ("dibco2016" in recipe.data) == bool(recipe.set_aside)


@pytest.mark.parametrize(
    ("name", "set_aside"),
    [("dibco2016", ()), ("dibco2016", ["dibco2011/P02"]), ("narc", ["narc/01"]), ("dibco2017", ["dibco2016/H01"])],
)
def test_sets_kept_for_scoring_are_refused(name, set_aside):
    with pytest.raises(InputError, match=name):
        splits.check_trainable(["dibco2009", name], set_aside)


def test_pages_set_aside_are_scored_and_the_others_are_trained_on(tmp_path):
    for file in (f"{year}/{kind}/H0{n}.png" for year in (2014, 2016) for kind in ("pages", "truth") for n in (1, 2)):
        save(tmp_path / f"dibco{file}", np.eye(8, dtype=np.uint8) * 255)

    def names(select, page_set):
        return [pair.name for pair in select(tmp_path, page_set, ["dibco2016/H02"])]

    assert (names(splits.training_pairs, "dibco2016"), names(splits.scored_pairs, "dibco2016")) == (["H01"], ["H02"])
    assert names(splits.training_pairs, "dibco2014") == names(splits.scored_pairs, "dibco2014") == ["H01", "H02"]
    assert [pair.name for pair in splits.training_pairs(tmp_path, "dibco2014", ["dibco2014/H01"])] == ["H02"]
    with pytest.raises(InputError, match="H03"):
        splits.scored_pairs(tmp_path, "dibco2016", ["dibco2016/H02", "dibco2016/H03"])
