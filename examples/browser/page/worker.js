// Owns the page's pixels, and answers the controls.

import { deepPngPixels, isDeepPng } from "./deep-png.js";
import { Mask } from "./mask.js";
import { inkOf } from "./network.js";
import { bitonalPng } from "./png.js";

const MOST_PIXELS = 100e6; // browsers leave a much larger canvas empty, without an error

let before, after, mask;
let threshold = 0.5;
let redrawIsDue = false;

function draw(box = mask.whole) {
  if (box.width > 0 && box.height > 0) after.putImageData(mask.picture(box, threshold), box.left, box.top);
}

async function decoded(file) {
  const bitmap = await createImageBitmap(file, { colorSpaceConversion: "none" }).catch(() => {
    throw new Error(`${file.name} is damaged, or not an image that browsers open. Try PNG, JPEG or WebP.`);
  });
  if (bitmap.width * bitmap.height > MOST_PIXELS) throw new Error(`${file.name} is too large; use morphzoo binarize.`);
  return (await isDeepPng(file)) ? createImageBitmap(await deepPngPixels(file)) : bitmap;
}

const requests = {
  start({ canvases }) {
    [before, after] = canvases.map((canvas) => canvas.getContext("2d", { willReadFrequently: true }));
  },
  async open({ file }) {
    const bitmap = await decoded(file);
    const { width, height } = bitmap;
    mask = null;
    for (const { canvas } of [before, after]) Object.assign(canvas, { width, height });
    before.fillStyle = "white"; // under any transparency
    before.fillRect(0, 0, width, height);
    before.drawImage(bitmap, 0, 0);
    postMessage({ kind: "opened", name: file.name, width, height });
    const fresh = new Mask(width, height);
    await inkOf(before, fresh.probability, (done, total, box) => {
      if (box) after.putImageData(fresh.picture(box, threshold), box.left, box.top);
      if (done === total) mask = fresh;
      postMessage({ kind: "progress", done, total });
    });
  },
  threshold({ value }) {
    threshold = value;
    if (redrawIsDue) return; // a dragged slider sends more values than can be drawn
    redrawIsDue = true;
    setTimeout(() => {
      redrawIsDue = false;
      if (mask) draw();
    });
  },
  press: ({ isInk, radius, point }) => draw(mask.beginStroke(isInk, radius, point)),
  drag: ({ point }) => draw(mask.extendStroke(point)),
  undo() {
    mask.undoStroke();
    draw();
  },
  async encode({ ending }) {
    const blob = await bitonalPng(mask.width, mask.height, (index) => mask.isInk(index, threshold));
    postMessage({ kind: "encoded", blob, ending });
  },
};

onmessage = async ({ data }) => {
  try {
    await requests[data.kind](data);
  } catch (error) {
    postMessage({ kind: "failed", message: error.message ?? String(error), pageIsLost: !mask });
  }
};
