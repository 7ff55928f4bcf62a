// Scans, the reports of them, and a browser in which to look at their pixels.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";

const program = process.env.PLANISH ?? fileURLToPath(new URL("../../../target/release/planish", import.meta.url));
const onPath = (name) => process.env.PATH.split(delimiter).map((own) => join(own, name)).find(existsSync);
const executablePath = process.env.CHROMIUM ?? onPath("chromium") ?? onPath("chromium-browser");
const args = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"];
const browser = await chromium.launch({ executablePath, args });
export const folder = mkdtempSync(join(tmpdir(), "planish-"));

after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

export const planish = (...words) => execFileSync(program, [...words, "--quiet"], { cwd: folder, encoding: "utf8" });

/** Writes a red roof of `side` by `side` points one unit apart, with its ridge along y. */
export function roof(name, { side = 60, noise = 0.15, isMesh = true, origin = [0, 0, 0], extra = [] } = {}) {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647 - 0.5;
  const [points, faces] = [[], []];
  for (let at = 0; at < side * side; at++) {
    const [x, y] = [at % side, Math.floor(at / side)];
    points.push([x, y, -Math.abs(x - side / 2) / 2 + 2 * noise * (uniform() + uniform() + uniform())]);
    if (isMesh && x > 0 && y > 0) faces.push(`3 ${at} ${at - 1} ${at - side}`, `3 ${at - 1} ${at - side - 1} ${at - side}`);
  }
  const rows = [...points, ...extra].map((point) => `${point.map((own, axis) => own + origin[axis]).join(" ")} 220 30 30`);
  const fields = ["double x", "double y", "double z", "uchar red", "uchar green", "uchar blue"];
  const header = ["ply", "format ascii 1.0", `element vertex ${rows.length}`, ...fields.map((own) => `property ${own}`)];
  if (isMesh) header.push(`element face ${faces.length}`, "property list uchar int vertex_indices");
  writeFileSync(join(folder, name), [...header, "end_header", ...rows, ...faces, ""].join("\n"));
  return name;
}

/** Opens a page for one test, which fails if the page has an error or asks for anything but a file. */
export async function open(test, name, { before, ...options } = {}) {
  const context = await browser.newContext({ viewport: { width: 900, height: 900 }, offline: true, ...options });
  const [page, faults] = [await context.newPage(), []];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => /^(file|data):/.test(request.url()) || faults.push(request.url()));
  if (before) await page.addInitScript(before);
  await page.goto(pathToFileURL(join(folder, name)).href);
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
