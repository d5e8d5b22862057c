// Measured rooms on the page.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import {
  Daemon,
  ROOT,
  SIZES,
  eventually,
  launchBrowser,
  openPage,
  scratchFolder,
} from "./harness.js";

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

// The files of the end-to-end tests' room: 10 loudspeakers and a line of 24 microphones.
function madeUpRoom() {
  const folder = join(scratchFolder(), "lab");
  const code = "import pathlib, rooms, sys; rooms.write_calibration(pathlib.Path(sys.argv[1]))";
  execFileSync("/usr/bin/python3", ["-c", code, folder], { cwd: join(ROOT, "tests/e2e") });
  return readdirSync(folder).map((name) => join(folder, name));
}

test("a room is uploaded and used, and its map shows only the microphones", async (context) => {
  const daemon = await Daemon.serve(context);
  const page = await openPage(context, browser, daemon, SIZES.desktop);
  const files = madeUpRoom();
  const upload = async (chosen) => {
    await page.getByLabel(/^Files/).setInputFiles(chosen);
    await page.getByLabel("Id", { exact: true }).fill("lab");
    await page.getByRole("button", { name: "Upload" }).click();
  };
  await page.getByRole("tab", { name: "Setup" }).click();

  await upload(files.filter((file) => !file.endsWith("speaker_3.wav")));
  await page.getByRole("alert").filter({ hasText: "speaker_3.wav is missing" }).waitFor();
  await upload(files);
  await page.getByRole("button", { name: "Use lab" }).click();
  await page.getByRole("button", { name: "Move the zones to its microphones" }).click();

  await page.getByRole("img", { name: "10 loudspeakers and 24 microphones" }).waitFor();
  await page.locator(".level-map circle").first().waitFor();
  assert.equal(await page.locator(".level-map > *").count(), 24);
  assert.equal((await daemon.client.getStatus({})).calibration, "lab");

  await page.getByText("What is known of it").click();
  await page.getByText("Between microphones it can be trusted up to").first().waitFor();
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Save as SOFA" }).click();
  assert.equal(readFileSync(await (await download).path(), "latin1").slice(1, 4), "HDF");
});

// A JACK server of our own, with the end-to-end tests' room as a device. Returns what stops them.
async function playRoom() {
  const name = `zoned-web-${process.pid}`;
  Object.assign(process.env, {
    JACK_DEFAULT_SERVER: name,
    JACK_NO_START_SERVER: "1",
    JACK_NO_AUDIO_RESERVATION: "1",
  });
  const start = (command) =>
    spawn("setpriv", ["--pdeathsig", "TERM", ...command.split(" ")], {
      cwd: ROOT,
      stdio: ["ignore", "ignore", "pipe"],
    });
  const server = start(
    `jackd -n ${name} --no-realtime --sync --timeout 2000 -d dummy -r 48000 -p 1024`,
  );
  server.stderr.resume();
  execFileSync("jack_wait", ["--wait", "--timeout", "90"], { stdio: "ignore" });
  const room = start("/usr/bin/python3 tests/e2e/played_room.py");
  let log = "";
  room.stderr.on("data", (text) => (log += text));
  await eventually(() => {
    assert.equal(room.exitCode, null, log);
    return log.includes("playing");
  });
  return async () => {
    for (const child of [room, server]) if (child.kill()) await once(child, "exit");
  };
}

test("an installer measures two rounds, uses the room, and verifies the zones", async (context) => {
  const stopRoom = await playRoom();
  const daemon = await Daemon.serve(context, "--device", "room");
  context.after(stopRoom);
  const page = await openPage(context, browser, daemon, SIZES.phone);
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  const fill = async (form, fields) => {
    await page.getByRole("tab", { name: "Measure" }).click();
    await form.getByText("Sweep and microphone corrections").click();
    const quick = { "Sweep (s)": "0.3", "Room rings for (s)": "0.1" };
    for (const [label, text] of Object.entries({ ...fields, ...quick }))
      await form.getByLabel(label, { exact: true }).fill(text);
  };

  const form = page.getByRole("form", { name: "Measure a room" });
  await fill(form, {
    Name: "car",
    Loudspeakers: "6",
    "Loopback output": "6",
    "Microphone inputs": "0",
  });
  await press("Measure round 1");
  await form.getByRole("alert").filter({ hasText: "both its output and its input" }).waitFor();
  await form.getByLabel("Loopback input").fill("3");
  await press("Measure round 1");
  await page.getByRole("status").filter({ hasText: "Measuring…" }).waitFor();
  await form.getByRole("row", { name: /^4 .* Dead$/ }).waitFor();
  await form.getByLabel("Microphone inputs").fill("2");
  await press("Measure round 2");
  await page.getByRole("button", { name: "Discard round 2" }).waitFor();
  await press("Finish");
  await form.getByText("car is stored").waitFor();
  const { calibrations } = await daemon.client.listCalibrations({});
  assert.deepEqual(
    calibrations.map(({ id, loudspeakers, microphones }) => [id, loudspeakers, microphones]),
    [["car", 6, 2]],
  );

  await page.getByRole("tab", { name: "Setup" }).click();
  await press("Use car");
  await press("Move the zones to its microphones");
  await page.getByText("This room has no positions").waitFor();
  await fill(page.getByRole("form", { name: "Verify the zones" }), { "Microphone inputs": "0, 2" });
  await press("Verify");
  const figures = await page
    .getByRole("group", { name: "Contrast of A tune" })
    .locator("p")
    .innerText();
  const [predicted, measured] = figures.match(/[\d.]+/g).map(Number);
  // These microphones are the control points, where the contrast is as deep as the sweeps can show.
  assert.ok(predicted > 30 && measured > 30, figures);
});
