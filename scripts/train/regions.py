"""Trains the region network, and writes its files. Run it again to resume; then `publish.regions` writes its card."""

import itertools
import json
import os
import subprocess
import time
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import cv2
import numpy as np

import zoo_weights
from morphzoo.cli.shared import PATH, load_tensorflow_quietly
from morphzoo.inference.regions import Region
from scripts.data.region_pages import Sources, draw_page

if TYPE_CHECKING:
    import keras

_CELL = 2  # pixels of the reduced page
_SHAPES = ((320, 256), (320, 256), (320, 256), (320, 192), (256, 320), (256, 320), (128, 576))


def build_network(widths: list[int]) -> "keras.Model":
    """A U-Net that ends at half resolution. Its coarsest level also sees the page's mean and maximum features."""
    from keras import Model, layers

    from morphzoo.layers.framing import CropLike
    from morphzoo.models.parts import conv_block, page_input, unet_encoder, unet_features

    page, scaled = page_input(multiple=2 ** len(widths))
    features, skips = unet_encoder(scaled, widths)
    pools = layers.GlobalAveragePooling2D, layers.GlobalMaxPooling2D
    whole = layers.Concatenate()([pool(keepdims=True)(features) for pool in pools])
    features = conv_block(layers.Add()([features, layers.Conv2D(widths[-1], 1)(whole)]), widths[-1], "context")
    scores = layers.Conv2D(len(Region), 1, name="head")(unet_features(features, skips))
    cells = layers.MaxPooling2D(1, _CELL, "same")(page)
    return Model(page, CropLike()([scores, cells]), name="regions")


def allowed_region_loss(labels: Any, scores: Any) -> Any:
    """Cross-entropy in which every region that a label allows is right."""
    from keras import ops

    allowed = ops.cast(ops.bitwise_and(ops.cast(labels, "int32")[..., None], [1, 2, 4]) > 0, "float32")
    return -ops.log(ops.sum(ops.softmax(ops.cast(scores, "float32")) * allowed, axis=-1) + 1e-6)


def _batches(sources: Sources, batch_size: int, seed: int, start: int) -> Any:
    import tensorflow as tf

    steps = itertools.count(start)

    def next_batch() -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng([seed, next(steps)])
        size = _SHAPES[rng.integers(len(_SHAPES))]
        pages, labels = zip(*(draw_page(sources, size, rng) for _ in range(batch_size)), strict=True)
        return np.array(pages, np.float32), np.array(labels)[:, ::_CELL, ::_CELL]

    def as_tensors(_: Any) -> tuple[Any, Any]:
        pages, labels = tf.numpy_function(next_batch, [], (tf.float32, tf.uint8))
        return tf.ensure_shape(pages, (batch_size, None, None, 3)), tf.ensure_shape(labels, (batch_size, None, None))

    return tf.data.Dataset.from_tensors(0).repeat().map(as_tensors).prefetch(2)


@click.command(help=__doc__)
@click.argument("data", type=PATH)
@click.argument("run", type=PATH)
@click.option("--go-on", is_flag=True, help="Start from the present weights, with pages that they have not seen.")
def main(data: Path, run: Path, go_on: bool) -> None:
    os.environ.setdefault("TF_ENABLE_ONEDNN_OPTS", "1")
    load_tensorflow_quietly()
    import keras

    from morphzoo.training.checkpoints import Checkpoints
    from morphzoo.training.compiling import optimizer_for, precision_for
    from morphzoo.training.recipe import Phase

    cv2.setNumThreads(1)
    recipe = tomllib.loads((zoo_weights.REGIONS.folder / zoo_weights.RECIPE).read_text("utf-8"))
    earlier = zoo_weights.REGIONS.results["training"] if go_on else []
    phase, seed = Phase(**recipe["phase"]), recipe["seed"] + len(earlier)
    keras.utils.set_random_seed(seed)
    with precision_for(phase):
        network = build_network(recipe["widths"])
    if go_on:
        network.load_weights(zoo_weights.REGIONS.file(zoo_weights.WEIGHTS))
    network.compile(optimizer_for(phase), allowed_region_loss)
    network.optimizer.build(network.trainable_variables)
    checkpoints = Checkpoints(run, recipe["phase"])
    progress = checkpoints.progress
    if progress.step:
        network.load_weights(checkpoints.weights(progress.step))
    sources = Sources.read(data, recipe["data"])
    while steps := min(phase.round_steps, phase.steps - progress.step):
        began, batches = time.monotonic(), _batches(sources, phase.batch_size, seed, progress.step)
        loss = network.fit(batches, steps_per_epoch=steps, shuffle=False, verbose=0).history["loss"][0]
        progress.step, progress.seconds = progress.step + steps, progress.seconds + time.monotonic() - began
        progress.scores.append((progress.step, -loss))
        checkpoints.save(network)
        click.echo(f"step {progress.step}/{phase.steps}: loss {loss:.4f}", err=True)
    commit = subprocess.check_output(["git", "rev-parse", "--short", "HEAD"], cwd=Path(__file__).parent, text=True)
    training = {**recipe["phase"], "seed": seed, "seconds": round(progress.seconds), "commit": commit.strip()}
    trained = build_network(recipe["widths"])  # without the optimizer's state
    trained.set_weights(network.get_weights())
    write_files(trained, [*earlier, training])


def write_files(network: "keras.Model", training: list[dict[str, Any]]) -> None:
    from morphzoo.exporting.tflite import convert

    folder = zoo_weights.REGIONS.folder
    network.save_weights(folder / zoo_weights.WEIGHTS)
    (folder / zoo_weights.TFLITE).write_bytes(convert(network, None, "float16", []))
    files = {file: zoo_weights.sha256(folder / file) for file in (zoo_weights.WEIGHTS, zoo_weights.TFLITE)}
    for name, record in (
        ("config", {"files": files}),
        ("results", {"weights": network.count_params(), "training": training}),
    ):
        (folder / f"{name}.json").write_text(json.dumps(record, indent=1) + "\n", "utf-8")


if __name__ == "__main__":
    main()
