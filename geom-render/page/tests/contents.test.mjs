import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PNG } from "pngjs";
import { at, changed, coloured, covered, folder, numbersIn, open, pixels, planish, roof, share } from "./support.mjs";

planish("denoise", roof("roof.ply"), "clean.ply", "--report", "mesh.html");

test("survey coordinates are drawn as those near the origin are, and read out whole", async (t) => {
  planish("denoise", roof("far.ply", { origin: [500000, 5400000, 300] }), "far-clean.ply", "--report", "far.html");
  const [near, far] = [await open(t, "mesh.html"), await open(t, "far.html")];
  assert.ok(changed(await pixels(near), await pixels(far)) < 0.01);
  await far.mouse.click(...(await at(far, 0.4, 0.5)));
  const [x, y] = numbersIn(await far.textContent("#readout"));
  assert.ok(Math.abs(x - 500030) < 31 && Math.abs(y - 5400030) < 31 && x % 1 === 0 && y % 1 === 0, `${x}, ${y}`);
});

test("removed points are marked on the side before", async (t) => {
  const extra = [[10, 10, 9], [40, 25, 12], [25, 45, 10]];
  planish("outliers", roof("strays.ply", { isMesh: false, extra }), "kept.ply", "--report", "strays.html");
  const page = await open(t, "strays.html");
  assert.ok(await page.isVisible("#removed"));
  await page.click("#show-before");
  assert.ok(coloured(await pixels(page)) > 0);
  await page.click("#show-after");
  assert.equal(coloured(await pixels(page)), 0);
});

test("a deviation has one colour outside and another inside", async (t) => {
  const warmth = [];
  for (const height of [0.5, -0.5]) {
    const names = [roof("lifted.ply", { noise: 0, origin: [0, 0, height] }), roof("true.ply", { noise: 0 })];
    planish("compare", ...names, "--tolerance", "0.6u", "--report", "compare.html", "--force");
    const page = await open(t, "compare.html");
    const image = await pixels(page);
    warmth.push((share(image, (red, _, blue) => red > blue + 30) - share(image, (red, _, blue) => blue > red + 30)) / covered(image));
    assert.match(await page.textContent("body"), /Within 0\.6\D*100%/);
  }
  assert.ok(warmth[0] > 0.8 && warmth[1] < -0.8, String(warmth));
});

test("a large scan says that it is thinned, and has a part at full detail", async (t) => {
  planish("filter", "gaussian", roof("large.ply", { side: 900, isMesh: false }), "out.ply", "--report", "large.html");
  const page = await open(t, "large.html", { viewport: { width: 500, height: 700 } });
  assert.ok(await page.isVisible("#thinned"));
  assert.match(await page.textContent("body"), /810,000/);
  const first = await pixels(page);
  await page.click("#detail");
  assert.ok(changed(await pixels(page), first) > 0.3);
});

test("without WebGL or JavaScript there are the figures and a picture", async (t) => {
  for (const options of [{ before: () => (HTMLCanvasElement.prototype.getContext = () => null) }, { javaScriptEnabled: false }]) {
    const page = await open(t, "mesh.html", options);
    assert.ok(!(await page.isVisible("#viewer")) && (await page.isVisible("#histogram")) && (await page.isVisible("#no-webgl")));
    assert.ok(covered(PNG.sync.read(await page.locator("#picture").screenshot())) > 0.1);
  }
});

test("in print the view stays and its buttons go", async (t) => {
  const page = await open(t, "mesh.html");
  await page.emulateMedia({ media: "print" });
  assert.ok(!(await page.isVisible("#reset")) && covered(await pixels(page)) > 0.15 && (await page.isVisible("#view")));
});

test("a folder's index leads to each page, and names stay text", async (t) => {
  const name = `<img src=x onerror=alert(1)> & "#1" 100%.ply`;
  mkdirSync(join(folder, "day"));
  for (const own of [name, "plain.ply"]) roof(join("day", own), { side: 20 });
  planish("denoise", "day", "done", "--report", "index.html");
  const page = await open(t, "index.html");
  assert.deepEqual(await page.locator("a").allTextContents(), [name, "plain.ply"]);
  await page.locator("a").first().click();
  await page.waitForSelector("#viewer");
  assert.equal(await page.textContent("h1"), name);
  assert.equal(await page.locator("img[src=x]").count(), 0);
});
