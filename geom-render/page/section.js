// A cross-section: where it lies, and what it cuts.
"use strict";

/**
 * @typedef {object} Section
 * @property {[Vector, Vector]} ends The line that was drawn.
 * @property {Vector} start
 * @property {[Vector, Vector, Vector]} axes Along it, upwards in it, and across it.
 * @property {number} length
 * @property {number} reach How far above and below its start it is plotted.
 * @property {boolean} isPlan Whether it is level, and not upright.
 *
 * @typedef {{isLines: boolean, places: Pixel[]}} Profile Points, or the ends of lines in pairs.
 */

/** In radians: from a lower view, a line across the screen gives a plan. */
const LEVEL_VIEW = 0.2;

/**
 * The section through two places. It is upright or level in the model, whatever the view.
 * @type {(ends: [Vector, Vector], camera: Camera) => Section}
 */
function sectionBetween(ends, camera) {
  const [{ up }, line] = [camera.model, plus(ends[1], ends[0], -1)];
  const [level, away] = [plus(line, up, -dot(line, up)), cross(up, camera.axes[0])];
  // Seen from the side, a line down the screen says only where the plane is: it runs along the view.
  const isSteep = norm(level) < 0.3 * norm(line) || (Math.abs(camera.pitch) < LEVEL_VIEW && Math.abs(dot(line, up)) > Math.abs(dot(line, camera.axes[0])));
  if (isSteep) {
    const start = plus(plus(ends[0], line, 0.5), away, -norm(line));
    return { ends, start, axes: [away, up, cross(away, up)], length: 2 * norm(line), reach: norm(line), isPlan: false };
  }
  const isPlan = Math.abs(camera.pitch) < LEVEL_VIEW;
  const along = times(level, 1 / norm(level));
  const upwards = isPlan ? times(cross(along, up), Math.sign(dot(along, camera.axes[0])) || 1) : up;
  return { ends, start: ends[0], axes: [along, upwards, cross(along, upwards)], length: norm(level), reach: norm(line), isPlan };
}

/** @type {(side: Side, section: Section) => Profile} */
function profileOf(side, section) {
  const seen = coordinatesIn(side, section.start, section.axes);
  const isInside = (/** @type {Pixel} */ [x, y]) => x >= 0 && x <= section.length && Math.abs(y) <= section.reach;
  /** @type {Pixel[]} */
  const places = [];
  if (side.faces.length === 0) {
    for (let point = 0; point < side.count; point++) {
      if (Math.abs(seen[3 * point + 2]) <= Math.min(radiusOf(side, point), side.radius)) places.push([seen[3 * point], seen[3 * point + 1]]);
    }
    return { isLines: false, places: places.filter(isInside) };
  }
  for (let face = 0; face < side.faces.length; face += 3) {
    /** @type {Pixel[]} */
    const crossings = [];
    for (let corner = 0; corner < 3; corner++) {
      const [a, b] = [3 * side.faces[face + corner], 3 * side.faces[face + ((corner + 1) % 3)]];
      if (seen[a + 2] > 0 === seen[b + 2] > 0) continue;
      const share = seen[a + 2] / (seen[a + 2] - seen[b + 2]);
      crossings.push([seen[a] + share * (seen[b] - seen[a]), seen[a + 1] + share * (seen[b + 1] - seen[a + 1])]);
    }
    if (crossings.some(isInside)) places.push(...crossings);
  }
  return { isLines: true, places };
}

/**
 * The heights of the top of a mesh's profile, and all of a cloud's. A solid's far side would flatten the plot.
 * @type {(profile: Profile, section: Section) => number[]}
 */
function facing({ isLines, places }, section) {
  if (!isLines) return places.map(([, y]) => y);
  const STRIPS = 32;
  const stripOf = (/** @type {number} */ x) => clamp(Math.floor((STRIPS * x) / section.length), 0, STRIPS - 1);
  /** @type {number[]} */
  const tops = [];
  for (let end = 0; end < places.length; end += 2) {
    const [[x0, y0], [x1, y1]] = [places[end], places[end + 1]];
    for (let strip = stripOf(Math.min(x0, x1)); strip <= stripOf(Math.max(x0, x1)); strip++) {
      tops[strip] = Math.max(tops[strip] ?? -Infinity, y0, y1);
    }
  }
  return tops.filter(Number.isFinite);
}
