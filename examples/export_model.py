"""Export the default model, for run_with_litert.py.  Usage: export_model.py OUTPUT.tflite"""

import sys

import morphzoo


def main(output: str) -> None:
    print(morphzoo.export(morphzoo.load("morphpage-large"), output))


if __name__ == "__main__":
    main(sys.argv[1])
