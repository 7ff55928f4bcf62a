// A cross-section: where it lies, what it cuts, and its plot.
"use strict";

/**
 * @typedef {object} Section
 * @property {[Vector, Vector]} ends
 * @property {[Vector, Vector, Vector]} axes Along it, upwards in it, and across it.
 * @property {number} length
 * @property {number} reach How far above and below its start it is plotted.
 *
 * @typedef {{isLines: boolean, places: Pixel[]}} Profile Points, or the ends of lines in pairs.
 */

const PROFILE_COLOURS = ["#e07b1a", "#17408f"];

/**
 * The section between two places. Seen from above it is upright, and otherwise it runs along the view.
 * @type {(ends: [Vector, Vector], camera: Camera) => Section}
 */
function sectionBetween(ends, camera) {
  const upwards = camera.pitch > 0.6 ? camera.model.up : camera.axes[2];
  const line = plus(ends[1], ends[0], -1);
  const level = plus(line, upwards, -dot(line, upwards));
  const along = times(level, 1 / norm(level));
  return { ends, axes: [along, upwards, cross(along, upwards)], length: norm(level), reach: norm(line) };
}

/** @type {(side: Side, section: Section) => Profile} */
function profileOf(side, section) {
  const seen = coordinatesIn(side, section.ends[0], section.axes);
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

/**
 * Plots both profiles, and gives a caption.
 * @type {(canvas: HTMLCanvasElement, model: Model, section: Section, names: string[]) => string}
 */
function plotSection(canvas, model, section, names) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [2 * width, 2 * height];
  const [pen, profiles] = [canvas.getContext("2d"), model.sides.map((side) => profileOf(side, section))];
  const heights = profiles.flatMap((profile) => facing(profile, section));
  if (!pen || heights.length === 0) return "The line meets nothing. Press Cross-section twice, and draw another.";

  const [least, most] = [Math.min, Math.max].map((end) => heights.reduce((a, b) => end(a, b)));
  const border = (most - least) / (profiles.some((own) => own.isLines) ? 5 : 30);
  const [low, high] = [least - border, most + border / 2];
  const [left, top, bottom] = [64, 24, height - 22];
  const across = (width - left - 14) / section.length;
  const stretch = Math.min((bottom - top) / (high - low) / across, 50);
  const place = (/** @type {Pixel} */ [x, y]) => [left + x * across, bottom - (y - low) * across * stretch];
  pen.scale(2, 2);
  [pen.font, pen.fillStyle, pen.strokeStyle, pen.textAlign] = ["11px system-ui", "#566171", "#e6eaef", "center"];
  for (let x = 0; x <= section.length; x += roundStep(90 / across)) {
    pen.strokeRect(left + x * across, top, 0, bottom - top);
    pen.fillText(lengthText(x, model.unit), left + x * across, height - 6);
  }
  pen.textAlign = "right";
  for (let y = 0; y * across * stretch <= bottom - top; y += roundStep(34 / across / stretch)) {
    pen.strokeRect(left, bottom - y * across * stretch, width, 0);
    pen.fillText(lengthText(y, model.unit), left - 6, bottom - y * across * stretch + 4);
  }
  [pen.font, pen.textAlign] = ["600 13px system-ui", "left"];
  for (const [which, { isLines, places }] of profiles.entries()) {
    pen.fillStyle = pen.strokeStyle = PROFILE_COLOURS[which];
    // The first is wider, so that it shows where the two agree.
    const thickness = which === 0 ? 2.2 : 1.3;
    pen.lineWidth = thickness;
    pen.fillText(`${isLines ? "━" : "●"} ${names[which]}`, left + 110 * which, 16);
    pen.save();
    pen.beginPath();
    pen.rect(left, top - 4, width, bottom - top + 8);
    pen.clip();
    pen.beginPath();
    for (const [index, [x, y]] of places.map(place).entries()) {
      if (isLines && index % 2 === 1) pen.lineTo(x, y);
      else pen.moveTo(x, y);
      if (!isLines) pen.arc(x, y, thickness, 0, 2 * Math.PI);
    }
    if (isLines) pen.stroke();
    else pen.fill();
    pen.restore();
  }
  return `The section is ${lengthText(section.length, model.unit)} long. Heights are drawn ${Number(stretch.toPrecision(2))} times as large as lengths.`;
}
