// Loads what scripts/bundle-charts.mjs made of browser/, when it is first needed.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Painter } from "./chart/painter.js";

export function painter(): Painter {
  return createRequire(import.meta.url)("./bundles/server.cjs");
}

export function pageAsset(name: "page.js" | "page.css"): string {
  return readFileSync(new URL(`./bundles/${name}`, import.meta.url), "utf8");
}
