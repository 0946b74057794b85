"""Fine-tune the default model on your pages, and keep the weights that do best on others.

Usage: fine_tune_with_validation.py PAGES TRUTH VALIDATION_PAGES VALIDATION_TRUTH OUTPUT.keras
"""

import sys

import keras

import morphzoo


def main(
    pages: str, truth: str, held_pages: str, held_truth: str, output: str, steps: int = 100, epochs: int = 20
) -> None:
    model = morphzoo.load("morphpage-large")
    model.fit(
        morphzoo.data.patches(pages, truth, size=192),
        steps_per_epoch=steps,
        epochs=epochs,
        validation_data=morphzoo.data.tiles(held_pages, held_truth),
        callbacks=[
            keras.callbacks.ModelCheckpoint(output, monitor="val_fm", mode="max", save_best_only=True),
            keras.callbacks.EarlyStopping(monitor="val_fm", mode="max", patience=3),
        ],
    )


if __name__ == "__main__":
    main(*sys.argv[1:6])
