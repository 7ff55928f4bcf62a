// Finds the vertex under a pixel.
"use strict";

/** A click may miss a point by so many pixels. */
const PICKING_SLACK = 10;

/** Each vertex's offsets from `origin` along three axes. @type {(side: Side, origin: Vector, axes: Vector[]) => Float64Array} */
function coordinatesIn(side, origin, axes) {
  const [{ positions }, all] = [side, new Float64Array(3 * side.count)];
  for (const [index, [x, y, z]] of axes.entries()) {
    const start = dot([x, y, z], origin);
    for (let at = 0; at < all.length; at += 3) {
      all[at + index] = positions[at] * x + positions[at + 1] * y + positions[at + 2] * z - start;
    }
  }
  return all;
}

/** The vertex that shows at a pixel, or -1. @type {(side: Side, camera: Camera, x: number, y: number) => number} */
function pick(side, camera, x, y) {
  const seen = coordinatesIn(side, camera.unproject(x, y, 0), camera.axes);
  return side.faces.length > 0 ? pickCorner(side.faces, seen) : pickPoint(side, seen, 1 / camera.scale);
}

/** The nearest corner of the first face on the third axis. @type {(faces: Uint32Array, seen: Float64Array) => number} */
function pickCorner(faces, seen) {
  const area = (/** @type {number} */ a, /** @type {number} */ b) => seen[3 * a] * seen[3 * b + 1] - seen[3 * b] * seen[3 * a + 1];
  let [best, nearest] = [-1, -Infinity];
  for (let at = 0; at < faces.length; at += 3) {
    const [a, b, c] = [faces[at], faces[at + 1], faces[at + 2]];
    const sum = area(b, c) + area(c, a) + area(a, b);
    const [u, v, w] = [area(b, c) / sum, area(c, a) / sum, area(a, b) / sum];
    const height = u * seen[3 * a + 2] + v * seen[3 * b + 2] + w * seen[3 * c + 2];
    if (Math.min(u, v, w) >= -1e-9 && height > nearest) [best, nearest] = [u >= Math.max(v, w) ? a : v >= w ? b : c, height];
  }
  return best;
}

/**
 * The first disc on the third axis, or else the point closest to it.
 * @type {(side: Side, seen: Float64Array, pixel: number) => number}
 */
function pickPoint(side, seen, pixel) {
  let [hit, nearest, closest, least] = [-1, -Infinity, -1, PICKING_SLACK * pixel];
  for (let point = 0; point < side.count; point++) {
    const gap = Math.sqrt(seen[3 * point] ** 2 + seen[3 * point + 1] ** 2);
    if (gap > 30 * pixel) continue;
    const front = seen[3 * point + 2] - 2 * gap;
    if (gap <= Math.max(radiusOf(side, point), 2 * pixel) && front > nearest) [hit, nearest] = [point, front];
    if (gap < least) [closest, least] = [point, gap];
  }
  return hit >= 0 ? hit : closest;
}

/** Turns the camera until little hides its target, if some view allows that. @type {(side: Side, camera: Camera) => void} */
function uncoverTarget(side, camera) {
  const { yaw, pitch, width, height } = camera;
  for (const rise of [pitch, 1.3, 0, -0.9]) {
    for (const quarters of [0, 1, 3, 2]) {
      [camera.yaw, camera.pitch] = [yaw + (quarters * Math.PI) / 2, rise];
      const vertex = pick(side, camera, width / 2, height / 2);
      if (vertex < 0 || camera.project(positionOf(side, vertex))[2] * camera.scale < 30) return;
    }
  }
  [camera.yaw, camera.pitch] = [yaw, pitch];
}
