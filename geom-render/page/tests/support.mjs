// Scans, the reports of them, and a browser in which to look at their pixels.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
// The last release whose WebDriver BiDi client Firefox ESR 140 understands.
import older from "playwright-core-esr";
import { PNG } from "pngjs";

const program = process.env.PLANISH ?? fileURLToPath(new URL("../../../target/release/planish", import.meta.url));
const onPath = (name) => process.env.PATH.split(delimiter).map((own) => join(own, name)).find(existsSync);
export const isFirefox = process.env.BROWSER === "firefox";
const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"];
// Firefox is the system's own. Without a display it has no WebGL.
const browser = await (isFirefox
  ? older._bidiFirefox.launch({ executablePath: process.env.FIREFOX ?? onPath("firefox-esr") ?? onPath("firefox"), headless: false })
  : chromium.launch({ executablePath: process.env.CHROMIUM ?? onPath("chromium") ?? onPath("chromium-browser"), args }));
export const folder = mkdtempSync(join(tmpdir(), "planish-"));

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

export const planish = (...words) => execFileSync(program, [...words, "--quiet"], { cwd: folder, encoding: "utf8" });

/** Writes a red roof of `side` by `side` points `step` apart, with its ridge along y; or another `height`. */
export function roof(name, { side = 60, noise = 0.15, isMesh = true, origin = [0, 0, 0], extra = [], step = 1, height = (x) => -Math.abs(x - side / 2) / 2 } = {}) {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647 - 0.5;
  const [points, faces] = [[], []];
  for (let at = 0; at < side * side; at++) {
    const [x, y] = [at % side, Math.floor(at / side)];
    points.push([x * step, y * step, height(x, y) + 2 * noise * (uniform() + uniform() + uniform())]);
    if (isMesh && x > 0 && y > 0) faces.push(`3 ${at} ${at - 1} ${at - side}`, `3 ${at - 1} ${at - side - 1} ${at - side}`);
  }
  const rows = [...points, ...extra].map((point) => `${point.map((own, axis) => own + origin[axis]).join(" ")} 220 30 30`);
  const fields = ["double x", "double y", "double z", "uchar red", "uchar green", "uchar blue"];
  const header = ["ply", "format ascii 1.0", `element vertex ${rows.length}`, ...fields.map((own) => `property ${own}`)];
  if (isMesh) header.push(`element face ${faces.length}`, "property list uchar int vertex_indices");
  writeFileSync(join(folder, name), [...header, "end_header", ...rows, ...faces, ""].join("\n"));
  return name;
}

/** Opens a page for one test, which fails if the page has an error or asks for anything but a file.
 * Unless `asItOpens`, it then shows the whole scan, in no colour but a deviation's. */
export async function open(test, name, { before, asItOpens = false, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 900, height: 900 }, ...(isFirefox ? {} : { offline: true }), ...options });
  const [page, faults] = [await context.newPage(), []];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => /^(file|data):/.test(request.url()) || faults.push(request.url()));
  if (before) await page.addInitScript(before);
  const path = join(folder, name);
  // In Firefox the driver reads pixels by eval, which the page forbids.
  if (isFirefox) writeFileSync(path, readFileSync(path, "utf8").replace("script-src", "script-src 'unsafe-eval'"));
  await page.goto(pathToFileURL(path).href);
  if (!asItOpens && (await page.isVisible("#viewer"))) {
    await page.click("#reset");
    if ((await page.inputValue("#colouring")) === "own") await page.selectOption("#colouring", "plain");
    await page.locator("#view").focus();
  }
  test.after(async () => {
    await context.close();
    assert.deepEqual(faults, []);
  });
  return page;
}

/** A canvas's own pixels, once what is due has been drawn. */
export async function pixels(page, id = "view") {
  const url = await page.evaluate(async (id) => {
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return document.getElementById(id).toDataURL();
  }, id);
  return PNG.sync.read(Buffer.from(url.split(",")[1], "base64"));
}

/** The share of the pixels, between two shares of the width, for whose red, green, blue and offset `holds` is true. */
export function share({ width, height, data }, holds, [from, to] = [0, 1]) {
  let count = 0;
  for (let at = 0; at < data.length; at += 4) {
    const x = ((at / 4) % width) / width;
    if (x >= from && x < to && holds(data[at], data[at + 1], data[at + 2], at)) count++;
  }
  return count / (width * height * (to - from));
}

const gap = (a, b, at, other) => Math.max(...[0, 1, 2].map((own) => Math.abs(a.data[at + own] - b.data[other + own])));
export const changed = (a, b, range) => share(a, (_r, _g, _b, at) => gap(a, b, at, at) > 3, range);
export const covered = (image, range) => share(image, (_r, _g, _b, at) => gap(image, image, at, 0) > 3, range);
export const rough = (image) => share(image, (_r, _g, _b, at) => at > 0 && gap(image, image, at, at - 4) > 3);
export const coloured = (image) => share(image, (...rgb) => Math.max(...rgb.slice(0, 3)) - Math.min(...rgb.slice(0, 3)) > 50);

/** The place on the screen at these shares of the view. */
export async function at(page, x, y) {
  const box = await page.locator("#view").boundingBox();
  return [box.x + x * box.width, box.y + y * box.height];
}

export async function drag(page, from, to, button = "left") {
  await page.mouse.move(...(await at(page, ...from)));
  await page.mouse.down({ button });
  await page.mouse.move(...(await at(page, ...to)), { steps: 3 });
  await page.mouse.up({ button });
}

export const numbersIn = (text) => text.replaceAll("−", "-").match(/-?\d+(\.\d+)?(e-?\d+)?/g).map(Number);
