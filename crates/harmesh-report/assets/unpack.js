// Undoes src/pack.rs.

function unpack(text, stride) {
  const bytes = atob(text), words = new Uint32Array(bytes.length);
  let count = 0;
  for (let at = 0, step = 0, shift = 0; at < bytes.length; at++) {
    const byte = bytes.charCodeAt(at);
    step |= (byte & 0x7f) << shift;
    shift += 7;
    if (byte & 0x80) continue;
    words[count] = ((step >>> 1) ^ -(step & 1)) + (count < stride ? 0 : words[count - stride]);
    count++;
    step = shift = 0;
  }
  return words.subarray(0, count);
}

const unpackTriples = (text) => unpack(text, 3);
const unpackHalves = (text) => new Uint16Array(unpack(text, 1)).map((half) => (half >> 1) | (half << 15));

