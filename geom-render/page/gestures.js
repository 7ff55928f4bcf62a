// The mouse, fingers and keys, turned into moves of the camera.
"use strict";

/**
 * @typedef {[number, number]} Pixel
 *
 * @typedef {Pick<Camera, "pan" | "turn" | "zoom">} Movable
 *
 * @typedef {object} Handlers
 * @property {() => void} changed The camera has moved.
 * @property {() => void} startsTurning
 * @property {(at: Pixel) => void} clicked
 * @property {(from: Pixel, to: Pixel, isDone: boolean) => boolean} dragged Gives whether it took the drag for itself.
 */

/** @type {(element: Element, event: MouseEvent) => Pixel} */
function pixelIn(element, event) {
  const { left, top } = element.getBoundingClientRect();
  return [event.clientX - left, event.clientY - top];
}

/** @type {(canvas: HTMLCanvasElement, camera: Movable, on: Handlers) => void} */
function followPointers(canvas, camera, on) {
  /** @type {Map<number, Pixel>} */
  const pointers = new Map();
  /** @type {Pixel} */
  let start = [0, 0];
  let isClick = false;
  // Neither a pan nor a pinch so far.
  let isPlainDrag = false;

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    start = pixelIn(canvas, event);
    isClick = isPlainDrag = pointers.size === 0 && event.button === 0;
    pointers.set(event.pointerId, start);
  });
  canvas.addEventListener("pointermove", (event) => {
    const [last, now] = [pointers.get(event.pointerId), pixelIn(canvas, event)];
    if (!last || (isClick && Math.hypot(now[0] - start[0], now[1] - start[1]) < 5)) return;
    pointers.set(event.pointerId, now);
    const [x, y] = [now[0] - last[0], now[1] - last[1]];
    const other = [...pointers.values()].find((pixel) => pixel !== now);
    if (other) {
      const gap = (/** @type {Pixel} */ own) => Math.hypot(own[0] - other[0], own[1] - other[1]) + 1;
      camera.pan(x / 2, y / 2);
      camera.zoom(gap(now) / gap(last), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
    } else if (event.shiftKey || event.buttons > 1) {
      isPlainDrag = false;
      camera.pan(x, y);
    } else if (!(isPlainDrag && on.dragged(start, now, false))) {
      if (isClick) on.startsTurning();
      camera.turn(x, y);
    }
    isClick = false;
    on.changed();
  });
  canvas.addEventListener("pointerup", (event) => {
    if (!pointers.delete(event.pointerId)) return;
    if (isClick) on.clicked(start);
    else if (isPlainDrag) on.dragged(start, pixelIn(canvas, event), true);
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());
  const scroll = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    camera.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 400)), ...pixelIn(canvas, event));
    on.changed();
  };
  canvas.addEventListener("wheel", scroll, { passive: false });
}

/** @type {Record<string, Pixel | undefined>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** `letters` gives what other keys do. @type {(camera: Camera, on: Handlers, letters: Record<string, () => void>) => void} */
function followKeys(camera, on, letters) {
  const [closer, farther] = [1.25, 0.8].map((factor) => () => camera.zoom(factor));
  /** @type {Record<string, (() => void) | undefined>} */
  const actions = { "+": closer, "=": closer, "-": farther, ...letters };
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target instanceof HTMLInputElement || event.target instanceof HTMLSelectElement;
    const [arrow, action] = [ARROWS[event.key], actions[event.key.toLowerCase()]];
    if (isTyping || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || !(arrow || action)) return;
    event.preventDefault();
    if (arrow && event.shiftKey) {
      camera.pan(30 * arrow[0], 30 * arrow[1]);
    } else if (arrow) {
      if (!event.repeat) on.startsTurning();
      camera.turn(20 * arrow[0], 20 * arrow[1]);
    }
    action?.();
    on.changed();
  });
}
