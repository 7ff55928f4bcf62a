// Vectors of three numbers.
"use strict";

/** @typedef {[number, number, number]} Vector */

/** @type {(a: Vector, b: Vector) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @type {(a: Vector, b: Vector) => Vector} */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** @type {(a: Vector, factor: number) => Vector} */
const times = (a, factor) => [a[0] * factor, a[1] * factor, a[2] * factor];

/** `a`, plus `b` times a factor. @type {(a: Vector, b: Vector, factor: number) => Vector} */
const plus = (a, b, factor) => [a[0] + b[0] * factor, a[1] + b[1] * factor, a[2] + b[2] * factor];

/** @type {(a: Vector) => number} */
const norm = (a) => Math.hypot(...a);

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
