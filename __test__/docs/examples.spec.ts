// Runs the examples of every page, in order, in a folder of sample files.
//
// - A block marked `file=NAME` is written to that file.
// - The other `ts` blocks of a page are joined into one program.
// - In `sh` blocks, each line that starts with `npx hindcast` is run.
// - `setup/<page>.ts` may default-export `(folder, t) => replacements`, to add files or start
//   servers. The replacements, if any, map text of the examples to what is run instead. It may
//   also export `programs`, the outside programs without which the page is skipped.
import { execFile } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  readFileSync,
  readdirSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { node, root, scratch, testWith } from "../support/index.ts";
import { writeSamples } from "../support/samples.ts";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`),
].filter((page) => page.endsWith(".md"));

const blocksOf = (text) =>
  [...text.matchAll(/^```(\w+)(?: file=(\S+))?\n(.*?)^```$/gms)].map(
    ([, language, file, code]) => ({ language, file, code }),
  );

// ava needs every test to be declared without a pause, so the imports come first.
const setups = new Map();
for (const page of pages) {
  const file = new URL(`setup/${basename(page, ".md")}.ts`, import.meta.url);
  if (existsSync(file)) setups.set(page, await import(file));
}

for (const page of pages) {
  const text = readFileSync(join(root, page), "utf8");

  test(`${page}: links lead somewhere`, (t) => {
    const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
    t.deepEqual(
      targets.filter((target) => !existsSync(join(root, dirname(page), target))),
      [],
    );
  });

  if (!/^```ts$|^npx hindcast/m.test(text)) continue;
  const { default: setUp, programs = [] } = setups.get(page) ?? {};
  testWith(...programs).serial(`${page}: the examples run`, async (t) => {
    const folder = scratch(t);
    writeSamples(folder);
    mkdirSync(join(folder, "node_modules"));
    symlinkSync(root, join(folder, "node_modules/hindcast"));
    symlinkSync(join(root, "node_modules/apache-arrow"), join(folder, "node_modules/apache-arrow"));
    const replacements = await setUp?.(folder, t);
    let adapted = text;
    for (const [from, to] of Object.entries(replacements || {})) {
      adapted = adapted.replaceAll(from, to);
    }

    const blocks = blocksOf(adapted);
    for (const { file, code } of blocks) if (file) writeFileSync(join(folder, file), code);
    const code = (language) =>
      blocks.flatMap((block) => (block.language === language && !block.file ? block.code : []));

    writeFileSync(join(folder, "page.mts"), code("ts").join("\n"));
    const tsx = join(root, "node_modules/tsx/dist/loader.mjs");
    const program = await node(["--import", tsx, "page.mts"], { cwd: folder });
    t.is(program.code, 0, program.stderr);

    const bin = `"${process.execPath}" "${join(root, "dist/cli/bin.js")}"`;
    for (const line of code("sh").join("").replaceAll("\\\n", " ").split("\n")) {
      if (!line.startsWith("npx hindcast")) continue;
      const command = line.replace("npx hindcast", bin);
      await t.notThrowsAsync(promisify(execFile)("sh", ["-c", command], { cwd: folder }), line);
    }
  });
}
