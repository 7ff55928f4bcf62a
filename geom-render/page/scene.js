// Draws the two sides with WebGL 2.
"use strict";

/**
 * @typedef {object} Look
 * @property {number} split The share of the width, from the left, that shows the side before.
 * @property {string} colouring `plain`, `value`, `own` or `removed`.
 * @property {number} range
 */

class Scene {
  /** @param {WebGL2RenderingContext} gl @param {Model} model @param {() => void} changed Told when a texture has arrived. */
  constructor(gl, model, changed) {
    this.gl = gl;
    this.model = model;
    const images = new Map([...new Set(model.sides.map((side) => side.image))].map((address) => [address, this.load(address, changed)]));
    this.sides = model.sides.map((side) => ({
      arrays: this.upload(side),
      image: images.get(side.image) ?? null,
      program: this.link(SURFACE_VERTEX, surfaceFragment(side.faces.length === 0)),
    }));
    this.screen = this.link(SCREEN_VERTEX, SCREEN_FRAGMENT);
    this.frame = gl.createFramebuffer();
    this.textures = [gl.createTexture(), gl.createTexture()];
    this.size = "";
  }

  /** @param {string} vertex @param {string} fragment */
  link(vertex, fragment) {
    const { gl } = this;
    const program = gl.createProgram();
    for (const [index, source] of [vertex, fragment].entries()) {
      const shader = gl.createShader(index === 0 ? gl.VERTEX_SHADER : gl.FRAGMENT_SHADER);
      if (!shader) throw new Error("WebGL has stopped");
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program) ?? "");
    return program;
  }

  /** @param {Side} side */
  upload(side) {
    const { gl } = this;
    const arrays = gl.createVertexArray();
    gl.bindVertexArray(arrays);
    const [values, tilts] = [new Float32Array(side.count), new Int8Array(3 * side.count)];
    values.set(side.values);
    tilts.set(side.tilts.subarray(0, tilts.length));
    /** @type {[Float32Array | Uint8Array | Int8Array | Uint16Array, number, number, boolean][]} */
    const columns = [
      [side.positions, 3, gl.FLOAT, false],
      [side.colours, 3, gl.UNSIGNED_BYTE, true],
      [side.discs, 3, gl.UNSIGNED_BYTE, false],
      [values, 1, gl.FLOAT, false],
      [tilts, 3, gl.BYTE, true],
      [side.places, 2, gl.UNSIGNED_SHORT, true],
    ];
    for (const [place, [data, width, type, isFraction]] of columns.entries()) {
      if (data.length === 0) continue;
      // A vertex on a seam has several places in the texture, so each corner gets a vertex of its own.
      const rows = side.image && data !== side.places ? forEachCorner(data, width * data.BYTES_PER_ELEMENT, side.faces) : data;
      gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
      gl.bufferData(gl.ARRAY_BUFFER, rows, gl.STATIC_DRAW);
      gl.enableVertexAttribArray(place);
      gl.vertexAttribPointer(place, width, type, isFraction, 0, 0);
    }
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, side.faces, gl.STATIC_DRAW);
    return arrays;
  }

  /** A texture that is white until its image is decoded. @param {string} address @param {() => void} changed */
  load(address, changed) {
    const [{ gl }, texture, image] = [this, this.gl.createTexture(), new Image()];
    const bind = () => {
      gl.activeTexture(gl.TEXTURE2);
      gl.bindTexture(gl.TEXTURE_2D, texture);
    };
    bind();
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, 1, 1, 0, gl.RGB, gl.UNSIGNED_BYTE, new Uint8Array([255, 255, 255]));
    image.addEventListener("load", () => {
      bind();
      gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGB, gl.RGB, gl.UNSIGNED_BYTE, image);
      gl.generateMipmap(gl.TEXTURE_2D);
      changed();
    });
    if (address) image.src = address;
    return texture;
  }

  /** Makes the canvas, and the images of colour and depth, this large. @param {number} width @param {number} height */
  resize(width, height) {
    const { gl } = this;
    if (this.size === `${width} ${height}`) return;
    [this.size, gl.canvas.width, gl.canvas.height] = [`${width} ${height}`, width, height];
    const images = [
      [gl.COLOR_ATTACHMENT0, gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE],
      [gl.DEPTH_ATTACHMENT, gl.DEPTH_COMPONENT24, gl.DEPTH_COMPONENT, gl.UNSIGNED_INT],
    ];
    for (const [unit, [attachment, stored, format, type]] of images.entries()) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(gl.TEXTURE_2D, this.textures[unit]);
      gl.texImage2D(gl.TEXTURE_2D, 0, stored, width, height, 0, format, type, null);
      for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(gl.TEXTURE_2D, filter, gl.NEAREST);
      gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, this.textures[unit], 0);
    }
    gl.viewport(0, 0, width, height);
  }

  /** @param {Camera} camera @param {Look} look */
  draw(camera, look) {
    const { gl } = this;
    // More pixels than the screen has, which smooths the edges.
    const ratio = clamp(devicePixelRatio, 1.5, 2);
    const [width, height] = [camera.width, camera.height].map((side) => Math.max(Math.round(side * ratio), 1));
    const depth = this.model.depth + norm(camera.target);
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.frame);
    this.resize(width, height);
    gl.clearColor(1, 1, 1, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.SCISSOR_TEST);
    const ends = [0, Math.round(look.split * width), width];
    for (const which of [0, 1].filter((own) => ends[own + 1] > ends[own])) {
      gl.scissor(ends[which], 0, ends[which + 1] - ends[which], height);
      this.drawSide(which, camera, look, [ratio, depth]);
    }
    gl.disable(gl.SCISSOR_TEST);
    gl.disable(gl.DEPTH_TEST);

    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.bindVertexArray(null);
    gl.useProgram(this.screen);
    gl.uniform1i(gl.getUniformLocation(this.screen, "depths"), 1);
    gl.uniform1f(gl.getUniformLocation(this.screen, "depthPixels"), 2 * depth * camera.scale * ratio);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  /** @param {number} which @param {Camera} camera @param {Look} look @param {[number, number]} ratioAndDepth */
  drawSide(which, camera, look, [ratio, depth]) {
    const { gl, model } = this;
    const [side, { arrays, image, program }] = [model.sides[which], this.sides[which]];
    const at = (/** @type {string} */ name) => gl.getUniformLocation(program, name);
    gl.useProgram(program);
    gl.bindVertexArray(arrays);
    gl.uniform3fv(at("target"), camera.target);
    gl.uniformMatrix3fv(at("axes"), false, camera.axes.flat());
    gl.uniform3f(at("toClip"), (2 * camera.scale) / camera.width, (2 * camera.scale) / camera.height, -1 / depth);
    gl.uniform1f(at("usualRadius"), side.radius);
    gl.uniform1f(at("pixels"), camera.scale * ratio);
    gl.uniform1f(at("leastSize"), 1.6 * ratio);
    gl.uniform2f(at("range"), model.signed ? -look.range : 0, look.range);
    gl.uniform3fv(at("ramp"), channelsOf(model.signed ? SIGNED_RAMP : MOVE_RAMP));
    gl.uniform1i(at("isToleranced"), Number(model.toleranced));
    gl.uniform1i(at("isTextured"), Number(Boolean(side.image)));
    gl.uniform1i(at("image"), 2);
    gl.activeTexture(gl.TEXTURE2);
    gl.bindTexture(gl.TEXTURE_2D, image);
    const paint = { value: side.values.length && 1, own: side.colours.length && 2, removed: 4 }[look.colouring];
    gl.uniform1i(at("colouring"), paint ?? 0);
    if (side.image) return gl.drawArrays(gl.TRIANGLES, 0, side.faces.length);
    if (side.faces.length > 0) return gl.drawElements(gl.TRIANGLES, side.faces.length, gl.UNSIGNED_INT, 0);

    const kept = model.matched ? model.sides[1].count : side.count;
    gl.drawArrays(gl.POINTS, 0, kept);
    gl.uniform1i(at("colouring"), 3);
    gl.uniform1f(at("usualRadius"), 0);
    gl.uniform1f(at("leastSize"), 4 * ratio);
    // Removed points show through the rest, or those under the ground would never be seen.
    gl.depthFunc(gl.ALWAYS);
    gl.drawArrays(gl.POINTS, kept, side.count - kept);
    gl.depthFunc(gl.LESS);
  }
}

/** The row, of `size` bytes, of each corner's vertex. @type {(rows: ArrayBufferView, size: number, corners: Uint32Array) => Uint8Array} */
function forEachCorner(rows, size, corners) {
  const [bytes, copies] = [new Uint8Array(rows.buffer), new Uint8Array(size * corners.length)];
  for (let at = 0; at < copies.length; at++) copies[at] = bytes[size * corners[Math.floor(at / size)] + (at % size)];
  return copies;
}
