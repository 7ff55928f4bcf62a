// The data that `src/report/model.rs` writes into the page.
"use strict";

/**
 * @typedef {{positions: string, faces: string, colours: string, discs: string, radius: number}} StoredSide
 *
 * @typedef {object} Side The surface before or after.
 * @property {number} count
 * @property {Float32Array} positions Offsets from the origin.
 * @property {Uint32Array} faces Empty in a cloud.
 * @property {Uint8Array} colours Empty if the scan has none.
 * @property {Uint8Array} discs Each point's normal and radius; empty in a mesh.
 * @property {number} radius The median radius.
 * @property {Float32Array} values The move or deviation of the first so many vertices.
 *
 * @typedef {object} Facts
 * @property {Vector} origin In the file's coordinates.
 * @property {Vector} steps The file's coordinates in one unit of an offset.
 * @property {string} unit
 * @property {boolean} signed Whether the values are deviations.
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

/** @type {(stored: StoredSide, values: Float32Array) => Side} */
function readSide(stored, values) {
  const positions = new Float32Array(decoded(stored.positions).buffer);
  const faces = new Uint32Array(decoded(stored.faces).buffer);
  const [colours, discs] = [decoded(stored.colours), decoded(stored.discs)];
  return { count: positions.length / 3, positions, faces, colours, discs, radius: stored.radius, values };
}

/** @type {(json: string) => Model} */
function readModel(json) {
  /** @type {Facts & {values: string, before: StoredSide, after: StoredSide}} */
  const { values, before, after, ...facts } = JSON.parse(json);
  const second = readSide(after, new Float32Array(decoded(values).buffer));
  const first = readSide(before, facts.matched ? second.values : new Float32Array());
  if (facts.matched) [second.faces, second.colours] = [first.faces, first.colours];
  let depth = 0;
  for (const side of [first, second]) for (const offset of side.positions) depth = Math.max(depth, 2 * Math.abs(offset));
  // A far stray must not use up the depth buffer.
  const size = Math.max(...facts.span) || 1;
  return { ...facts, sides: [first, second], depth: clamp(depth, size, 100 * size) };
}

/** @type {(side: Side, vertex: number) => Vector} */
const positionOf = ({ positions }, vertex) => [positions[3 * vertex], positions[3 * vertex + 1], positions[3 * vertex + 2]];

/** The radius of a point's disc, as the shader has it. @type {(side: Side, point: number) => number} */
const radiusOf = (side, point) => 0.7 * side.radius * Math.min(2 ** ((side.discs[3 * point + 2] - 128) / 16), 3);
