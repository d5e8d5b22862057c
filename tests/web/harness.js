// Runs zoned and Chromium as a user would.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { fileURLToPath } from "node:url";

import { createClient } from "@connectrpc/connect";
import { createConnectTransport } from "@connectrpc/connect-web";
import { chromium } from "playwright-core";

import { Zoned } from "../../client/web/generated/zoned/v1/zoned_pb.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const BIN = join(process.env.ZONED_BUILD_DIR ?? join(ROOT, "build"), "bin");
// Only there to end a test that has failed, so far more than a loaded machine needs.
const PATIENCE_MS = 90_000;

export const SIZES = {
  phone: { viewport: { width: 390, height: 844 }, isMobile: true, hasTouch: true },
  desktop: { viewport: { width: 1280, height: 800 } },
};

// Returns the first true value of `condition`.
export async function eventually(condition) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await pause(25)) {
    const value = await condition();
    if (value) return value;
  }
  assert.fail(`this never came true: ${condition}`);
}

const SCRATCH = mkdtempSync(join(tmpdir(), "zoned-web-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true }));

export const scratchFolder = () => mkdtempSync(join(SCRATCH, "test-"));

// `zoned serve` on a free loopback port, which it keeps when it is started again.
export class Daemon {
  url = "http://127.0.0.1:0";

  static async serve(context, ...options) {
    const daemon = new Daemon();
    daemon.state = scratchFolder();
    context.after(() => daemon.stop());
    await daemon.start(...options);
    daemon.client = daemon.connect({});
    await daemon.settle();
    return daemon;
  }

  async start(...options) {
    const addresses = ["--grpc", "127.0.0.1:0", "--http", this.url.replace("http://", "")];
    const command = [join(BIN, "zoned"), "serve", "--state", this.state, ...addresses, ...options];
    // An interrupted test run leaves nothing running.
    this.process = spawn("setpriv", ["--pdeathsig", "TERM", ...command]);
    this.exit = once(this.process, "exit");
    let log = "";
    this.process.stderr.on("data", (text) => (log += text));
    [, this.url] = await eventually(() => {
      assert.equal(this.process.exitCode, null, log);
      return /listening for HTTP on (\S+)\n/.exec(log);
    });
  }

  async stop() {
    this.process.kill();
    assert.deepEqual(await this.exit, [0, null]);
  }

  connect(options) {
    return createClient(Zoned, createConnectTransport({ baseUrl: this.url, ...options }));
  }

  async settle() {
    await this.client.waitAudible({});
    await eventually(async () => {
      const { solvingRevision, programs } = await this.client.getStatus({});
      return solvingRevision === 0n && !programs.some(({ refining }) => refining);
    });
  }

  async scene() {
    return (await this.client.getScene({})).scene;
  }

  async circle(index) {
    return (await this.scene()).zones[index].shape.value;
  }

  async taps(program) {
    const taps = [];
    for await (const chunk of this.client.downloadFilters({ program })) taps.push(...chunk.taps);
    return taps;
  }
}

export function launchBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.ZONED_CHROMIUM ?? onPath.find(existsSync);
  assert.ok(executablePath, "there is no chromium on the PATH; install it, or set ZONED_CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

// The test fails if the page throws, breaks its content policy or asks another host for anything.
export async function openPage(context, browser, daemon, options) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(PATIENCE_MS);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.stack));
  page.on("console", (line) => /Content Security/.test(line.text()) && faults.push(line.text()));
  page.on("request", (request) => {
    const url = request.url();
    if (!url.startsWith(daemon.url) && !/^(data|blob):/.test(url)) faults.push(url);
  });
  context.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(daemon.url);
  await page.locator(".level-map").waitFor();
  return page;
}

// Drags from an element's centre by some pixels: with a finger on a phone, else with the mouse.
export async function drag(page, element, right, down) {
  await element.scrollIntoViewIfNeeded();
  const box = await element.boundingBox();
  const at = (share) => ({
    x: box.x + box.width / 2 + share * right,
    y: box.y + box.height / 2 + share * down,
  });
  const shares = [0.2, 0.4, 0.6, 0.8, 1];
  if (await page.evaluate(() => navigator.maxTouchPoints > 0)) {
    const devtools = await page.context().newCDPSession(page);
    const touch = (type, ...touchPoints) =>
      devtools.send("Input.dispatchTouchEvent", { type, touchPoints });
    await touch("touchStart", at(0));
    for (const share of shares) await touch("touchMove", at(share));
    await touch("touchEnd");
    return;
  }
  await page.mouse.move(at(0).x, at(0).y);
  await page.mouse.down();
  for (const share of shares) await page.mouse.move(at(share).x, at(share).y);
  await page.mouse.up();
}
