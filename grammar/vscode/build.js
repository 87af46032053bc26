// Fills dist/: the extension as one file, the grammar, and the licences of the packages that are bundled.
const fs = require("node:fs");
const path = require("node:path");
const esbuild = require("esbuild");

process.chdir(__dirname);
const { metafile } = esbuild.buildSync({
  entryPoints: ["extension.js"],
  outfile: "dist/extension.js",
  bundle: true,
  minify: true,
  platform: "node",
  target: "node18",
  external: ["vscode"],
  metafile: true,
});
fs.copyFileSync("../tolspec_grammar/tol.tmLanguage.json", "dist/tol.tmLanguage.json");

const folders = Object.keys(metafile.inputs).map((file) => file.match(/.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0]);
const notices = [...new Set(folders.filter(Boolean))].map((folder) => {
  const licence = fs.readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${path.basename(folder)}\n\n${fs.readFileSync(path.join(folder, licence), "utf8")}`;
});
fs.writeFileSync("dist/third-party-notices.txt", notices.join("\n\n"));
