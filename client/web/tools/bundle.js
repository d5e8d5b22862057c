// Bundles the page, and writes it as the C++ definition of PageFiles().
// Usage: node bundle.js OUTPUT.cc

import { writeFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";

import { build } from "esbuild";

const { outputFiles } = await build({
  absWorkingDir: fileURLToPath(new URL("..", import.meta.url)),
  entryPoints: ["index.html", "icon.svg", "main.tsx", "style.css"],
  loader: { ".html": "copy", ".svg": "copy" },
  bundle: true,
  minify: true,
  format: "esm",
  target: ["es2022", "safari16"],
  outdir: "page",
  write: false,
});

// Octal escapes end after three digits, whereas hexadecimal ones would swallow what follows.
// A question mark could begin a trigraph.
function literal(bytes) {
  const escape = (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const lines = Buffer.from(bytes)
    .toString("latin1")
    .match(/.{1,200}/gs) ?? [""];
  return lines.map((line) => `"${line.replace(/[^ -~]|["\\?]/g, escape)}"`).join("\n");
}

const entries = outputFiles.map(
  ({ path, contents }) => `{"${basename(path)}", {${literal(contents)}, ${contents.length}}}`,
);
writeFileSync(
  process.argv[2],
  `// Generated from client/web.
#include "server/gateway/page.h"

std::span<const zoned::server::PageFile> zoned::server::PageFiles() {
  static constexpr PageFile kFiles[] = {${entries.join(",\n")}};
  return kFiles;
}
`,
);
