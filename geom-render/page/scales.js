// Colour scales, and numbers as people read them.
"use strict";

/** From pale to dark, so that it reads in grey and with any kind of colour blindness. */
const MOVE_RAMP = ["#edf0eb", "#ffd966", "#fa8733", "#d12e40", "#6b146b"];
/** Blue against orange, which the common kinds of colour blindness keep apart. */
const SIGNED_RAMP = ["#17408f", "#72aadb", "#f0f0ee", "#f5a24f", "#99380a"];

/** Within a tolerance only the middle half is used, so that all beyond it stands out. */
const TOLERANCE_RAMP = [`${SIGNED_RAMP[0]} 8%`, `${SIGNED_RAMP[1]} 8%`, SIGNED_RAMP[2], `${SIGNED_RAMP[3]} 92%`, `${SIGNED_RAMP[4]} 92%`];

/** Red, green and blue of each colour, from 0 to 1. @type {(ramp: string[]) => number[]} */
const channelsOf = (ramp) => ramp.flatMap((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16) / 255));

/** With three significant digits. @type {(length: number, unit: string) => string} */
const lengthText = (length, unit) => `${Number(length.toPrecision(3))} ${unit}`.trim().replace("-", "−");

/** A place in the file's coordinates, with the digits that the page holds. @type {(model: Model, place: Vector) => string} */
function placeText(model, place) {
  const finest = Math.max(1e-3, ...model.sides.map((side) => side.fineStep));
  const resolution = Math.min(Math.max(norm(place), ...model.span) * 1e-6, finest);
  const coordinate = (/** @type {number} */ axis) => {
    const digits = clamp(Math.ceil(-Math.log10(resolution * model.steps[axis])), 0, 12);
    return `${"xyz"[axis]} ${(model.origin[axis] + place[axis] * model.steps[axis]).toFixed(digits)}`;
  };
  return [0, 1, 2].map(coordinate).join(", ");
}

/** A step of 1, 2 or 5 times a power of ten, at least `least`. @param {number} least */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}
