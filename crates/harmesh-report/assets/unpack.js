// Undoes src/pack.rs.

async function unpackPlanes(text, Words) {
  const binary = atob(text), deflated = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) deflated[i] = binary.charCodeAt(i);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const words = new Words(bytes.length / Words.BYTES_PER_ELEMENT);
  for (let plane = 0, at = 0; plane < Words.BYTES_PER_ELEMENT; plane++) {
    for (let i = 0; i < words.length; i++) words[i] |= bytes[at++] << (8 * plane);
  }
  return words;
}

async function unpackTriples(text) {
  const words = await unpackPlanes(text, Uint32Array);
  for (let i = 0; i < words.length; i++) {
    words[i] = ((words[i] >>> 1) ^ -(words[i] & 1)) + (i < 3 ? 0 : words[i - 3]);
  }
  return words;
}

const unpackHalves = (text) => unpackPlanes(text, Uint16Array);

