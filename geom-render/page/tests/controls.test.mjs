import assert from "node:assert/strict";
import { test } from "node:test";
import { at, changed, coloured, covered, drag, isFirefox, numbersIn, open, pixels, planish, roof, rough, share } from "./support.mjs";

const account = JSON.parse(planish("denoise", roof("roof.ply"), "clean.ply", "--report", "mesh.html", "--json"));
planish("denoise", roof("cloud.ply", { isMesh: false }), "smooth.ply", "--report", "cloud.html");

async function sides(page) {
  const shown = [];
  for (const side of ["before", "after", "both"]) {
    await page.click(`#show-${side}`);
    shown.push(await pixels(page));
  }
  return shown;
}

for (const kind of ["mesh", "cloud"]) {
  test(`a ${kind} shows its noise before and not after, on either side of the divider`, async (t) => {
    const [before, after, both] = await sides(await open(t, `${kind}.html`));
    assert.ok(covered(after) > 0.15);
    assert.ok(rough(before) > 2 * rough(after), `${rough(before)} against ${rough(after)}`);
    assert.deepEqual([changed(both, before, [0, 0.49]), changed(both, after, [0.51, 1])], [0, 0]);
  });
}

test("the divider follows the mouse and the arrows, and F flips the sides", async (t) => {
  const page = await open(t, "mesh.html");
  const [before, after] = await sides(page);
  await drag(page, [0.5, 0.5], [0.65, 0.5]);
  const dragged = await pixels(page);
  assert.deepEqual([changed(dragged, before, [0, 0.64]), changed(dragged, after, [0.66, 1])], [0, 0]);
  await page.locator("#divider").press("ArrowLeft");
  assert.equal(changed(await pixels(page), after, [0.61, 1]), 0);
  for (const side of [after, before, after]) {
    await page.keyboard.press("f");
    assert.equal(changed(await pixels(page), side), 0);
  }
});

test("the mouse and the keys turn, pan and zoom, and a reset brings the view back", async (t) => {
  const page = await open(t, "mesh.html");
  const first = await pixels(page);
  const [turned, closer, farther] = [() => true, (own) => covered(own) > 1.2 * covered(first), (own) => covered(own) < 0.8 * covered(first)];
  const right = (own) => covered(own, [0.5, 1]) > 1.02 * covered(first, [0.5, 1]) && covered(own, [0, 0.5]) < covered(first, [0, 0.5]);
  const wheel = async (amount) => {
    await page.mouse.move(...(await at(page, 0.4, 0.5)));
    await page.mouse.wheel(0, amount);
  };
  const moves = [
    [() => drag(page, [0.3, 0.5], [0.45, 0.6]), turned],
    [() => drag(page, [0.3, 0.5], [0.4, 0.5], "right"), right],
    [() => wheel(-200), closer],
    [() => wheel(200), farther],
    [() => page.keyboard.press("ArrowUp"), turned],
    [() => page.keyboard.press("Shift+ArrowRight"), right],
    [() => page.keyboard.press("+"), closer],
    [() => page.keyboard.press("-"), farther],
  ];
  for (const [index, [move, holds]] of moves.entries()) {
    await move();
    const moved = await pixels(page);
    assert.ok(changed(moved, first) > 0.05 && holds(moved), String(move));
    await (index % 2 ? page.click("#reset") : page.keyboard.press("r"));
    assert.equal(changed(await pixels(page), first), 0);
  }
});

test("on a phone nothing overflows, one finger turns and two zoom", { skip: isFirefox && "it takes no touches from a test" }, async (t) => {
  const page = await open(t, "mesh.html", { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true });
  assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= 360);
  const [first, session] = [await pixels(page), await page.context().newCDPSession(page)];
  const swipe = async (from, to) => {
    for (const [type, places] of [["touchStart", from], ["touchMove", to], ["touchEnd", []]]) {
      const touchPoints = (await Promise.all(places.map((own) => at(page, ...own)))).map(([x, y], id) => ({ x, y, id }));
      await session.send("Input.dispatchTouchEvent", { type, touchPoints });
    }
    return pixels(page);
  };
  assert.ok(covered(await swipe([[0.3, 0.4], [0.7, 0.4]], [[0.1, 0.4], [0.9, 0.4]])) > 1.3 * covered(first));
  await page.keyboard.press("r");
  assert.ok(changed(await swipe([[0.2, 0.5]], [[0.4, 0.6]]), first) > 0.05);
});

test("colour is none, the move within a range that can be changed, or the scan's own", async (t) => {
  const page = await open(t, "mesh.html");
  const plain = await pixels(page);
  assert.ok(coloured(plain) === 0 && !(await page.isVisible("#legend")));
  await page.selectOption("#colouring", "value");
  const moves = await pixels(page);
  assert.ok(coloured(moves) > 0.1 && (await page.isVisible("#legend")));
  await page.fill("#range", "8");
  assert.ok(changed(await pixels(page), moves) > 0.1);
  assert.deepEqual((await page.locator("#ticks span").allTextContents()).flatMap(numbersIn), [0, 4, 8]);
  await page.selectOption("#colouring", "own");
  assert.ok(share(await pixels(page), (red, green) => red > 2 * green) > 0.9 * covered(plain));
});

test("a click gives a point on the roof, and a button goes to the largest move", async (t) => {
  const page = await open(t, "mesh.html");
  const first = await pixels(page);
  await page.mouse.click(...(await at(page, 0.6, 0.5)));
  const [x, , z, move] = numbersIn(await page.textContent("#readout"));
  assert.ok(Math.abs(z + Math.abs(x - 30) / 2) < 0.15 && move <= account.moved.max);
  await page.click("#largest");
  assert.ok(covered(await pixels(page)) > covered(first));
  assert.ok(Math.abs(numbersIn(await page.textContent("#readout"))[3] / account.moved.max - 1) < 0.01);
  assert.ok(await page.isVisible("#marker"));
});

test("a cross-section is placed by a drag, and draws both profiles", async (t) => {
  const page = await open(t, "mesh.html");
  const view = await pixels(page);
  await page.click("#cut");
  const first = await pixels(page, "profile");
  await drag(page, [0.4, 0.4], [0.6, 0.6]);
  const placed = await pixels(page, "profile");
  assert.ok(changed(first, placed) > 0.002);
  assert.ok(share(placed, (red, _, blue) => red > blue + 60) > 0.001 && share(placed, (red, _, blue) => blue > red + 60) > 0.001);
  await page.click("#cut");
  assert.equal(changed(await pixels(page), view), 0);
  assert.ok(!(await page.isVisible("#section")));
});

test("the keys alone pick a point", async (t) => {
  const page = await open(t, "mesh.html");
  await page.keyboard.press("Shift+ArrowRight");
  await page.keyboard.press("p");
  const [x, , z] = numbersIn(await page.textContent("#readout"));
  assert.ok(x < 30 && Math.abs(z + Math.abs(x - 30) / 2) < 0.5 && (await page.isVisible("#marker")));
});
