// The data that `src/report/model.rs` writes into the page.
"use strict";

/**
 * @typedef {Record<"positions" | "fine" | "faces" | "colours" | "discs" | "image" | "places", string>} StoredArrays
 * @typedef {StoredArrays & {radius: number, fineStep: number}} StoredSide
 *
 * @typedef {object} Side The surface before or after.
 * @property {number} count
 * @property {Float32Array} positions Offsets from the origin.
 * @property {Int8Array} fine What those lack, in `fineStep`s; empty unless they are large.
 * @property {number} fineStep
 * @property {Uint32Array} faces Empty in a cloud.
 * @property {Uint8Array} colours Empty if the scan has none.
 * @property {string} image The address of its texture; empty if it has none.
 * @property {Uint16Array} places Where each corner of each face lies in that.
 * @property {Int8Array} tilts The relief that was removed, for the first so many vertices: see `src/removed.rs`.
 * @property {Uint8Array} discs Each point's normal and radius; empty in a mesh.
 * @property {number} radius The median radius.
 * @property {Float32Array} values The move or deviation of the first so many vertices.
 *
 * @typedef {object} Facts
 * @property {Vector} origin In the file's coordinates.
 * @property {Vector} steps The file's coordinates in one unit of an offset.
 * @property {string} unit
 * @property {boolean} signed Whether the values are deviations.
 * @property {boolean} toleranced Whether the range is a tolerance.
 * @property {boolean} aimed Whether the user chose the first view.
 * @property {[number, number] | null} suspect The vertex where what was removed is least like noise, and a radius round it.
 * @property {boolean} matched Whether the vertices after are the first of those before.
 * @property {boolean} colored Whether the scan's own colours may be shown.
 * @property {number} range The end of the legend.
 * @property {Vector} up
 * @property {Vector} right
 * @property {Vector} away
 * @property {[number, number]} span The width and the height of the first view.
 * @property {[number, number, number, number] | null} detail The middle and the radius of the part at full detail.
 *
 * @typedef {Facts & {sides: [Side, Side], depth: number}} Model `depth` is how far it reaches from the origin.
 */

/** @param {string} text */
function decoded(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return bytes;
}

/** @type {(stored: StoredSide, values: Float32Array, tilts: Int8Array) => Side} */
function readSide(stored, values, tilts) {
  const positions = new Float32Array(decoded(stored.positions).buffer);
  return {
    ...stored,
    count: positions.length / 3,
    positions,
    fine: new Int8Array(decoded(stored.fine).buffer),
    faces: new Uint32Array(decoded(stored.faces).buffer),
    colours: decoded(stored.colours),
    places: new Uint16Array(decoded(stored.places).buffer),
    discs: decoded(stored.discs),
    values,
    tilts,
  };
}

/** @type {(json: string) => Model} */
function readModel(json) {
  /** @type {Facts & {values: string, tilts: string, before: StoredSide, after: StoredSide}} */
  const { values, tilts, before, after, ...facts } = JSON.parse(json);
  const second = readSide(after, new Float32Array(decoded(values).buffer), new Int8Array(decoded(tilts).buffer));
  const first = readSide(before, facts.matched ? second.values : new Float32Array(), second.tilts);
  if (facts.matched) [second.faces, second.colours, second.image, second.places] = [first.faces, first.colours, first.image, first.places];
  let depth = 0;
  for (const side of [first, second]) for (const offset of side.positions) depth = Math.max(depth, 2 * Math.abs(offset));
  // A far stray must not use up the depth buffer.
  const size = Math.max(...facts.span) || 1;
  return { ...facts, sides: [first, second], depth: clamp(depth, size, 100 * size) };
}

/** @type {(side: Side, vertex: number) => Vector} */
function positionOf({ positions, fine, fineStep }, vertex) {
  const [x, y, z] = [0, 1, 2].map((axis) => positions[3 * vertex + axis] + (fine[3 * vertex + axis] ?? 0) * fineStep);
  return [x, y, z];
}

/** The radius of a point's disc, as the shader has it. @type {(side: Side, point: number) => number} */
const radiusOf = (side, point) => 0.7 * side.radius * Math.min(2 ** ((side.discs[3 * point + 2] - 128) / 16), 3);
