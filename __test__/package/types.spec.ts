import { cpSync, readFileSync, readdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { node, root, scratch } from "../support/index.ts";

const read = (path) => readFileSync(join(root, path), "utf8");

/** These generic types only compute others, which are what an editor shows. */
const COMPUTING = ["Arguments", "Each", "Along", "OptionsOf", "Chosen", "Columns", "Numbers"];

test("every type that a public signature names is exported", (t) => {
  // package.spec.ts holds this file to the build.
  const [exports, , declarations] = read("__test__/fixtures/public-api.txt").split(/\n# \w+\n/);
  const renamed = readdirSync(join(root, "dist"), { recursive: true })
    .filter((file) => /(index|arrow)\.d\.ts$/.test(file))
    .flatMap((file) => [...read(`dist/${file}`).matchAll(/(\w+) as \w+/g)].map(([, name]) => name));
  const exported = new Set([...exports.match(/\w+$/gm), ...renamed, ...COMPUTING]);
  const declared = declarations.matchAll(/^(?:abstract )?(?:class|interface|type) (\w+)/gm);
  const types = [...new Set([...declared].map(([, name]) => name))];
  // A signature is a function, a constant or a member. What a type is merely built from is not one.
  const signatures = declarations.match(/^(function |const | {4}).*/gm).join("\n");
  const named = types.filter((name) => RegExp(`[ <([]${name}\\b(?!\\??[:(])`).test(signatures));
  t.true(named.includes("SimulateOptions") && named.includes("Extent"));
  t.deepEqual(
    named.filter((name) => !exported.has(name)),
    [],
  );
});

test("the declarations compile at their strictest, without the optional peers", async (t) => {
  const cwd = scratch(t);
  const { files, dependencies } = JSON.parse(read("package.json"));
  const filter = (path) => statSync(path).isDirectory() || /\.d\.c?ts$|package\.json$/.test(path);
  for (const name of [...files, "package.json"]) {
    cpSync(join(root, name), join(cwd, "node_modules/hindcast", name), { recursive: true, filter });
  }
  for (const name of [...Object.keys(dependencies), "@types"]) {
    symlinkSync(join(root, "node_modules", name), join(cwd, "node_modules", name), "junction");
  }
  cpSync(join(root, "__test__/package/types/search.ts"), join(cwd, "search.mts"));
  const compilerOptions = {
    strict: true,
    exactOptionalPropertyTypes: true,
    skipLibCheck: false,
    noEmit: true,
    module: "nodenext",
    types: ["node"],
  };
  writeFileSync(join(cwd, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  const { code, stdout } = await node(["node_modules/typescript/bin/tsc", "--project", cwd]);
  t.is(code, 0, stdout);
});
