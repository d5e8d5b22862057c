// Measured rooms on the page.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { Daemon, ROOT, SIZES, launchBrowser, openPage, scratchFolder } from "./harness.js";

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
    await page.getByLabel(/^Id/).fill("lab");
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
});
