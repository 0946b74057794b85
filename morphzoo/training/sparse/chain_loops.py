"""A `MorphBlock` and its gradient as Numba loops, which spend nothing on taps that are left out.

An image is one line of pixels for each channel, its rows laid end to end, so what a tap sees is one slice. Positions
whose window wraps around a row are computed too; the caller cuts them off.

Sums are whole numbers whose lowest bits name the tap, so one maximum finds both the value and the winner.
"""

from typing import NamedTuple

import numba
import numpy as np

from morphzoo.layers.window import Window, is_kept

_TAPS_PER_PASS = 8
_CHUNK = 512  # pixels, few enough to stay in the first cache
_RANGE = 2.0**30

_loop = numba.njit(nogil=True, fastmath=True, error_model="numpy")


class Block(NamedTuple):
    """A block's weights, for lines of one row length. Each row of `taps`, `starts` and `weights` is an element."""

    taps: np.ndarray  # places in the flattened element
    starts: np.ndarray  # places in the flattened lines
    weights: np.ndarray
    dilations: int  # the other elements are erosions
    combination: np.ndarray  # with the erosions' rows negated, as an erosion is a negated dilation
    bias: np.ndarray
    length: int  # of the output's lines


def prepared(weights: list[np.ndarray], window: Window, row_length: int, line_length: int) -> Block:
    dilation_kernel, erosion_kernel, combination, bias = weights
    kernel = np.concatenate([dilation_kernel, erosion_kernel], -1)
    elements = kernel.transpose(3, 2, 0, 1).reshape(kernel.shape[-1], -1)
    kept = [np.flatnonzero(is_kept(element)) for element in elements]
    slots = -(-max(map(len, kept)) // _TAPS_PER_PASS) * _TAPS_PER_PASS
    taps = np.array([np.resize(each, slots) for each in kept])  # a tap that is there twice changes no maximum
    channel, row, column = np.unravel_index(taps, (kernel.shape[2], *window.size))
    starts = channel * line_length + row * window.rate[0] * row_length + column * window.rate[1]
    dilations = dilation_kernel.shape[-1]
    return Block(
        taps,
        starts.astype(np.uint32),
        np.take_along_axis(elements, taps, 1),
        dilations,
        np.concatenate([combination[:dilations], -combination[dilations:]]),
        bias,
        line_length - window.reach(0) * row_length - window.reach(1),
    )


def weight_gradients(block: Block, totals: list[np.ndarray], kernel_shape: tuple[int, ...]) -> list[np.ndarray]:
    """What `backward` added to `totals`, in the shapes of the layer's weights."""
    by_slot, combination, bias = totals
    height, width, channels, _ = kernel_shape
    elements = [np.bincount(*each, channels * height * width) for each in zip(block.taps, by_slot, strict=True)]
    kernel = np.reshape(elements, (-1, channels, height, width)).transpose(2, 3, 1, 0)
    combination = np.concatenate([combination[: block.dilations], -combination[block.dilations :]])
    return [each.astype(np.float32) for each in (*np.split(kernel, [block.dilations], -1), combination, bias)]


@_loop
def _tap_mask(block: Block) -> np.int32:
    mask = 1
    while mask < block.taps.shape[1] - 1:
        mask = 2 * mask + 1
    return np.int32(mask)


@_loop
def _largest_size(values: np.ndarray) -> np.float32:
    bits, largest = values.ravel().view(np.uint32), np.uint32(0)  # whose order is the floats', and vectorises
    for index in range(bits.size):
        largest = max(largest, np.uint32(bits[index] & 0x7FFFFFFF))
    return np.float32(np.full(1, largest, np.uint32).view(np.float32)[0])


@numba.njit(inline="always")
def _raise(best: np.ndarray, line: np.ndarray, starts: np.ndarray, weights: np.ndarray, sign: int) -> None:
    """Raises `best` to the sums of one pass of taps."""
    a, b, c, d = line[starts[0] :], line[starts[1] :], line[starts[2] :], line[starts[3] :]
    e, f, g, h = line[starts[4] :], line[starts[5] :], line[starts[6] :], line[starts[7] :]
    s, t, u, v, w, x, y, z = weights[:_TAPS_PER_PASS]
    for at in range(best.size):
        best[at] = max(
            max(np.int32(s + sign * a[at]), np.int32(t + sign * b[at]), np.int32(u + sign * c[at])),
            max(np.int32(v + sign * d[at]), np.int32(w + sign * e[at]), np.int32(x + sign * f[at])),
            max(np.int32(y + sign * g[at]), np.int32(z + sign * h[at]), best[at]),
        )


@_loop
def _as_floats(sums: np.ndarray, mask: np.int32, unit: np.float32, floats: np.ndarray) -> None:
    for at in range(sums.size):
        floats[at] = np.float32(np.int32(sums[at] & ~mask)) * unit


@_loop
def _add_scaled(total: np.ndarray, factor: np.float32, values: np.ndarray) -> None:
    for at in range(total.size):
        total[at] += factor * values[at]


@_loop
def _dot(first: np.ndarray, second: np.ndarray) -> np.float32:
    total = np.float32(0)
    for at in range(first.size):
        total += first[at] * second[at]
    return total


@_loop
def forward(block: Block, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.float32]:
    """The block's output; and for `backward`, the winning sums and what 1 is worth in them."""
    elements, slots = block.taps.shape
    mask = _tap_mask(block)
    unit = np.float32((_largest_size(lines) + _largest_size(block.weights) + 1) / _RANGE)
    flat, line, scale = lines.ravel(), np.empty(lines.size, np.int32), np.float32(1 / unit)
    for at in range(line.size):
        line[at] = np.int32(flat[at] * scale) & ~mask
    weights = (((block.weights * scale).astype(np.int32) & ~mask) | np.arange(slots)).astype(np.int32)

    sums = np.empty((elements, block.length), np.int32)
    outputs = np.empty((block.bias.size, block.length), np.float32)
    maxima = np.empty(_CHUNK, np.float32)
    for first in range(0, block.length, _CHUNK):
        last, seen = first + _CHUNK, line[first:]
        for output in range(len(outputs)):
            outputs[output][first:last] = block.bias[output]
        for element in range(elements):
            best = sums[element][first:last]
            best[:] = np.iinfo(np.int32).min
            for slot in range(0, slots, _TAPS_PER_PASS):
                if element < block.dilations:
                    _raise(best, seen, block.starts[element][slot:], weights[element][slot:], 1)
                else:
                    _raise(best, seen, block.starts[element][slot:], weights[element][slot:], -1)
            _as_floats(best, mask, unit, maxima)
            for output in range(len(outputs)):
                _add_scaled(outputs[output][first:last], block.combination[element, output], maxima)
    return outputs, sums, unit


@_loop
def backward(
    block: Block, sums: np.ndarray, unit: np.float32, upstream: np.ndarray, totals: tuple, downstream: np.ndarray
) -> None:
    """Adds the gradients of the slots, combination and bias to `totals`, and that of the lines to `downstream`."""
    by_slot, combination, bias = totals
    mask, flat = _tap_mask(block), downstream.ravel()
    maxima, slopes = np.empty(_CHUNK, np.float32), np.empty(_CHUNK, np.float32)
    ones = np.ones(_CHUNK, np.float32)
    for first in range(0, block.length, _CHUNK):
        last, seen = first + _CHUNK, flat[first:]
        for output in range(len(upstream)):
            bias[output] += _dot(upstream[output][first:last], ones)
        for element in range(len(sums)):
            best = sums[element][first:last]
            _as_floats(best, mask, unit, maxima)
            slopes[:] = 0
            for output in range(len(upstream)):
                part = upstream[output][first:last]
                combination[element, output] += _dot(part, maxima)
                _add_scaled(slopes[: part.size], block.combination[element, output], part)
            starts, its_slots = block.starts[element], by_slot[element]
            sign = np.float32(1 if element < block.dilations else -1)
            for at in range(best.size):
                slot, slope = np.uint32(best[at] & mask), slopes[at]
                its_slots[slot] += slope
                seen[np.uint64(starts[slot] + at)] += sign * slope
