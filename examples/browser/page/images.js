// Opens an image file as `morphzoo binarize` would: upright, at its own depth, and on white.

import { deepPngPixels, isDeepPng } from "./deep-png.js";

const MOST_PIXELS = 100e6; // browsers leave a much larger canvas empty, without an error
const ORIENTATION_TAG = 0x112;
// For each EXIF orientation, where a step to the right and a step down lead.
const STEPS = {
  1: [1, 0, 0, 1], 2: [-1, 0, 0, 1], 3: [-1, 0, 0, -1], 4: [1, 0, 0, -1],
  5: [0, 1, 1, 0], 6: [0, 1, -1, 0], 7: [0, -1, -1, 0], 8: [0, -1, 1, 0],
};

/** Where the name of the EXIF chunk of a WebP or a PNG lies, and its data. Browsers turn only a JPEG for sure. */
function exifChunk(view) {
  const text = (at) => String.fromCharCode(...new Uint8Array(view.buffer, at, 4));
  const isWebp = text(8) === "WEBP";
  if (!isWebp && text(0) !== "\x89PNG") return null;
  for (let at = isWebp ? 12 : 8; at + 12 <= view.byteLength; ) {
    const [name, size] = isWebp ? [at, view.getUint32(at + 4, true)] : [at + 4, view.getUint32(at)];
    const next = at + size + (isWebp ? 8 + (size % 2) : 12);
    if (text(name).toUpperCase() === "EXIF") return { isWebp, at, next, data: at + (text(at + 8) === "Exif" ? 14 : 8) };
    at = next;
  }
  return null;
}

/** The file's orientation, and the file without it. */
async function withoutOrientation(file) {
  const view = new DataView(await file.arrayBuffer());
  const chunk = exifChunk(view);
  if (!chunk) return [1, file];
  const isLittle = view.getUint8(chunk.data) === 0x49;
  const tags = chunk.data + view.getUint32(chunk.data + 4, isLittle);
  for (let at = tags + 2, left = view.getUint16(tags, isLittle); left--; at += 12) {
    if (view.getUint16(at, isLittle) !== ORIENTATION_TAG) continue;
    const orientation = view.getUint16(at + 8, isLittle);
    view.setUint16(at + 8, 1, isLittle);
    return [orientation, new Blob(chunk.isWebp ? [view] : [file.slice(0, chunk.at), file.slice(chunk.next)])];
  }
  return [1, file];
}

export async function openImage(file) {
  const [orientation, plain] = await withoutOrientation(file).catch(() => [1, file]);
  let bitmap = await createImageBitmap(plain, { colorSpaceConversion: "none" }).catch(() => {
    throw new Error(`${file.name} is damaged, or not an image that browsers open. Try PNG, JPEG or WebP.`);
  });
  if (bitmap.width * bitmap.height > MOST_PIXELS) throw new Error(`${file.name} is too large; use morphzoo binarize.`);
  if (await isDeepPng(plain)) bitmap = await createImageBitmap(await deepPngPixels(plain));
  const steps = STEPS[orientation] ?? STEPS[1];
  const [width, height] = steps[0] ? [bitmap.width, bitmap.height] : [bitmap.height, bitmap.width];
  const image = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
  image.fillStyle = "white"; // under any transparency
  image.fillRect(0, 0, width, height);
  image.setTransform(...steps, steps[0] + steps[2] < 0 ? width : 0, steps[1] + steps[3] < 0 ? height : 0);
  image.drawImage(bitmap, 0, 0);
  return image;
}

/** 1 for ink and 0 for paper, or null if the image is not black and white. */
export function bitonalInk(image) {
  const { data } = image.getImageData(0, 0, image.canvas.width, image.canvas.height);
  const ink = new Uint8Array(data.length / 4);
  let between = 0;
  for (let at = 0; at < ink.length; at++) {
    ink[at] = data[4 * at + 1] < 128;
    between += data[4 * at + 1] > 8 && data[4 * at + 1] < 247;
  }
  return between > 0.02 * ink.length ? null : ink;
}
