// A mesh's own normals, colours and materials: the tables of src/look.rs and src/material.rs, for the viewer's shaders.

const LOOK_TABLES = ["normals", "colors", "uvs", "tangents"];

const NO_MATERIAL = { color: [0.8, 0.83, 0.88, 1], normalScale: 1, isTinted: true, isSeeThrough: false };

// The images, once the browser has decoded them. One that it cannot decode stays undefined.
function decodeImages(texts, onDecoded) {
  const images = [];
  const decode = async (text, index) => {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    images[index] = await createImageBitmap(new Blob([bytes]), { premultiplyAlpha: "none", colorSpaceConversion: "none" });
  };
  Promise.allSettled(texts.map(decode)).then(onDecoded);
  return images;
}

// The faces in the order of their materials, as triples, and the run of each material among them.
function byMaterial(frame) {
  const numbers = frame.look.materials ? unpack(frame.look.materials, 1) : new Uint32Array(frame.faceCount);
  const runs = new Map(), sequence = new Uint32Array(3 * Math.ceil(frame.faceCount / 3));
  for (const number of numbers) {
    if (!runs.has(number)) runs.set(number, { material: number - 1, first: 0, count: 0 });
    runs.get(number).count++;
  }
  let next = 0;
  for (const run of runs.values()) [run.first, next, run.count] = [next, next + run.count, 0];
  numbers.forEach((number, face) => {
    const run = runs.get(number);
    sequence[run.first + run.count++] = face;
  });
  return { sequence, runs: [...runs.values()] };
}

// Draws a frame with the viewer's program, one material at a time.
class LookPainter {
  constructor(viewer) {
    this.viewer = viewer;
    this.textures = new Map();
  }

  draw(frame, { materials, images }, relief) {
    const { viewer } = this, { gl } = viewer;
    for (const name of LOOK_TABLES) {
      const table = frame.look[name];
      if (table) viewer.load(name, table.rows, unpackTriples);
      gl.uniform1i(viewer.uniform(`${name}Domain`), table?.domain ?? -1);
      gl.uniform4fv(viewer.uniform(`${name}Steps`), table ? [...table.least, table.step] : [0, 0, 0, 0]);
    }
    frame.sorted ??= byMaterial(frame);
    viewer.load("sequence", frame.sorted.sequence, (sequence) => sequence);
    for (const { material, first, count } of frame.sorted.runs) {
      const plain = frame.look.colors ? { ...NO_MATERIAL, color: [1, 1, 1, 1] } : NO_MATERIAL;
      const { color, image, normalMap, normalScale, isTinted, isSeeThrough } = materials[material] ?? plain;
      const hasImage = this.bind("image", frame.look.uvs && image, images);
      this.bind("normalMap", relief && frame.look.uvs && normalMap, images);
      gl.uniform4fv(viewer.uniform("baseColor"), color);
      gl.uniform1f(viewer.uniform("normalScale"), normalScale);
      gl.uniform1i(viewer.uniform("isTinted"), Boolean(frame.look.colors) && (isTinted || !hasImage));
      gl.uniform1i(viewer.uniform("isSeeThrough"), isSeeThrough);
      gl.drawArrays(gl.TRIANGLES, 3 * first, 3 * count);
    }
  }

  // Gives the sampler `name` an image and its placement, and tells whether there is one.
  bind(name, placed, images) {
    const { viewer } = this, { gl } = viewer, bitmap = placed && images[placed.number];
    gl.uniform1i(viewer.uniform(`${name}Shows`), Boolean(bitmap));
    if (!bitmap) return false;
    const isNew = !this.textures.has(bitmap);
    if (isNew) this.textures.set(bitmap, gl.createTexture());
    gl.activeTexture(gl.TEXTURE0 + UNITS.indexOf(name));
    gl.bindTexture(gl.TEXTURE_2D, this.textures.get(bitmap));
    if (isNew) {
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, gl.RGBA, gl.UNSIGNED_BYTE, bitmap);
      gl.generateMipmap(gl.TEXTURE_2D);
    }
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_S, gl[placed.wrap[0]]);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_WRAP_T, gl[placed.wrap[1]]);
    gl.uniform4fv(viewer.uniform(`${name}Placement`), placed.placement.flat());
    return true;
  }
}
