// Draws one pane. The shaders fetch faces, positions and values from textures, so a mesh is held
// once, indexed, and still gets flat shading, a wireframe and colour that varies inside a face.

const ROW = 4096;

// The shaders' samplers, in the order of their texture units.
const IMAGE_UNITS = ["image", "normalMap"];
const UNITS = ["faces", "positions", "values", "normals", "colors", "uvs", "tangents", "sequence", ...IMAGE_UNITS];

const SHADER_HEAD = `#version 300 es
precision highp float;
precision highp int;
precision highp usampler2D;
uniform bool hasLook;
uvec4 fetch(usampler2D table, int i) { return texelFetch(table, ivec2(i % ${ROW}, i / ${ROW}), 0); }
`;

const VERTEX_SHADER = `${SHADER_HEAD}
uniform usampler2D faces, positions, normals, colors, uvs, tangents, sequence;
uniform int normalsDomain, colorsDomain, uvsDomain, tangentsDomain;
uniform vec4 normalsSteps, colorsSteps, uvsSteps, tangentsSteps;
uniform vec3 offset;
uniform float unit;
uniform mat3 rotation;
uniform vec2 scale;
out vec3 seen, weights, ownNormal, ownTangent, ownLight, uv;
flat out int face;

vec3 row(usampler2D table, int domain, vec4 steps, ivec3 rows) {
  return hasLook && domain >= 0 ? steps.xyz + steps.w * vec3(fetch(table, rows[domain]).xyz) : vec3(0.0);
}

void main() {
  int corner = gl_VertexID % 3;
  face = gl_VertexID / 3;
  if (hasLook) face = int(fetch(sequence, face / 3)[face % 3]);
  ivec3 rows = ivec3(fetch(faces, face)[corner], 3 * face + corner, face);
  ownNormal = row(normals, normalsDomain, normalsSteps, rows) * rotation;
  ownTangent = row(tangents, tangentsDomain, tangentsSteps, rows) * rotation;
  ownLight = pow(max(row(colors, colorsDomain, colorsSteps, rows), 0.0), vec3(2.2));
  uv = row(uvs, uvsDomain, uvsSteps, rows);
  weights = vec3(corner == 0, corner == 1, corner == 2);
  seen = (vec3(fetch(positions, rows.x).xyz) * unit + offset) * rotation;
  gl_Position = vec4(seen.xy * scale, -seen.z / (2.0 + length(offset)), 1.0);
}`;

const FRAGMENT_SHADER = `${SHADER_HEAD}
uniform usampler2D values;
uniform int order;
uniform bool logarithmic;
uniform vec2 range;
uniform vec3 ramp[5];
uniform float wire;
uniform sampler2D image, normalMap;
uniform vec4 baseColor, imagePlacement, normalMapPlacement;
uniform float normalScale;
uniform bool imageShows, normalMapShows, isTinted, isSeeThrough;
in vec3 seen, weights, ownNormal, ownTangent, ownLight, uv;
flat in int face;
out vec4 pixel;
const vec3 PLAIN = vec3(0.80, 0.83, 0.88);
bool missing = false;

float node(int j, int k) {
  int first = face * ((order + 1) * (order + 2) / 2);
  uint bits = fetch(values, first + k * (2 * order + 3 - k) / 2 + j).r;
  missing = missing || (bits & 0x7f80u) == 0x7f80u;
  return uintBitsToFloat(bits << 16);
}

float value() {
  if (order == 0) return node(0, 0);
  vec2 at = max(weights.yz, 0.0);
  at *= float(order) * 0.9999 / max(1.0, at.x + at.y);
  int j = int(at.x), k = int(at.y);
  vec2 f = fract(at);
  float rest = 1.0 - f.x - f.y;
  if (rest >= 0.0) return rest * node(j, k) + f.x * node(j + 1, k) + f.y * node(j, k + 1);
  return -rest * node(j + 1, k + 1) + (1.0 - f.y) * node(j + 1, k) + (1.0 - f.x) * node(j, k + 1);
}

vec3 paint() {
  if (order < 0) return PLAIN;
  float v = value();
  if (missing) return vec3(0.6);
  if (logarithmic) v = log(max(v, 1e-30));
  float t = range.y > range.x ? 4.0 * clamp((v - range.x) / (range.y - range.x), 0.0, 1.0) : 2.0;
  int stop = min(int(t), 3);
  return mix(ramp[stop], ramp[stop + 1], t - float(stop));
}

vec4 ownPaint() {
  vec2 at = uv.xy * imagePlacement.xy + imagePlacement.zw;
  vec4 color = imageShows ? baseColor * texture(image, vec2(at.x, 1.0 - at.y)) : baseColor;
  return isTinted ? color * vec4(pow(max(ownLight, 0.0), vec3(1.0 / 2.2)), 1.0) : color;
}

// The image's right and up come from how it lies on the face; a stored tangent replaces the first.
vec3 bumped(vec3 normal) {
  vec2 at = uv.xy * normalMapPlacement.xy + normalMapPlacement.zw, across = dFdx(at), down = dFdy(at);
  vec3 bump = 2.0 * texture(normalMap, vec2(at.x, 1.0 - at.y)).xyz - 1.0;
  vec3 x = dFdx(seen), y = dFdy(seen);
  float hand = sign(across.x * down.y - across.y * down.x);
  vec3 right = hand * (x * down.y - y * across.y), up = hand * (y * across.x - x * down.x);
  if (dot(ownTangent, ownTangent) > 1e-3) right = ownTangent;
  right -= normal * dot(normal, right);
  if (hand == 0.0 || dot(right, right) == 0.0) return normal;
  right = normalize(right);
  up = cross(normal, right) * sign(dot(cross(normal, right), up));
  return normalize(normalScale * (bump.x * right + bump.y * up) + bump.z * normal);
}

void main() {
  float side = gl_FrontFacing ? 1.0 : -1.0;
  vec3 normal = side * normalize(cross(normalize(dFdx(seen)), normalize(dFdy(seen))));
  if (dot(ownNormal, ownNormal) > 1e-6) normal = normalize(ownNormal);
  if (hasLook && normalMapShows) normal = bumped(normal);
  normal *= side;
  vec4 color = hasLook ? ownPaint() : vec4(paint(), 1.0);
  float key = max(dot(normal, normalize(vec3(-0.45, 0.6, 0.66))), 0.0);
  float light = order < 0 ? 0.36 + 0.56 * key + 0.2 * normal.z : 0.64 + 0.26 * key + 0.15 * normal.z;
  vec3 across = vec3(length(vec2(dFdx(weights.x), dFdy(weights.x))),
                     length(vec2(dFdx(weights.y), dFdy(weights.y))),
                     length(vec2(dFdx(weights.z), dFdy(weights.z))));
  vec3 pixels = weights / max(across, 1e-9);
  float line = 1.0 - smoothstep(0.0, 1.0, min(pixels.x, min(pixels.y, pixels.z)) - 0.5 * wire + 0.5);
  // Lines fade on faces of a few pixels, which they would paint black.
  float room = smoothstep(0.5, 7.0, 1.0 / (max(across.x, max(across.y, across.z)) * max(wire, 1.0)));
  float ink = wire > 0.0 ? line * mix(0.12, 0.7, room) : 0.0;
  // A dither stands in for blending, which would need the faces sorted by depth.
  if (hasLook && isSeeThrough && color.a <= fract(dot(gl_FragCoord.xy, vec2(0.7549, 0.5698)))) discard;
  pixel = vec4(mix(color.rgb * light, vec3(0.08, 0.11, 0.16), ink), 1.0);
}`;

class Viewer {
  constructor(canvas) {
    const gl = this.gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
    if (!gl) throw new Error("this browser has no WebGL 2");
    this.program = gl.createProgram();
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    gl.useProgram(this.program);
    gl.enable(gl.DEPTH_TEST);
    this.loaded = {};
    this.lookPainter = new LookPainter(this);
    UNITS.forEach((name, unit) => {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
      gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
      gl.uniform1i(this.uniform(name), unit);
      if (IMAGE_UNITS.includes(name)) gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, 1, 1, 0, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
      else this.upload(unit, new Uint16Array(1));
    });
  }

  uniform(name) {
    return this.gl.getUniformLocation(this.program, name);
  }

  // Takes triples of 32-bit words, or single 16-bit ones.
  upload(unit, words) {
    const gl = this.gl;
    const [width, ...format] = words instanceof Uint32Array
      ? [3, gl.RGB32UI, gl.RGB_INTEGER, gl.UNSIGNED_INT] : [1, gl.R16UI, gl.RED_INTEGER, gl.UNSIGNED_SHORT];
    const rows = Math.max(1, Math.ceil(words.length / width / ROW));
    const padded = new words.constructor(rows * ROW * width);
    padded.set(words);
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.texImage2D(gl.TEXTURE_2D, 0, format[0], ROW, rows, 0, format[1], format[2], padded);
  }

  load(name, packed, unpack) {
    if (this.loaded[name] !== packed) this.upload(UNITS.indexOf(name), unpack(packed));
    this.loaded[name] = packed;
  }

  draw(frame, { scene, camera, quantity, wireframe, relief }, palette) {
    const gl = this.gl, canvas = gl.canvas, coloring = frame.colorings[quantity?.key];
    this.load("faces", frame.faces, unpackTriples);
    this.load("positions", frame.positions, unpackTriples);
    if (coloring) this.load("values", coloring.values, unpackHalves);

    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((x) => Math.max(1, Math.round(x * devicePixelRatio)));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);

    const reach = camera.zoom * Math.min(width, height);
    gl.uniform2f(this.uniform("scale"), reach / width, reach / height);
    gl.uniformMatrix3fv(this.uniform("rotation"), false, camera.axes().flat());
    gl.uniform3fv(this.uniform("offset"), frame.min.map((x, k) => (x - scene.center[k]) / scene.radius - camera.focus[k]));
    gl.uniform1f(this.uniform("unit"), frame.step / scene.radius);
    gl.uniform1f(this.uniform("wire"), wireframe ? devicePixelRatio : 0);
    gl.uniform1i(this.uniform("order"), coloring ? coloring.order : -1);
    if (coloring) {
      gl.uniform1i(this.uniform("logarithmic"), quantity.logarithmic);
      gl.uniform2fv(this.uniform("range"), quantity.logarithmic ? quantity.range.map(Math.log) : quantity.range);
      gl.uniform3fv(this.uniform("ramp"), quantity.ramp.flat().map((x) => x / 255));
    }
    const hasLook = Boolean(quantity?.isLook && frame.look);
    gl.uniform1i(this.uniform("hasLook"), hasLook);
    if (hasLook) this.lookPainter.draw(frame, palette, relief);
    else gl.drawArrays(gl.TRIANGLES, 0, 3 * frame.faceCount);
  }
}
