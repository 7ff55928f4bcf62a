// A parallel projection that turns round an upright axis.
"use strict";

class Camera {
  /** The place in the middle of the view. @type {Vector} */
  target = [0, 0, 0];
  yaw = 0;
  pitch = 0;
  magnification = 1;
  /** The view's size, in CSS pixels. */
  width = 1;
  height = 1;

  /** @param {Model} model */
  constructor(model) {
    this.model = model;
    this.reset();
  }

  reset() {
    [this.target, this.yaw, this.magnification] = [[0, 0, 0], 0, 1];
    this.pitch = Math.asin(clamp(-dot(this.model.away, this.model.up), -1, 1));
  }

  /** Pixels in a unit of length. */
  get scale() {
    const fit = Math.min(this.width / this.model.span[0], this.height / this.model.span[1]);
    return this.magnification * (Number.isFinite(fit) ? fit : 1);
  }

  /** Right, up, and towards the viewer. @returns {[Vector, Vector, Vector]} */
  get axes() {
    const { up } = this.model;
    const front = cross(this.model.right, up);
    const right = plus(times(this.model.right, Math.cos(this.yaw)), front, -Math.sin(this.yaw));
    const towards = plus(times(cross(right, up), Math.cos(this.pitch)), up, Math.sin(this.pitch));
    return [right, cross(towards, right), towards];
  }

  /** Pixels from the left and the top, and the distance towards the viewer. @type {(place: Vector) => Vector} */
  project(place) {
    const [x, y, z] = this.axes.map((axis) => dot(axis, plus(place, this.target, -1)));
    return [this.width / 2 + x * this.scale, this.height / 2 - y * this.scale, z];
  }

  /** The opposite of `project`. @type {(x: number, y: number, z: number) => Vector} */
  unproject(x, y, z) {
    const [right, up, towards] = this.axes;
    const across = plus(this.target, right, (x - this.width / 2) / this.scale);
    return plus(plus(across, up, (this.height / 2 - y) / this.scale), towards, z);
  }

  /** By a drag of so many pixels. @type {(x: number, y: number) => void} */
  turn(x, y) {
    this.yaw -= x / 160;
    this.pitch = clamp(this.pitch + y / 160, -Math.PI / 2, Math.PI / 2);
  }

  /** By a drag of so many pixels. @type {(x: number, y: number) => void} */
  pan(x, y) {
    this.target = this.unproject(this.width / 2 - x, this.height / 2 - y, 0);
  }

  /** What is at this pixel stays there. @type {(factor: number, x?: number, y?: number) => void} */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const held = this.unproject(x, y, 0);
    this.magnification = clamp(this.magnification * factor, 0.02, 1e5);
    this.target = plus(this.target, plus(held, this.unproject(x, y, 0), -1), 1);
  }

  /** Fills the view with a ball. @type {(centre: Vector, radius: number) => void} */
  frame(centre, radius) {
    this.target = centre;
    this.zoom(Math.min(this.width, this.height) / (2 * radius * this.scale) || 1);
  }
}
