// A PNG of one bit a pixel, which a canvas cannot write.

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

const bytesOf = (number) => [24, 16, 8, 0].map((shift) => (number >>> shift) & 255);

function chunk(kind, body) {
  const named = new Uint8Array(4 + body.length);
  named.set(new TextEncoder().encode(kind));
  named.set(body, 4);
  const checksum = ~named.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), ~0);
  return new Blob([Uint8Array.from(bytesOf(body.length)), named, Uint8Array.from(bytesOf(checksum))]);
}

export async function bitonalPng(width, height, isInk) {
  const stride = 1 + Math.ceil(width / 8); // a row starts with its filter, which is none
  const rows = new Uint8Array(stride * height);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      if (!isInk(row * width + column)) rows[row * stride + 1 + (column >> 3)] |= 128 >> (column & 7);
    }
  }
  const deflated = await new Response(new Blob([rows]).stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const signature = Uint8Array.of(137, 80, 78, 71, 13, 10, 26, 10);
  const header = chunk("IHDR", [...bytesOf(width), ...bytesOf(height), 1, 0, 0, 0, 0]);
  return new Blob([signature, header, chunk("IDAT", new Uint8Array(deflated)), chunk("IEND", [])], { type: "image/png" });
}
