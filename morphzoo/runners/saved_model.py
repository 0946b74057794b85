"""Runs SavedModel folders."""

import os
from pathlib import Path

import numpy as np

from morphzoo.errors import InputError, import_keras, one_line
from morphzoo.runners.base import SURVEY, WHOLE, WITH_VIEW, Runner
from morphzoo.runners.forking import check_not_forked
from morphzoo.settings import from_json

SETTINGS_FILE = Path("assets.extra", "morphzoo.json")


class SavedModelRunner(Runner):
    def __init__(self, folder: Path) -> None:
        import_keras("A SavedModel")
        check_not_forked()
        import tensorflow as tf

        self.name = folder
        try:
            self._restored = tf.saved_model.load(os.fspath(folder))
            serve = self._restored.signatures[WHOLE]
        except Exception as error:  # TensorFlow meets a bad folder with many types of error
            raise InputError(f"{folder}: not a SavedModel that can be run ({one_line(error)})") from error
        inputs, outputs = serve.structured_input_signature[1], serve.structured_outputs
        self._note_shapes(*([each.shape.as_list() for each in side.values()] for side in (inputs, outputs)))
        (self._input,) = inputs
        if {SURVEY, WITH_VIEW} <= set(self._restored.signatures):
            self.view_channels = self._restored.signatures[WITH_VIEW].structured_input_signature[1]["view"].shape[3]
        if (folder / SETTINGS_FILE).is_file():
            self.settings = from_json((folder / SETTINGS_FILE).read_bytes(), folder)

    def run(self, part: str, page: np.ndarray, **view: np.ndarray) -> np.ndarray:
        check_not_forked()
        (result,) = self._restored.signatures[part](**{self._input: page.astype(np.float32)}, **view).values()
        return np.asarray(result)
