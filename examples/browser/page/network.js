// Runs the network over a page, tile by tile.

const CELL = 32; // the side of a cell of the survey's features
const STEP = 28 * CELL; // so that the network sees each pixel in the phase it has on the whole page
const MARGIN = 4 * CELL;

let ort, sessions;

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
  for (const part of await (await fetch("parts.json")).json()) opened[part] = await ort.InferenceSession.create(`${part}.onnx`);
  return opened;
}

function tensorOf(page, [rows, columns]) {
  const rgba = page.getImageData(columns.from, rows.from, columns.size, rows.size).data;
  const rgb = new Float32Array((rgba.length / 4) * 3);
  for (let at = 0, to = 0; at < rgba.length; at++) if (at % 4 < 3) rgb[to++] = rgba[at];
  return new ort.Tensor("float32", rgb, [1, rows.size, columns.size, 3]);
}

/** The maximum of the survey's features over all tiles, without their margins. */
async function viewOf(page, tiles) {
  let view;
  for (const tile of tiles) {
    const { features } = await sessions.survey.run({ page: tensorOf(page, tile) });
    const [, , width, channels] = features.dims;
    const [rows, columns] = tile.map(({ start, stop, from }) => [(start - from) / CELL, Math.ceil((stop - from) / CELL)]);
    view ??= new Float32Array(channels).fill(-Infinity);
    for (let row = rows[0]; row < rows[1]; row++) {
      for (let at = (row * width + columns[0]) * channels; at < (row * width + columns[1]) * channels; at++) {
        view[at % channels] = Math.max(view[at % channels], features.data[at]);
      }
    }
  }
  return new ort.Tensor("float32", view, [1, 1, 1, view.length]);
}

/** Fills `probability` from the canvas `page`, and calls `report(done, total, box)` on the way. */
export async function inkOf(page, probability, report) {
  const { width, height } = page.canvas;
  const tiles = spans(height).flatMap((rows) => spans(width).map((columns) => [rows, columns]));
  report(0, tiles.length);
  ort ??= await import("./ort.wasm.min.mjs");
  sessions ??= await openSessions();
  const shared = sessions.survey ? { view: await viewOf(page, tiles) } : {};
  for (const [index, [rows, columns]] of tiles.entries()) {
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
