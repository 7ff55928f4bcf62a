import assert from "node:assert/strict";
import { test } from "node:test";
import { at, changed, drag, numbersIn, open, pixels, planish, roof } from "./support.mjs";

// A house 10 m wide and 5 m high on flat ground, with a point every 25 cm.
const wall = (along, up) => [[10, 10 + along, up], [20, 10 + along, up], [10 + along, 10, up], [10 + along, 20, up]];
const extra = Array.from({ length: 40 * 20 }, (_, index) => wall((index % 40) / 4, Math.floor(index / 40) / 4)).flat();
const height = (x, y) => (Math.max(Math.abs(x - 60), Math.abs(y - 60)) <= 20 ? 5 : 0);
roof("house.ply", { side: 120, step: 0.25, noise: 0.01, isMesh: false, height, extra });

/** Of the pixels of the profile after: the share in the two fullest bands of rows, or in the two of columns. */
function inLevelsAndWalls({ width, data }) {
  const drawn = [];
  for (let at = 44 * width * 4; at < data.length; at += 4) {
    if (data[at + 3] > 200 && data[at + 2] > data[at] + 80) drawn.push([(at / 4) % width, Math.floor(at / 4 / width)]);
  }
  let left = drawn;
  for (const axis of [1, 1, 0, 0]) {
    const near = (place) => left.filter((pixel) => Math.abs(pixel[axis] - place) <= 8).length;
    const fullest = [...new Set(left.map((pixel) => pixel[axis]))].reduce((a, b) => (near(b) > near(a) ? b : a), 0);
    left = left.filter((pixel) => Math.abs(pixel[axis] - fullest) > 8);
  }
  return drawn.length > 400 ? 1 - left.length / drawn.length : 0;
}

for (const options of [["--elevation", "30"], ["--elevation", "30", "--azimuth", "200", "--units", "m"], ["--elevation", "18"], []]) {
  test(`the ground is level and the walls are upright, seen with ${options.join(" ") || "no options"}`, async (t) => {
    planish("denoise", "house.ply", "clean.ply", "--report", "house.html", "--force", ...options);
    const page = await open(t, "house.html");
    await page.click("#cut");
    await drag(page, [0.3, 0.56], [0.53, 0.36]);
    const [length] = numbersIn(await page.textContent("#section-note"));
    assert.match(await page.textContent("#section-note"), /upright.*Heights/);
    assert.ok(length > 5 && inLevelsAndWalls(await pixels(page, "profile")) > 0.95);
  });
}

planish("denoise", roof("roof.ply"), "roof-out.ply", "--report", "roof.html");

test("from the side a section is level, and is not captioned with heights", async (t) => {
  planish("denoise", "house.ply", "clean.ply", "--report", "side.html", "--force", "--elevation", "0", "--azimuth", "20");
  const page = await open(t, "side.html");
  await page.click("#cut");
  assert.match(await page.textContent("#section-note"), /level.*towards you/);
});

test("a pan while a section is being placed leaves it as it is", async (t) => {
  const page = await open(t, "roof.html");
  await page.click("#cut");
  const first = await pixels(page, "profile");
  await drag(page, [0.3, 0.3], [0.4, 0.6], "right");
  assert.equal(changed(await pixels(page, "profile"), first), 0);
  assert.match(await page.textContent("#readout"), /Drag a line/);
});

test("the plot zooms by its buttons and by the wheel, and is all on a phone's screen with the view", async (t) => {
  const page = await open(t, "roof.html", { viewport: { width: 360, height: 740 } });
  await page.click("#cut");
  const first = await pixels(page, "profile");
  const box = await page.locator("#profile").boundingBox();
  assert.ok(box.height > 240 && box.y + box.height <= 741 && (await at(page, 0, 0))[1] >= 0);
  await page.click("#closer");
  assert.ok(changed(await pixels(page, "profile"), first) > 0.01);
  await page.click("#farther");
  assert.equal(changed(await pixels(page, "profile"), first), 0);
  await page.mouse.move(box.x + 150, box.y + 120);
  await page.mouse.wheel(0, -300);
  await page.waitForTimeout(200);
  assert.ok(changed(await pixels(page, "profile"), first) > 0.01);
});
