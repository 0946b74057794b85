"""`MorphBlock` through the kernels of maps.cu. Run as a module, it builds them and compares them with the layer."""

import ctypes
import functools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from morphzoo.layers.filter_banks import MorphBlock

LIBRARY = Path(tempfile.gettempdir()) / "morphzoo-maps.so"


def build() -> None:
    flags = ["-O3", "-std=c++17", "-w", "-arch=sm_90", "-shared", "-Xcompiler=-fPIC", f"-I{jax.ffi.include_dir()}"]
    subprocess.run(["nvcc", *flags, Path(__file__).with_name("maps.cu"), "-o", LIBRARY], check=True)


def register() -> None:
    library = ctypes.cdll.LoadLibrary(str(LIBRARY))
    for name in ("Forward", "Backward"):
        jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(getattr(library, name)), platform="CUDA")


def _forward(_: Any, images: Any, weights: Any) -> Any:
    batch, height, width, _ = images.shape
    results = [jax.ShapeDtypeStruct((batch, height - 7, width - 7, 8), kind) for kind in ("float32", "uint16")]
    return tuple(jax.ffi.ffi_call("Forward", results)(images, weights))


def _backward(shapes: Any, winners: Any, upstream: Any) -> Any:
    results = [jax.ShapeDtypeStruct(shape, "float32") for shape in shapes]
    return tuple(jax.ffi.ffi_call("Backward", results)(winners, upstream))


@functools.partial(jax.custom_vjp, nondiff_argnums=(0,))
def _maps(shapes: Any, images: Any, weights: Any) -> Any:
    return _forward(shapes, images, weights)[0]


_maps.defvjp(_forward, _backward)


def transform(block: MorphBlock, images: Any) -> Any:
    weights = jnp.concatenate([block.dilation_kernel.value, block.erosion_kernel.value], -1)
    maps = _maps((images.shape, weights.shape), images, weights)
    return sum(maps[..., index, None] * row for index, row in enumerate(block.combination.value)) + block.bias.value


def _compare(channels: int) -> None:
    rng = np.random.default_rng(channels)
    images, slopes = (rng.normal(size=shape).astype("float32") for shape in ((2, 45, 77, channels), (2, 38, 70, 8)))
    block = MorphBlock(padding="valid", kernel_initializer="random_normal")
    block.build(images.shape)

    def results(weights: Any, images: Any) -> Any:
        output, pull = jax.vjp(lambda *both: block.stateless_call(both[0], [], both[1])[0], weights, images)
        return jax.tree.leaves([output, pull(slopes)])

    weights = [each.value for each in block.weights]
    with jax.default_matmul_precision("highest"):
        expected = jax.jit(lambda *both: results(*both))(weights, images)
    block._transform = functools.partial(transform, block)
    for ours, theirs in zip(jax.jit(results)(weights, images), expected, strict=True):
        error = np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
        print(channels, ours.shape, error)
        assert error < 1e-3


if __name__ == "__main__":
    build()
    register()
    _compare(3)
    _compare(8)
