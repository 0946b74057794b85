"""Run an exported model with only LiteRT and NumPy.  Usage: run_with_litert.py MODEL.tflite PAGE.npy MASK.npy"""

import sys

import numpy as np
from ai_edge_litert.interpreter import Interpreter


def main(model: str, page: str, output: str) -> None:
    rgb = np.load(page)  # height x width x 3, in 0..255
    run = Interpreter(model_path=model).get_signature_runner("serving_default")
    ink = run(page=rgb[None].astype(np.float32))["ink"][0, :, :, 0]
    np.save(output, np.where(ink > 0.5, 0, 255).astype(np.uint8))


if __name__ == "__main__":
    main(*sys.argv[1:])
