// The network's answer, with the user's strokes laid over it. Strokes hold at any threshold.

const UNTOUCHED = 0, INK = 1, PAPER = 2;
const BLACK = 0xff000000, WHITE = 0xffffffff;

export class Mask {
  #edits;
  #strokes = [];

  constructor(width, height) {
    Object.assign(this, { width, height, whole: { left: 0, top: 0, width, height } });
    this.probability = new Float32Array(width * height);
    this.#edits = new Uint8Array(width * height);
  }

  isInk(index, threshold) {
    return this.#edits[index] === UNTOUCHED ? this.probability[index] > threshold : this.#edits[index] === INK;
  }

  picture({ left, top, width, height }, threshold) {
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let row = 0; row < height; row++) {
      const first = (top + row) * this.width + left;
      for (let at = 0; at < width; at++) pixels[row * width + at] = this.isInk(first + at, threshold) ? BLACK : WHITE;
    }
    return image;
  }

  beginStroke(isInk, radius, point) {
    this.#strokes.push({ value: isInk ? INK : PAPER, radius: Math.max(radius, Math.SQRT1_2), points: [] });
    return this.extendStroke(point);
  }

  /** Returns the box that changed. */
  extendStroke(point) {
    const stroke = this.#strokes.at(-1);
    stroke.points.push(point);
    return this.#paint(stroke, stroke.points.length - 1);
  }

  undoStroke() {
    this.#strokes.pop();
    this.#edits.fill(UNTOUCHED);
    for (const stroke of this.#strokes) stroke.points.forEach((_, index) => this.#paint(stroke, index));
  }

  #paint({ value, radius, points }, index) {
    const [[x0, y0], [x1, y1]] = [points[Math.max(index - 1, 0)], points[index]];
    const left = Math.max(Math.floor(Math.min(x0, x1) - radius), 0);
    const top = Math.max(Math.floor(Math.min(y0, y1) - radius), 0);
    const right = Math.min(Math.ceil(Math.max(x0, x1) + radius), this.width);
    const bottom = Math.min(Math.ceil(Math.max(y0, y1) + radius), this.height);
    const [dx, dy] = [x1 - x0, y1 - y0];
    for (let row = top; row < bottom; row++) {
      for (let column = left; column < right; column++) {
        const [x, y] = [column + 0.5 - x0, row + 0.5 - y0];
        const along = Math.min(Math.max((x * dx + y * dy) / (dx * dx + dy * dy || 1), 0), 1);
        if (Math.hypot(x - along * dx, y - along * dy) <= radius) this.#edits[row * this.width + column] = value;
      }
    }
    return { left, top, width: right - left, height: bottom - top };
  }
}
