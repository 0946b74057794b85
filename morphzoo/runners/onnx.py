"""Runs `.onnx` files."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from morphzoo.errors import InputError, import_extra, one_line
from morphzoo.machine import usable_cores
from morphzoo.runners.base import SURVEY, WHOLE, WITH_VIEW, Runner
from morphzoo.runners.forking import PerProcess
from morphzoo.settings import METADATA_KEY, from_json

# ONNX has no signatures. Instead, the graph of a network with a view names the tensors at which it can be cut.
VIEW_METADATA_KEY = "morphzoo_view"
_CUTS = {SURVEY: (["page"], ["features"]), WITH_VIEW: (["page", "view"], ["ink"])}


def parts_of(content: bytes) -> dict[str, bytes]:
    """The survey and the rest of a network with a view, each as a file of its own."""
    onnx = import_extra("onnx", "onnx", "An .onnx file that sees the whole page")
    extractor = onnx.utils.Extractor(onnx.load_from_string(content))
    return {part: extractor.extract_model(*cut).SerializeToString() for part, cut in _CUTS.items()}


def _session(content: bytes) -> Any:
    runtime = import_extra("onnxruntime", "onnx", "An .onnx file")
    options = runtime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = usable_cores(), 4
    return runtime.InferenceSession(content, options, ["CPUExecutionProvider"])


class OnnxRunner(Runner):
    def __init__(self, path: Path) -> None:
        import_extra("onnxruntime", "onnx", "An .onnx file")
        self.name, content = path, path.read_bytes()
        try:
            self._sessions = {WHOLE: PerProcess(functools.partial(_session, content))}
        except Exception as error:  # its errors share no base
            raise InputError(f"{path}: not a model that ONNX Runtime can run ({one_line(error)})") from error
        session, _ = self._sessions[WHOLE].get()
        self._note_shapes(*([each.shape for each in side] for side in (session.get_inputs(), session.get_outputs())))
        self._input, metadata = session.get_inputs()[0].name, session.get_modelmeta().custom_metadata_map
        self.settings = from_json(metadata.get(METADATA_KEY), path)
        if VIEW_METADATA_KEY in metadata:
            for part, its_content in parts_of(content).items():
                self._sessions[part] = PerProcess(functools.partial(_session, its_content))
            self.view_channels = self._sessions[WITH_VIEW].get()[0].get_inputs()[1].shape[3]

    def run(self, part: str, page: np.ndarray, **view: np.ndarray) -> np.ndarray:
        session, _ = self._sessions[part].get()
        return np.asarray(session.run(None, {self._input: page.astype(np.float32), **view})[0])
