"""Build a small network from the layers, train it, and draw what it learned.  Usage: build_from_layers.py OUTPUT.png"""

import sys

import keras

import morphzoo
from morphzoo import layers


def main(output: str, steps: int = 300) -> keras.Model:
    model = keras.Sequential(
        [
            keras.Input((None, None, 3)),
            keras.layers.Rescaling(1 / 64),
            layers.TopHat2D(11, mode="black", kernel_initializer="zeros"),  # takes the paper away
            layers.MorphBlock(1, 3, dilations=2, erosions=2, activation="sigmoid"),
        ]
    )
    model.compile(keras.optimizers.Adam(0.02), "binary_crossentropy", metrics=[morphzoo.metrics.FMeasure()])
    model.fit(morphzoo.data.synthetic(size=96), steps_per_epoch=steps)
    layers.draw_structuring_elements(model).save(output)
    return model


if __name__ == "__main__":
    main(sys.argv[1])
