// Reads a PNG of 16 bits a sample. A browser keeps only the top 8, which leaves a scan of 10 to 14 bits nearly black.

const CHANNELS = { 0: 1, 2: 3, 4: 2, 6: 4 }; // by colour type
// The left, top, and steps across and down of each pass.
const ADAM7 = [[0, 0, 8, 8], [4, 0, 8, 8], [0, 4, 4, 8], [2, 0, 4, 4], [0, 2, 2, 4], [1, 0, 2, 2], [0, 1, 1, 2]];
const STRAY_SHARE = 1e-4; // of the samples may be hot pixels, brighter than the scan's depth allows

export async function isDeepPng(file) {
  const start = new Uint8Array(await file.slice(0, 25).arrayBuffer());
  return new TextDecoder().decode(start.subarray(1, 4)) === "PNG" && start[24] === 16;
}

function inflated(view) {
  const parts = [];
  for (let at = 8; at + 12 <= view.byteLength; at += 12 + view.getUint32(at)) {
    if (view.getUint32(at + 4) === 0x49444154) parts.push(new Uint8Array(view.buffer, at + 8, view.getUint32(at))); // IDAT
  }
  return new Response(new Blob(parts).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
}

function predicted(filter, left, above, corner) {
  if (filter < 4) return filter === 0 ? 0 : filter === 1 ? left : filter === 2 ? above : (left + above) >> 1;
  const fromLeft = Math.abs(above - corner), fromAbove = Math.abs(left - corner);
  const fromCorner = Math.abs(left + above - 2 * corner);
  return fromLeft <= fromAbove && fromLeft <= fromCorner ? left : fromAbove <= fromCorner ? above : corner;
}

function samplesOf(bytes, width, height, channels, isInterlaced) {
  const samples = new Uint16Array(width * height * channels), pixel = 2 * channels;
  let at = 0;
  for (const [left, top, across, down] of isInterlaced ? ADAM7 : [[0, 0, 1, 1]]) {
    const length = Math.ceil((width - left) / across) * pixel;
    let above = new Uint8Array(Math.max(length, 0));
    for (let y = top; y < height && length > 0; y += down) {
      const filter = bytes[at], row = bytes.subarray(at + 1, (at += 1 + length));
      for (let i = 0; i < length; i++) {
        row[i] += predicted(filter, i < pixel ? 0 : row[i - pixel], above[i], i < pixel ? 0 : above[i - pixel]);
      }
      for (let i = 0, x = left; i < length; x += across) {
        for (let c = 0; c < channels; c++, i += 2) samples[(y * width + x) * channels + c] = (row[i] << 8) | row[i + 1];
      }
      above = row;
    }
  }
  return samples;
}

// The brightest samples, which are paper, give the depth away.
function depthOf(samples, channels, colours) {
  const counts = new Uint32Array(17);
  for (let at = 0; at < samples.length; at++) if (at % channels < colours) counts[32 - Math.clz32(samples[at])]++;
  let bits = 16;
  for (let brighter = counts[16]; bits > 8 && brighter <= STRAY_SHARE * samples.length; ) brighter += counts[--bits];
  return bits;
}

export async function deepPngPixels(file) {
  const view = new DataView(await file.arrayBuffer());
  const [width, height, channels] = [view.getUint32(16), view.getUint32(20), CHANNELS[view.getUint8(25)]];
  const samples = samplesOf(new Uint8Array(await inflated(view)), width, height, channels, view.getUint8(28));
  const colours = channels < 3 ? 1 : 3, shift = depthOf(samples, channels, colours) - 8;
  const image = new ImageData(width, height), data = image.data;
  for (let from = 0, to = 0; to < data.length; from += channels, to += 4) {
    for (let c = 0; c < 3; c++) data[to + c] = samples[from + (c % colours)] >> shift;
    data[to + 3] = channels > colours ? samples[from + colours] >> 8 : 255;
  }
  return image;
}
