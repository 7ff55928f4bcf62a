// The plot of a cross-section, which can be zoomed and panned.
"use strict";

const PROFILE_COLOURS = ["#e07b1a", "#17408f"];
/** In pixels, round the plot. */
const MARGIN = { left: 64, top: 24, right: 14, bottom: 22 };

class Plot {
  /** @type {Profile[]} */
  profiles = [];
  /** The part of the section that fills the plot at first. */
  whole = { length: 1, low: 0, height: 1 };
  /** Where the lower left corner is now, from that part's. @type {Pixel} */
  corner = [0, 0];
  magnification = 1;
  isPlan = false;

  /** @param {HTMLCanvasElement} canvas @param {Model} model @param {string[]} names */
  constructor(canvas, model, names) {
    this.canvas = canvas;
    this.model = model;
    this.names = names;
  }

  /** @param {Section} section */
  show(section) {
    const profiles = this.model.sides.map((side) => profileOf(side, section));
    const heights = profiles.flatMap((profile) => facing(profile, section));
    const [least, most] = [Math.min, Math.max].map((end) => heights.reduce((a, b) => end(a, b), heights[0]));
    const border = (most - least) / (profiles.some((profile) => profile.isLines) ? 5 : 30);
    this.profiles = heights.length > 0 ? profiles : [];
    this.whole = { length: section.length, low: least - border, height: most - least + 1.5 * border };
    [this.corner, this.magnification, this.isPlan] = [[0, 0], 1, section.isPlan];
  }

  /** Pixels in a unit of length, along and upwards. */
  get scales() {
    const along = (this.canvas.clientWidth - MARGIN.left - MARGIN.right) / this.whole.length;
    const upwards = Math.min((this.bottom - MARGIN.top) / this.whole.height, 50 * along);
    return [along * this.magnification, upwards * this.magnification];
  }

  get bottom() {
    return this.canvas.clientHeight - MARGIN.bottom;
  }

  /** @type {(x: number, y: number) => void} */
  pan(x, y) {
    this.corner = [this.corner[0] - x / this.scales[0], this.corner[1] + y / this.scales[1]];
  }

  turn = this.pan;

  /** What is at this pixel stays there. @type {(factor: number, x?: number, y?: number) => void} */
  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    this.pan(MARGIN.left - x, this.bottom - y);
    this.magnification = clamp(this.magnification * factor, 1, 1e4);
    this.pan(x - MARGIN.left, y - this.bottom);
    if (this.magnification === 1) this.corner = [0, 0];
  }

  /** Gives a caption. */
  draw() {
    const { canvas, model } = this;
    [canvas.width, canvas.height] = [2 * canvas.clientWidth, 2 * canvas.clientHeight];
    const pen = canvas.getContext("2d");
    if (!pen || this.profiles.length === 0) return "The line meets nothing. Press Cross-section twice, and draw another.";
    pen.scale(2, 2);
    this.drawGrid(pen);
    this.profiles.forEach((profile, which) => this.drawProfile(pen, profile, which));
    const [kind, quantity] = this.isPlan ? ["level", "Distances towards you"] : ["upright", "Heights"];
    const stretch = Number((this.scales[1] / this.scales[0]).toPrecision(2));
    return `The section is ${kind}, and ${lengthText(this.whole.length, model.unit)} long. ${quantity} are drawn ${stretch} times as large as lengths.`;
  }

  /** @param {CanvasRenderingContext2D} pen */
  drawGrid(pen) {
    const [{ bottom, canvas, corner, model }, [along, upwards]] = [this, this.scales];
    /** @type {(axis: number, pixels: number, gap: number, mark: (pixel: number, text: string) => void) => void} */
    const eachTick = (axis, pixels, gap, mark) => {
      const scale = [along, upwards][axis];
      const step = roundStep(gap / scale);
      for (let tick = Math.ceil(corner[axis] / step); (tick * step - corner[axis]) * scale <= pixels; tick++) {
        mark((tick * step - corner[axis]) * scale, `${Number((tick * step).toPrecision(7))} ${model.unit}`.trim());
      }
    };
    [pen.font, pen.fillStyle, pen.strokeStyle, pen.textAlign] = ["11px system-ui", "#566171", "#e6eaef", "center"];
    eachTick(0, canvas.clientWidth - MARGIN.left - MARGIN.right, 90, (x, text) => {
      pen.strokeRect(MARGIN.left + x, MARGIN.top, 0, bottom - MARGIN.top);
      pen.fillText(text, MARGIN.left + x, canvas.clientHeight - 6);
    });
    pen.textAlign = "right";
    eachTick(1, bottom - MARGIN.top, 34, (y, text) => {
      pen.strokeRect(MARGIN.left, bottom - y, canvas.clientWidth, 0);
      pen.fillText(text, MARGIN.left - 6, bottom - y + 4);
    });
  }

  /** @param {CanvasRenderingContext2D} pen @param {Profile} profile @param {number} which */
  drawProfile(pen, { isLines, places }, which) {
    const [{ bottom, corner, whole }, [along, upwards]] = [this, this.scales];
    const place = (/** @type {Pixel} */ [x, y]) => [MARGIN.left + (x - corner[0]) * along, bottom - (y - whole.low - corner[1]) * upwards];
    // The first is wider, so that it shows where the two agree.
    const thickness = which === 0 ? 2.2 : 1.3;
    [pen.font, pen.textAlign, pen.lineWidth] = ["600 13px system-ui", "left", thickness];
    pen.fillStyle = pen.strokeStyle = PROFILE_COLOURS[which];
    pen.fillText(`${isLines ? "━" : "●"} ${this.names[which]}`, MARGIN.left + 110 * which, 16);
    pen.save();
    pen.beginPath();
    pen.rect(MARGIN.left, MARGIN.top - 4, this.canvas.clientWidth, bottom - MARGIN.top + 8);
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
}
