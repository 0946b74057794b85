// Runs the network over a page, tile by tile.

const STEP = 896; // a multiple of 32, so that the network sees each pixel in the phase it has on the whole page
const MARGIN = 128;

let ort, session;

function spans(length) {
  const step = length <= STEP + 2 * MARGIN ? length : STEP;
  return Array.from({ length: Math.ceil(length / step) }, (_, index) => {
    const [start, stop] = [index * step, Math.min((index + 1) * step, length)];
    const from = Math.max(start - MARGIN, 0);
    return { start, stop, from, size: Math.min(stop + MARGIN, length) - from };
  });
}

/** Fills `probability` from the canvas `page`, and calls `report(done, total, box)` on the way. */
export async function inkOf(page, probability, report) {
  const { width, height } = page.canvas;
  const tiles = spans(height).flatMap((rows) => spans(width).map((columns) => [rows, columns]));
  report(0, tiles.length);
  ort ??= await import("./ort.wasm.min.mjs");
  session ??= await ort.InferenceSession.create("model.onnx");
  for (const [index, [rows, columns]] of tiles.entries()) {
    const rgba = page.getImageData(columns.from, rows.from, columns.size, rows.size).data;
    const rgb = new Float32Array((rgba.length / 4) * 3);
    for (let at = 0, to = 0; at < rgba.length; at++) if (at % 4 < 3) rgb[to++] = rgba[at];
    const { ink } = await session.run({ page: new ort.Tensor("float32", rgb, [1, rows.size, columns.size, 3]) });
    const box = { left: columns.start, top: rows.start, width: columns.stop - columns.start, height: rows.stop - rows.start };
    for (let row = rows.start; row < rows.stop; row++) {
      const first = (row - rows.from) * columns.size + box.left - columns.from;
      probability.set(ink.data.subarray(first, first + box.width), row * width + box.left);
    }
    report(index + 1, tiles.length, box);
    await new Promise((resume) => setTimeout(resume)); // which lets the canvas show
  }
}
