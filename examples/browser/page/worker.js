// Owns the page's pixels, and answers the controls.

import { bitonalInk, openImage } from "./images.js";
import { Mask } from "./mask.js";
import { SAVED_NAME } from "./names.js";
import { inkOf } from "./network.js";
import { bitonalPng } from "./png.js";

let before, after, mask;
let threshold = 0.5;
let redrawIsDue = false;

function draw(box = mask.whole) {
  if (box.width > 0 && box.height > 0) after.putImageData(mask.picture(box, threshold), box.left, box.top);
}

/** Of two files, the scan and the ink of its saved truth or result. */
async function scanAndInk(files) {
  const images = await Promise.all(files.map(openImage));
  if (files.length === 1) return [files[0], images[0], null];
  const inks = images.map(bitonalInk);
  const saved = [0, 1].find((each) => inks[each] && (!inks[1 - each] || SAVED_NAME.test(files[each].name)));
  if (saved === undefined) throw new Error("Of two files, one must be the scan and one its black and white truth.");
  checkSize(files[saved], images[saved], images[1 - saved]);
  return [files[1 - saved], images[1 - saved], inks[saved]];
}

function checkSize(file, { canvas }, { canvas: scan }) {
  if (canvas.width === scan.width && canvas.height === scan.height) return;
  throw new Error(`${file.name} is ${canvas.width} x ${canvas.height}, but the scan is ${scan.width} x ${scan.height}.`);
}

function goOnFrom(ink) {
  mask = new Mask(before.canvas.width, before.canvas.height);
  mask.probability.set(ink);
  draw();
  postMessage({ kind: "resumed" });
}

const requests = {
  start({ canvases }) {
    [before, after] = canvases.map((canvas) => canvas.getContext("2d", { willReadFrequently: true }));
  },
  async open({ files }) {
    const [file, scan, ink] = await scanAndInk(files);
    const { width, height } = scan.canvas;
    mask = null;
    for (const { canvas } of [before, after]) Object.assign(canvas, { width, height });
    before.drawImage(scan.canvas, 0, 0);
    postMessage({ kind: "opened", name: file.name, width, height });
    if (ink) return goOnFrom(ink);
    const fresh = new Mask(width, height);
    await inkOf(before, fresh.probability, (done, total, box) => {
      if (box) after.putImageData(fresh.picture(box, threshold), box.left, box.top);
      if (done === total) mask = fresh;
      postMessage({ kind: "progress", done, total });
    });
  },
  async resume({ files: [file] }) {
    const image = await openImage(file);
    checkSize(file, image, before);
    const ink = bitonalInk(image);
    if (!ink) throw new Error(`${file.name} is not black and white, so it is no truth or result.`);
    goOnFrom(ink);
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
  async encode({ ending, content }) {
    const blob = await bitonalPng(mask.width, mask.height, (index) => mask.isInk(index, threshold));
    postMessage({ kind: "encoded", blob, ending, content });
  },
};

onmessage = async ({ data }) => {
  try {
    await requests[data.kind](data);
  } catch (error) {
    postMessage({ kind: "failed", message: error.message ?? String(error), pageIsLost: !mask });
  }
};
