import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { PNG } from "pngjs";
import { at, changed, coloured, covered, folder, isFirefox, numbersIn, open, pixels, planish, roof, share } from "./support.mjs";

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
    assert.match(await page.textContent("body"), /Pass: 100% of the points lie within 0\.6/);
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
  const noWebGL = { before: () => (HTMLCanvasElement.prototype.getContext = () => null) };
  // Firefox's driver cannot turn scripts off.
  for (const options of isFirefox ? [noWebGL] : [noWebGL, { javaScriptEnabled: false }]) {
    const page = await open(t, "mesh.html", options);
    assert.ok(!(await page.isVisible("#viewer")) && (await page.isVisible("#histogram")) && (await page.isVisible("#no-webgl")));
    assert.ok(covered(PNG.sync.read(await page.locator("#picture").screenshot())) > 0.1);
  }
});

test("in print the view stays and its buttons go", { skip: isFirefox && "its driver cannot emulate print" }, async (t) => {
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

test("a resumed folder's index keeps its figures, and counts outliers", async (t) => {
  mkdirSync(join(folder, "night"));
  const rows = [];
  for (const name of ["first.ply", "second.ply"]) {
    roof(join("night", name), { side: 30, isMesh: false, extra: [[9, 9, 12], [20, 14, 15]] });
    planish("outliers", "night", "kept", "--report", "night.html", "--skip-existing", "--force");
    const page = await open(t, "night.html");
    rows.push(await page.locator("tr").nth(1).locator("td").allTextContents());
  }
  assert.deepEqual(rows, Array(2).fill(["902", "900", "2", "", "", "", ""]));
});

test("a writer's warning is on the page", async (t) => {
  planish("denoise", "roof.ply", "clean.stl", "--report", "lost.html");
  assert.match(await (await open(t, "lost.html")).textContent(".warning"), /colour/);
});

test("a pit under the ground can be seen and gone to, whether it was removed or marked", async (t) => {
  roof("pit.ply", { isMesh: false, extra: [[20, 30, -14]] });
  for (const options of [[], ["--mark"], ["--classify"]]) {
    planish("outliers", "pit.ply", "kept.ply", "--report", "pit.html", "--force", ...options);
    const page = await open(t, "pit.html");
    await page.click("#show-before");
    assert.ok(coloured(await pixels(page)) > 0);
    await page.click("#next");
    assert.deepEqual(numbersIn(await page.textContent("#readout")).slice(0, 3), [20, 30, -14]);
  }
});

test("just within a tolerance and just beyond it have different colours, and the headline is the verdict", async (t) => {
  const reds = [];
  for (const height of [0.64, 0.7]) {
    const names = [roof("lifted.ply", { noise: 0, origin: [0, 0, height] }), roof("true.ply", { noise: 0 })];
    planish("compare", ...names, "--tolerance", "0.6u", "--report", "edge.html", "--force");
    const page = await open(t, "edge.html");
    const image = await pixels(page);
    reds.push(share(image, (red, green) => red < 160 && green < 70) / covered(image));
    assert.match(await page.textContent("header p"), height < 0.67 ? /^Fail: 9\d/ : /^Fail: \d(\.\d+)?%/);
  }
  assert.ok(reds[0] < 0.1 && reds[1] > 0.8, String(reds));
});

test("a survey 120 km long is read out to the millimetre", async (t) => {
  planish("filter", "gaussian", roof("long.ply", { step: 2000.001, origin: [300000, 5000000, 0] }), "long-out.ply", "--report", "long.html");
  const page = await open(t, "long.html");
  await page.click("#show-before");
  await page.mouse.click(...(await at(page, 0.25, 0.55)));
  const [x] = numbersIn(await page.textContent("#readout"));
  assert.ok(x < 340000 && Math.abs(x - 300000 - Math.round((x - 300000) / 2000.001) * 2000.001) < 6e-4, String(x));
});

test("a coloured scan opens in its colours, and a texture keeps detail finer than the faces", async (t) => {
  const first = await pixels(await open(t, "mesh.html", { asItOpens: true }));
  assert.ok(share(first, (red, green) => red > 2 * green) > 0.8 * covered(first));

  const image = new PNG({ width: 64, height: 64 });
  for (let texel = 0; texel < 64 * 64; texel++) image.data.set(texel % 16 < 8 ? [0, 0, 255, 255] : [255, 0, 0, 255], 4 * texel);
  writeFileSync(join(folder, "stripes.png"), PNG.sync.write(image));
  writeFileSync(join(folder, "card.mtl"), "newmtl card\nmap_Kd stripes.png\n");
  const corners = ["0 0", "1 0", "1 1", "0 1"].map((corner) => `v ${corner} 0\nvt ${corner}\n`).join("");
  writeFileSync(join(folder, "card.obj"), `mtllib card.mtl\n${corners}usemtl card\nf 1/1 2/2 3/3 4/4\n`);
  planish("convert", "card.obj", "card.glb");
  for (const name of ["card.obj", "card.glb"]) {
    planish("repair", name, `out-${name}`, "--report", "card.html", "--force");
    const page = await open(t, "card.html", { asItOpens: true });
    await page.waitForTimeout(300);
    const shown = await pixels(page);
    const edges = share(shown, (red, _, blue, at) => red > blue !== shown.data[at + 4] > shown.data[at + 6]);
    assert.ok(edges * shown.width > 4 && share(shown, (red, _, blue) => blue > 2 * red) > 0.3 * covered(shown), name);
  }
});

test("the page opens where what was removed is least like noise, and shows that as a relief", async (t) => {
  roof("dented.ply", { height: (x, y) => (Math.hypot(x - 45, y - 15) < 2.5 ? -1 : 0) });
  planish("filter", "gaussian", "dented.ply", "flat.ply", "--set", "eta=3", "--report", "dent.html");
  const page = await open(t, "dent.html", { asItOpens: true });
  await pixels(page);
  const [x, y] = numbersIn(await page.textContent("#readout"));
  assert.ok(Math.hypot(x - 45, y - 15) < 3, `${x}, ${y}`);
  await page.click("#suspect");
  const [relief, isDark] = [await pixels(page), (red) => red < 70];
  assert.ok(share(relief, isDark, [0.35, 0.65]) > 0.003 + 3 * share(relief, isDark, [0, 0.3]));
});

test("primitives have their colours, and a row of figures each", async (t) => {
  planish("fit", "roof.ply", "--report", "fit.html");
  const page = await open(t, "fit.html", { asItOpens: true });
  const image = await pixels(page);
  assert.ok(share(image, (red, _, blue) => red > blue + 60) > 0.05 && share(image, (red, _, blue) => blue > red + 60) > 0.05);
  assert.equal(await page.locator("#key tr", { hasText: "plane" }).count(), 2);
});
