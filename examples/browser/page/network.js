// Runs the network over a page, tile by tile.

const CELL = 32; // the side of a cell of the survey's features
const STEP = 28 * CELL; // so that the network sees each pixel in the phase it has on the whole page
const MARGIN = 4 * CELL;

let ort, sessions, viewChannels;

function spans(length) {
  const step = length <= STEP + 2 * MARGIN ? length : STEP;
  return Array.from({ length: Math.ceil(length / step) }, (_, index) => {
    const [start, stop] = [index * step, Math.min((index + 1) * step, length)];
    const from = Math.max(start - MARGIN, 0);
    return { start, stop, from, size: Math.min(stop + MARGIN, length) - from };
  });
}

/** A network that sees the whole page comes in two parts, `survey` and `with_view`. Any other is just `model`. */
async function openSessions() {
  const opened = {};
  const network = await (await fetch("network.json")).json();
  ort = await import("./ort.wasm.min.mjs");
  viewChannels = network.viewChannels;
  for (const part of network.parts) opened[part] = await ort.InferenceSession.create(`${part}.onnx`);
  return opened;
}

function tensorOf(page, [rows, columns]) {
  const rgba = page.getImageData(columns.from, rows.from, columns.size, rows.size).data;
  const rgb = new Float32Array((rgba.length / 4) * 3);
  for (let at = 0, to = 0; at < rgba.length; at++) if (at % 4 < 3) rgb[to++] = rgba[at];
  return new ort.Tensor("float32", rgb, [1, rows.size, columns.size, 3]);
}

/** The features of each cell of the whole page, joined from those of the tiles without their margins. */
async function featuresOf(page, tiles) {
  const [height, width] = [page.canvas.height, page.canvas.width].map((side) => Math.ceil(side / CELL));
  let grid;
  for (const [rows, columns] of tiles) {
    const { features } = await sessions.survey.run({ page: tensorOf(page, [rows, columns]) });
    const [, , across, channels] = features.dims;
    grid ??= { height, width, channels, data: new Float32Array(height * width * channels) };
    const length = Math.ceil((columns.stop - columns.start) / CELL) * channels;
    for (let row = rows.start / CELL; row < rows.stop / CELL; row++) {
      const first = ((row - rows.from / CELL) * across + (columns.start - columns.from) / CELL) * channels;
      grid.data.set(features.data.subarray(first, first + length), (row * width + columns.start / CELL) * channels);
    }
  }
  return grid;
}

/** For each cell, the maximum from it to the edge that lies `down` and `across` from it. */
function alongRay({ height, width, channels, data }, [down, across]) {
  const maxima = data.slice(), step = (down * width + across) * channels;
  for (let count = 0; count < data.length; count++) {
    const at = step < 0 ? count : data.length - 1 - count, cell = Math.floor(at / channels);
    const [row, column] = [Math.floor(cell / width) + down, (cell % width) + across];
    if (row >= 0 && row < height && column >= 0 && column < width) maxima[at] = Math.max(maxima[at], maxima[at + step]);
  }
  return maxima;
}

/** Gives each tile its summary of the page, as docs/export.md describes. */
async function summaries(page, tiles) {
  const grid = await featuresOf(page, tiles), { width, channels } = grid;
  const overall = new Float32Array(channels).fill(-Infinity);
  grid.data.forEach((value, at) => (overall[at % channels] = Math.max(overall[at % channels], value)));
  if (viewChannels === channels) return () => new ort.Tensor("float32", overall, [1, 1, 1, channels]);
  const rays = [[-1, 0], [1, 0], [0, -1], [0, 1]].map((direction) => alongRay(grid, direction));
  return (tile) => {
    const [top, left] = tile.map(({ from }) => from / CELL), [down, across] = tile.map(({ size }) => Math.ceil(size / CELL));
    const view = new Float32Array(down * across * viewChannels);
    for (let cell = 0; cell < down * across; cell++) {
      const first = ((top + Math.floor(cell / across)) * width + left + (cell % across)) * channels;
      const parts = [overall, ...rays.map((ray) => ray.subarray(first, first + channels))];
      parts.forEach((part, index) => view.set(part, cell * viewChannels + index * channels));
    }
    return new ort.Tensor("float32", view, [1, down, across, viewChannels]);
  };
}

/** Fills `probability` from the canvas `page`, and calls `report(done, total, box)` on the way. */
export async function inkOf(page, probability, report) {
  const { width, height } = page.canvas;
  const tiles = spans(height).flatMap((rows) => spans(width).map((columns) => [rows, columns]));
  report(0, tiles.length);
  sessions ??= await openSessions().catch(() => {
    throw new Error("The network could not be loaded. Check that serve.py is still running, and reload this page.");
  });
  const summaryOf = sessions.survey && (await summaries(page, tiles));
  for (const [index, [rows, columns]] of tiles.entries()) {
    const shared = summaryOf ? { view: summaryOf([rows, columns]) } : {};
    const { ink } = await (sessions.with_view ?? sessions.model).run({ page: tensorOf(page, [rows, columns]), ...shared });
    const box = { left: columns.start, top: rows.start, width: columns.stop - columns.start, height: rows.stop - rows.start };
    for (let row = rows.start; row < rows.stop; row++) {
      const first = (row - rows.from) * columns.size + box.left - columns.from;
      probability.set(ink.data.subarray(first, first + box.width), row * width + box.left);
    }
    report(index + 1, tiles.length, box);
    await new Promise((resume) => setTimeout(resume)); // which lets the canvas show
  }
}
