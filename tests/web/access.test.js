// The page in Chromium, on a daemon that needs tokens.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { after, before, test } from "node:test";

import { Role } from "../../client/web/generated/zoned/v1/access_pb.js";
import { Daemon, SIZES, eventually, launchBrowser, openPage, scratchFolder } from "./harness.js";

let browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

const button = (page, name) => page.getByRole("button", { name, exact: true });

test("an admin signs in and admits a phone by a QR code, until it is revoked", async (context) => {
  const daemon = await Daemon.serve(context);
  const desk = await openPage(context, browser, daemon, { ...SIZES.desktop, colorScheme: "dark" });
  const phone = await openPage(context, browser, daemon, SIZES.phone);
  const { secret } = await daemon.client.createToken({ token: { id: "boss", role: Role.ADMIN } });
  const headers = { authorization: `Bearer ${secret}` };

  await desk.getByLabel("Token").fill("güess");
  await button(desk, "Sign in").click();
  await desk.getByText("That token is unknown").waitFor();
  await desk.getByLabel("Token").fill(secret);
  await button(desk, "Sign in").click();
  await desk.getByRole("tab", { name: "Setup" }).click();
  await desk.getByLabel("Listener's zone").selectOption("b");
  await desk.getByLabel("Loudest, dB").fill("-6");
  await button(desk, "Admit").click();
  const path = join(scratchFolder(), "qr.png");
  await desk.getByRole("img", { name: "The link as a QR code" }).screenshot({ path });
  const link = execFileSync("zbarimg", ["--raw", "--quiet", "--nodbus", path]).toString().trim();

  await phone.goto(link);
  await phone.getByText("Signed in as b-1").waitFor();
  assert.equal(phone.url(), `${daemon.url}/`);
  await phone.reload();
  await phone.getByLabel("My volume").press("Home");
  const amplitude = async () => {
    const { scene } = await daemon.client.getScene({}, { headers });
    return scene.programs[1].targets.find(({ zone }) => zone === "b").amplitude;
  };
  await eventually(async () => (await amplitude()) < 0.011);
  await phone.getByLabel("My volume").press("End");
  await eventually(async () => Math.abs(20 * Math.log10(await amplitude()) + 6) < 1e-9);
  assert.deepEqual(await phone.getByRole("link").allTextContents(), ["Desk"]);
  assert.equal(await button(phone, "Mute all").count(), 0);

  await button(desk, "Delete token b-1").click();
  await button(desk, "Really delete token b-1").click();
  await phone.getByText("That token is unknown or was revoked").waitFor();
  await button(desk, "Sign out").click();
  await desk.getByText("This room needs an invitation").waitFor();
});
