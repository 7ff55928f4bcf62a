// Joins the page's controls to the view.
"use strict";

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 */
function elementOf(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page lacks its ${id}`);
  return found;
}

/** @param {string} id */
const part = (id) => elementOf(id, HTMLElement);

class Viewer {
  /** The vertex that was picked. @type {Vector | null} */
  marker = null;
  /** @type {Section | null} */
  section = null;
  isPlacing = false;
  isDue = false;
  /** How many removed points have been gone to. */
  visits = 0;

  /** @param {HTMLCanvasElement} canvas @param {WebGL2RenderingContext} gl @param {Model} model */
  constructor(canvas, gl, model) {
    this.canvas = canvas;
    this.model = model;
    const newScene = () => new Scene(gl, model, () => this.change(() => {}));
    this.scene = newScene();
    this.camera = new Camera(model);
    this.names = model.signed ? ["Reference", "Result"] : ["Before", "After"];
    this.quantity = model.signed ? "Deviation" : model.matched ? "Move" : "Distance";
    this.plot = new Plot(elementOf("profile", HTMLCanvasElement), model, this.names);
    this.hasColours = model.colored && model.sides.some((side) => side.colours.length > 0);
    /** @type {Look} */
    this.look = { split: model.signed ? 0 : 0.5, colouring: model.signed ? "value" : this.hasColours ? "own" : "plain", range: model.range || 1 };
    this.nameControls();
    this.connectControls();
    this.connectDivider();
    this.connectView();
    this.connectPlot();
    canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
    canvas.addEventListener("webglcontextrestored", () => this.change(() => (this.scene = newScene())));
  }

  nameControls() {
    const [{ model }, colouring] = [this, elementOf("colouring", HTMLSelectElement)];
    for (const [which, side] of ["before", "after"].entries()) {
      part(`show-${side}`).textContent = part(`label-${side}`).textContent = this.names[which];
    }
    colouring.options[1].text = this.quantity;
    if (!model.suspect) colouring.remove(3);
    if (!this.hasColours) colouring.remove(2);
    colouring.value = this.look.colouring;
    part("largest").textContent = `Largest ${this.quantity.toLowerCase()}`;
    part("largest").hidden = !model.sides[1].values.some((value) => value !== 0);
    part("detail").hidden = !model.detail;
    part("suspect").hidden = !model.suspect;
    part("next").hidden = part("removed").hidden = !model.matched || model.sides[0].count === model.sides[1].count;
    part("ticks").classList.toggle("toleranced", model.toleranced);
    part("unit").textContent = model.unit;
    part("ramp").style.background = `linear-gradient(to right, ${model.toleranced ? TOLERANCE_RAMP : model.signed ? SIGNED_RAMP : MOVE_RAMP})`;
    elementOf("range", HTMLInputElement).value = String(Number(this.look.range.toPrecision(6)));
  }

  connectControls() {
    const [colouring, range] = [elementOf("colouring", HTMLSelectElement), elementOf("range", HTMLInputElement)];
    const actions = {
      "show-before": () => (this.look.split = 1),
      "show-both": () => (this.look.split = 0.5),
      "show-after": () => (this.look.split = 0),
      largest: () => this.goToLargest(),
      suspect: () => {
        colouring.value = this.look.colouring = "removed";
        this.look.split = 0;
        this.goToSuspect();
      },
      next: () => this.goToNextRemoved(),
      detail: () => this.goToDetail(),
      cut: () => this.toggleSection(),
      reset: () => this.camera.reset(),
    };
    for (const [id, action] of Object.entries(actions)) part(id).addEventListener("click", () => this.change(action));
    colouring.addEventListener("change", () => this.change(() => (this.look.colouring = colouring.value)));
    range.addEventListener("input", () => {
      if (range.valueAsNumber > 0) this.change(() => (this.look.range = range.valueAsNumber));
    });
  }

  connectDivider() {
    const divider = part("divider");
    const slide = (/** @type {number} */ split) => this.change(() => (this.look.split = clamp(split, 0, 1)));
    divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
    divider.addEventListener("pointermove", (event) => {
      if (divider.hasPointerCapture(event.pointerId)) slide(pixelIn(this.canvas, event)[0] / this.camera.width);
    });
    divider.addEventListener("keydown", (event) => {
      const step = ARROWS[event.key]?.[0];
      if (!step) return;
      event.preventDefault();
      slide(this.look.split + step / 20);
    });
  }

  connectView() {
    const { camera, look } = this;
    /** @type {Handlers} */
    const handlers = {
      changed: () => this.change(() => {}),
      // The view turns round what is in its middle, however deep that lies.
      startsTurning: () => {
        if (camera.magnification > 1.5) camera.target = this.placeAt([camera.width / 2, camera.height / 2]);
      },
      clicked: ([x, y]) => this.change(() => this.describe(this.sideAt(x), pick(this.model.sides[this.sideAt(x)], camera, x, y))),
      dragged: (from, to, isDone) => {
        if (!this.isPlacing) return false;
        this.change(() => this.placeSection(from, to, isDone));
        return true;
      },
    };
    followPointers(this.canvas, camera, handlers);
    followKeys(camera, handlers, {
      f: () => (look.split = look.split > 0 ? 0 : 1),
      p: () => handlers.clicked([camera.width / 2, camera.height / 2]),
      r: () => camera.reset(),
    });
    new ResizeObserver(() => this.change(() => this.drawPlot())).observe(this.canvas);
  }

  connectPlot() {
    const { plot } = this;
    followPointers(plot.canvas, plot, { changed: () => this.drawPlot(), startsTurning: () => {}, clicked: () => {}, dragged: () => false });
    for (const [id, factor] of Object.entries({ closer: 2, farther: 0.5 })) {
      part(id).addEventListener("click", () => {
        plot.zoom(factor);
        this.drawPlot();
      });
    }
  }

  /** Does something, and then draws once for all that is done before the next frame. @param {() => void} action */
  change(action) {
    action();
    if (!this.isDue) requestAnimationFrame(() => this.draw());
    this.isDue = true;
  }

  /** @param {number} x */
  sideAt(x) {
    return x < this.look.split * this.camera.width ? 0 : 1;
  }

  /** The place that shows at a pixel; where nothing does, as deep as the target. @param {Pixel} pixel */
  placeAt([x, y]) {
    const side = this.model.sides[this.sideAt(x)];
    const vertex = pick(side, this.camera, x, y);
    return this.camera.unproject(x, y, vertex < 0 ? 0 : this.camera.project(positionOf(side, vertex))[2]);
  }

  /** @param {number} which @param {number} vertex */
  describe(which, vertex) {
    const [{ model }, side] = [this, this.model.sides[which]];
    this.marker = vertex < 0 ? null : positionOf(side, vertex);
    const fate = vertex < side.values.length ? ` ${this.quantity}: ${lengthText(side.values[vertex] ?? 0, model.unit)}.` : model.matched ? " Removed or marked." : "";
    part("readout").textContent = this.marker ? `${this.names[which]}: ${placeText(model, this.marker)}.${fate}` : "There is no point there.";
  }

  goToLargest() {
    const side = this.model.sides[1];
    const vertex = side.values.reduce((best, value, at, all) => (Math.abs(value) > Math.abs(all[best]) ? at : best), 0);
    const spacing = side.radius || Math.max(...this.model.span) / Math.sqrt(side.count);
    const radius = Math.max(4 * Math.abs(side.values[vertex]), 20 * spacing);
    this.camera.frame(positionOf(side, vertex), Math.min(radius, Math.max(...this.model.span) / 4));
    uncoverTarget(side, this.camera);
    this.describe(1, vertex);
  }

  goToSuspect() {
    const [[vertex, radius], side] = [this.model.suspect ?? [0, 1], this.model.sides[1]];
    this.camera.frame(positionOf(side, vertex), radius);
    uncoverTarget(side, this.camera);
    this.describe(1, vertex);
    part("readout").prepend("What was removed is least like noise here; Reset view shows all. ");
  }

  goToNextRemoved() {
    const [before, after] = this.model.sides;
    const [count, spacing] = [before.count - after.count, before.radius || Math.max(...this.model.span) / 100];
    const vertex = after.count + (this.visits++ % count);
    this.camera.frame(positionOf(before, vertex), Math.min(30 * spacing, Math.max(...this.model.span) / 2));
    this.look.split = 1;
    this.describe(0, vertex);
    part("readout").append(` It is ${vertex - after.count + 1} of the ${count} on this page.`);
  }

  goToDetail() {
    const [x, y, z, radius] = this.model.detail ?? [0, 0, 0, 1];
    this.camera.frame([x, y, z], radius / 2);
    uncoverTarget(this.model.sides[1], this.camera);
  }

  /** It starts across the middle, so that the keys alone can place it too: by the view. */
  toggleSection() {
    const { width, height } = this.camera;
    this.isPlacing = !this.section;
    if (this.section) this.section = null;
    else this.placeSection([0.3 * width, height / 2], [0.7 * width, height / 2], false);
    if (this.isPlacing) part("readout").textContent = "Drag a line across the scan to place the section.";
    part("section").hidden = !this.section;
    part("viewer").classList.toggle("cutting", Boolean(this.section));
    this.showSection();
  }

  /** @param {Pixel} from @param {Pixel} to @param {boolean} isDone */
  placeSection(from, to, isDone) {
    const section = sectionBetween([this.placeAt(from), this.placeAt(to)], this.camera);
    if (section.length > 0) this.section = section;
    if (!isDone) return;
    this.isPlacing = false;
    part("readout").textContent = "Dragging turns the view again. For a new section, press Cross-section twice.";
    this.showSection();
  }

  showSection() {
    if (!this.section) return;
    this.plot.show(this.section);
    this.drawPlot();
    part("section").scrollIntoView({ block: "nearest" });
  }

  drawPlot() {
    if (this.section) part("section-note").textContent = this.plot.draw();
  }

  draw() {
    const { camera, look, model } = this;
    this.isDue = false;
    [camera.width, camera.height] = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.scene.draw(camera, look);
    // In print the view keeps its shape.
    part("stage").style.setProperty("--shape", String(camera.width / camera.height));
    part("divider").style.left = `${100 * look.split}%`;
    part("divider").ariaValueNow = String(Math.round(100 * look.split));
    [part("label-before").hidden, part("label-after").hidden] = [look.split === 0, look.split === 1];
    const pressed = { "show-before": look.split === 1, "show-both": look.split % 1 > 0, "show-after": look.split === 0, cut: Boolean(this.section) };
    for (const [id, isPressed] of Object.entries(pressed)) part(id).ariaPressed = String(isPressed);
    part("viewer").classList.toggle("placing", this.isPlacing);
    part("grain").hidden = look.colouring !== "removed";
    part("legend").hidden = look.colouring !== "value";
    const ticks = (model.signed ? [-1, 0, 1] : [0, 0.5, 1]).map((share) => lengthText(share * look.range, model.unit));
    part("ticks").replaceChildren(...ticks.map((textContent) => Object.assign(document.createElement("span"), { textContent })));
    this.overlay("marker", this.marker && [this.marker], ["cx", "cy"]);
    this.overlay("cut-line", this.section?.ends ?? null, ["x1", "y1", "x2", "y2"]);
  }

  /** Puts a shape over some places, or hides it. @param {string} id @param {Vector[] | null} places @param {string[]} names */
  overlay(id, places, names) {
    const [shape, { camera }] = [elementOf(id, SVGElement), this];
    shape.style.display = places ? "" : "none";
    const shares = (places ?? []).map((place) => camera.project(place)).flatMap(([x, y]) => [x / camera.width, y / camera.height]);
    shares.forEach((share, at) => shape.setAttribute(names[at], `${100 * share}%`));
  }
}

function start() {
  const canvas = elementOf("view", HTMLCanvasElement);
  const gl = canvas.getContext("webgl2", { antialias: false, depth: false, preserveDrawingBuffer: true });
  if (!gl) return;
  const viewer = new Viewer(canvas, gl, readModel(part("model").textContent ?? ""));
  [part("viewer").hidden, part("picture").hidden, part("no-webgl").hidden] = [false, true, true];
  viewer.draw();
  if (viewer.model.suspect && !viewer.model.aimed) viewer.change(() => viewer.goToSuspect());
}

start();
