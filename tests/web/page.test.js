// The page in Chromium, against the demo. What it did is read back from the daemon.

import assert from "node:assert/strict";
import { after, before, describe, test } from "node:test";

import { Daemon, SIZES, drag, eventually, launchBrowser, openPage } from "./harness.js";

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

const marker = (page, id) => page.locator(`[data-zone="${id}"]`);
const button = (page, name) => page.getByRole("button", { name, exact: true });
const says = (page, text) => page.getByRole("status").filter({ hasText: text }).waitFor();
const showsZoneAt = (page, name, { x, y }) => {
  const metres = (value) => (Number(value.toFixed(2)) + 0).toFixed(2).replace("-", "−");
  return button(page, `${name}, at x ${metres(x)} m, y ${metres(y)} m`).waitFor();
};

async function enter(field, text) {
  await field.fill(text);
  await field.press("Enter");
}

async function demo(context, size = SIZES.desktop) {
  const daemon = await Daemon.serve(context);
  return { daemon, page: await openPage(context, browser, daemon, size) };
}

for (const [name, size] of Object.entries(SIZES)) {
  describe(`on a ${name}`, () => {
    test("a drag changes the filters and the map, and a second tab follows", async (context) => {
      const { daemon, page } = await demo(context, size);
      const other = await openPage(context, browser, daemon, size);
      const oldTaps = await daemon.taps("melody");
      const map = () => other.locator(".level-map image").getAttribute("href");
      const oldMap = await map();
      // The zones' centres are 1.2 m apart.
      const [a, b] = [await marker(page, "a").boundingBox(), await marker(page, "b").boundingBox()];
      const pixelsPerMetre = (b.x - a.x) / 1.2;

      await drag(page, marker(page, "a"), 0.2 * pixelsPerMetre, -0.5 * pixelsPerMetre);

      const center = await eventually(async () => {
        const { center } = await daemon.circle(0);
        return Math.hypot(center.x + 0.4, center.y - 0.5) < 0.02 && center;
      });
      await daemon.settle();
      assert.notDeepEqual(await daemon.taps("melody"), oldTaps);
      await showsZoneAt(other, "Sofa", center);
      await eventually(async () => (await map()) !== oldMap);
      await says(page, /^Audible$/);

      await drag(page, page.locator(".handle .knob"), 0.1 * pixelsPerMetre, 0);
      await eventually(async () => Math.abs((await daemon.circle(0)).radius - 0.25) < 0.02);
      await button(page, "Undo: resize Sofa").click();
      await button(page, "Undo: move Sofa").click();
      await showsZoneAt(other, "Sofa", { x: -0.6, y: 0 });
      assert.equal((await daemon.circle(0)).radius, 0.15);
    });

    test("a restart of the daemon shows, and heals", async (context) => {
      const { daemon, page } = await demo(context, size);
      await daemon.stop();
      await page
        .getByRole("alert")
        .filter({ hasText: "connection to the daemon is lost" })
        .waitFor();
      await button(page, "Mute all").click();
      await page.getByRole("contentinfo").getByText("The daemon did not answer").waitFor();

      await daemon.start();
      await daemon.client.moveZone({ id: "b", x: 0.5, y: -0.4 });
      await showsZoneAt(page, "Desk", { x: 0.5, y: -0.4 });
      await says(page, /^Audible/);
      await button(page, "Mute all").click();
      await says(page, "Muted");
      assert.ok((await daemon.client.getStatus({})).master.muted);
    });

    test("names stay text, and nothing pushes the mute out of view", async (context) => {
      const { daemon, page } = await demo(context, size);
      const displayName = `<img src=x id=injected>${"W".repeat(100)}`;
      await daemon.client.updateZone({ zone: { id: "a", displayName } });
      await daemon.client.updateProgram({ program: { id: "melody", displayName } });
      await daemon.client.savePreset({ preset: { id: "odd", displayName } });
      for (const tab of ["Programs", "Quality", "Presets"]) {
        await page.getByRole("tab", { name: tab }).click();
        await page.getByRole("tabpanel").getByText(displayName).first().waitFor();
        assert.equal(await page.locator("#injected").count(), 0);
        const { width, height } = size.viewport;
        assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), width);
        const mute = await button(page, "Mute all").boundingBox();
        assert.ok(mute.y + mute.height <= height && mute.x + mute.width <= width);
      }
    });
  });
}

test("zones are added, moved, resized and deleted by keyboard", async (context) => {
  const { daemon, page } = await demo(context);
  await button(page, "Add zone").press("Enter");
  await eventually(async () => (await daemon.scene()).zones.length === 3);
  const { center } = await daemon.circle(2);
  for (const key of ["ArrowLeft", "ArrowLeft", "+"]) await marker(page, "zone-3").press(key);
  await eventually(async () => (await daemon.circle(2)).radius === 0.17);
  assert.ok(Math.abs((await daemon.circle(2)).center.x - center.x + 0.1) < 1e-9);

  await marker(page, "zone-3").press("Delete");
  await marker(page, "zone-3").waitFor({ state: "detached" });
  await page.keyboard.press("Control+z");
  await marker(page, "zone-3").waitFor();
  const { zones, programs } = await daemon.scene();
  assert.deepEqual([zones[2].shape.value.radius, programs[0].targets.length], [0.17, 3]);
});

test("undo leaves another client's change", async (context) => {
  const { daemon, page } = await demo(context);
  await marker(page, "a").press("ArrowUp");
  await button(page, "Undo: move Sofa").waitFor();
  await daemon.client.updateZone({ zone: { id: "a", displayName: "Bed" } });
  await daemon.client.moveZone({ id: "b", x: 0.6, y: 0.3 });
  await button(page, "Undo: move Sofa").click();
  await showsZoneAt(page, "Bed", { x: -0.6, y: 0 });
  assert.equal((await daemon.circle(1)).center.y, 0.3);
});

test("a program's controls reach the daemon, and a refusal shows by its control", async (context) => {
  const { daemon, page } = await demo(context);
  const card = page.getByRole("region", { name: "A tune" });
  await card.getByLabel("Volume", { exact: true }).fill("-12");
  await card.getByLabel("Level in Desk").fill("-20");
  await button(card, "Mute A tune").click();
  await card.getByText("Source, method and name").click();
  await card.getByLabel("Method").selectOption("pm");
  await card.getByText("pm: Pressure matching").waitFor();
  await card.getByLabel("Source", { exact: true }).selectOption("Tone");
  await page.getByLabel("Master volume").fill("-6");
  await eventually(async () => (await daemon.scene()).programs[0].source.kind.case === "tone");
  const { gainDb, muted, method, targets } = (await daemon.scene()).programs[0];
  assert.deepEqual([gainDb, muted, method.kind.case], [-12, true, "pm"]);
  assert.ok(Math.abs(targets[1].amplitude - 0.1) < 1e-9);
  await eventually(async () => (await daemon.client.getStatus({})).master.gainDb === -6);

  await enter(card.getByLabel("Frequency (Hz)"), "90000");
  await card.getByRole("alert").filter({ hasText: "frequency_hz is 90000" }).waitFor();
  await marker(page, "a").click();
  const form = page.getByRole("group", { name: "Selected zone" });
  await enter(form.getByLabel("x (m)"), "40");
  await form.getByRole("alert").filter({ hasText: "outside the walls" }).waitFor();
  await showsZoneAt(page, "Sofa", { x: -0.6, y: 0 });
});

test("a preset is saved, recalled and deleted", async (context) => {
  const { daemon, page } = await demo(context);
  await page.getByRole("tab", { name: "Presets" }).click();
  await enter(page.getByLabel("Preset name"), "Soirée à deux");
  await button(page, "Recall Soirée à deux").waitFor();
  await daemon.client.moveZone({ id: "a", x: 0, y: 0.7 });
  await showsZoneAt(page, "Sofa", { x: 0, y: 0.7 });
  await button(page, "Recall Soirée à deux").click();
  await showsZoneAt(page, "Sofa", { x: -0.6, y: 0 });
  await button(page, "Delete Soirée à deux").click();
  await button(page, "Really delete Soirée à deux").click();
  await eventually(async () => (await daemon.client.listPresets({})).presets.length === 0);
});

test("the plots and the comparison give the daemon's figures", async (context) => {
  const { daemon, page } = await demo(context);
  const design = { taps: 256, band: { lowHz: 300, highHz: 1000 } };
  await daemon.client.updateDesign({ design });
  await daemon.settle();
  await page.getByRole("tab", { name: "Quality" }).click();
  const [{ overall }] = (await daemon.client.getReport({})).programs;
  const prediction = page.getByRole("region", { name: "Prediction" });
  await prediction
    .getByRole("row", { name: `A tune ${overall.between.contrastDb.toFixed(1)} dB` })
    .waitFor();
  await prediction
    .getByRole("img", { name: /^Contrast: A tune from .* Pink noise from/ })
    .waitFor();
  await prediction.getByRole("img", { name: /^Error: A tune from/ }).waitFor();

  await button(page, "Compare").click();
  await button(page, "Use acc").click();
  await eventually(async () => (await daemon.scene()).programs[0].method?.kind.case === "acc");
});

test("walking from one zone to the other swaps what the browser plays", async (context) => {
  const { daemon, page } = await demo(context);
  const tone = (id, frequencyHz) => ({
    id,
    source: { kind: { case: "tone", value: { frequencyHz } } },
  });
  await daemon.client.updateProgram({ program: tone("melody", 750) });
  await daemon.client.updateProgram({ program: tone("noise", 1500) });
  await daemon.settle();
  // Keeps the last buffer that was handed to the sound card.
  await page.evaluate(() => {
    const { start } = AudioBufferSourceNode.prototype;
    AudioBufferSourceNode.prototype.start = function (when) {
      window.played = this.buffer;
      start.call(this, when);
    };
  });
  const tuneOverNoiseDb = () =>
    page.evaluate(() => {
      const samples = window.played?.getChannelData(0) ?? [];
      const along = (wave, hertz) =>
        samples.reduce(
          (sum, sample, n) => sum + sample * wave((2 * Math.PI * hertz * n) / 48000),
          0,
        );
      const size = (hertz) => Math.hypot(along(Math.sin, hertz), along(Math.cos, hertz));
      return size(750) + size(1500) > 10 ? 20 * Math.log10(size(750) / size(1500)) : 0;
    });

  await button(page, "Listen here").click();
  await eventually(async () => (await tuneOverNoiseDb()) > 15);
  const [a, b] = [await marker(page, "a").boundingBox(), await marker(page, "b").boundingBox()];
  await drag(page, page.getByRole("button", { name: /^Listener, at/ }), b.x - a.x, 0);
  await eventually(async () => (await tuneOverNoiseDb()) < -15);
});

test("a finger that scrolls or taps leaves a fader, and one that slides moves it", async (context) => {
  const { daemon, page } = await demo(context, SIZES.phone);
  await daemon.client.updateMaster({ master: { gainDb: -50 } });
  const fader = page.getByLabel("Master volume");
  await eventually(async () => (await fader.inputValue()) === "-50");
  await drag(page, fader, 2, -150);
  await fader.tap();
  await drag(page, fader, (await fader.boundingBox()).width / 6, 0);
  await eventually(async () => (await daemon.client.getStatus({})).master.gainDb === -39);
});

test("the simple view sets one listener's program and volume", async (context) => {
  const { daemon, page } = await demo(context, SIZES.phone);
  await page.getByRole("link", { name: "My zone" }).tap();
  await page.getByRole("link", { name: "Sofa" }).tap();
  await button(page, "Pink noise").tap();
  await page.getByLabel("My volume").fill("-20");
  const noise = async () => (await daemon.scene()).programs[1];
  await eventually(async () => Math.abs((await noise()).targets[0].amplitude - 0.1) < 1e-9);
  // The listener at the desk hears what they did.
  assert.deepEqual([(await noise()).targets[1].amplitude, (await noise()).gainDb], [1, 0]);
  assert.ok((await daemon.scene()).programs[0].muted);

  for (const choice of ["Silence", "A tune", "Pink noise"]) {
    await button(page, choice).tap();
    await page.getByRole("button", { name: choice, pressed: true }).waitFor();
  }
  assert.ok(Math.abs((await noise()).targets[0].amplitude - 0.1) < 1e-9);

  await page.reload();
  await page.getByRole("button", { name: "Pink noise", pressed: true }).waitFor();
});
