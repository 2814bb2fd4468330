// Bundles src-ts/report/browser, with the parts of ECharts that it uses, into dist/report/bundles:
// page.js and page.css go inside every page, and server.cjs draws SVG in Node.
import { join } from "node:path";
import { build } from "esbuild";
import { root, run } from "./run.mjs";

const source = join(root, "src-ts/report/browser");
const target = join(root, "dist/report/bundles");

const CREDIT =
  "/*! Includes Apache ECharts (Apache-2.0, Copyright The Apache Software Foundation), " +
  "ZRender (BSD-3-Clause, Copyright Baidu Inc.) and parts of d3 (BSD-3-Clause, Copyright Mike " +
  "Bostock). The NOTICE file of hindcast has their terms. */";

const bundle = (entry, file, options) =>
  build({
    entryPoints: [join(source, entry)],
    outfile: join(target, file),
    bundle: true,
    minify: true,
    legalComments: "none",
    target: "es2022",
    define: { "process.env.NODE_ENV": '"production"' },
    banner: { js: CREDIT },
    ...options,
  });

run("tsc", "--project", "src-ts/report/browser");
await Promise.all([
  bundle("page.ts", "page.js", { format: "iife" }),
  bundle("page.css", "page.css"),
  bundle("server.ts", "server.cjs", { format: "cjs" }),
]);
