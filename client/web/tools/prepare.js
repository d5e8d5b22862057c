// Installs the npm packages and generates the API's types, each only if its inputs have changed.
// Usage: node prepare.js [NPM [PROTOC]]

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const [npm = "npm", protoc = "protoc"] = process.argv.slice(2);
process.chdir(fileURLToPath(new URL("../../..", import.meta.url)));

// By content and not by time, since a checkout touches files that it leaves as they were.
function refresh(folder, inputs, make) {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(readFileSync(input));
  const digest = hash.digest("hex");
  const stamp = `${folder}/.made-from`;
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  make(folder);
  writeFileSync(stamp, digest);
}

function run(program, ...args) {
  try {
    execFileSync(program, args, { stdio: "inherit" });
  } catch (error) {
    console.error(`The web page cannot be built; see docs/page.md. ${error.message}`);
    process.exit(1);
  }
}

refresh("node_modules", ["package-lock.json"], () => {
  // NODE_ENV=production would otherwise leave out the bundler.
  run(npm, "ci", "--include=dev", "--no-audit", "--no-fund", "--prefer-offline");
});

const protos = readdirSync("proto/zoned/v1")
  .filter((name) => name.endsWith(".proto"))
  .map((name) => `proto/zoned/v1/${name}`);
refresh("client/web/generated", ["package-lock.json", ...protos], (folder) => {
  // JavaScript with declarations, so that the tests can import it without a compiler.
  const options = "--es_opt=target=js+dts,import_extension=js";
  const plugin = "--plugin=node_modules/.bin/protoc-gen-es";
  run(protoc, "-Iproto", plugin, options, `--es_out=${folder}`, ...protos);
});
