import {
  MARGIN_SETTINGS,
  SETTINGS,
  SETTING_PATHS,
  type Setting,
} from "../../src-ts/perp/settings.js";
import { type Files, HEADER, between, table } from "./text.js";

function members(settings: Readonly<Record<string, Setting>>): string {
  const lines = Object.entries(settings).map(
    ([name, { text, type, isRequired, default: byDefault }]) => {
      return `  /** ${text}${isRequired ? "" : ` Default: ${byDefault}.`} */\n  ${name}${isRequired ? "" : "?"}: ${type};`;
    },
  );
  return lines.join("\n");
}

const types = (): string => `${HEADER}
import type { Panel } from "../data/panel.js";
import type { Expr } from "../expr/index.js";

/** The maintenance rate on the slice of a position's notional from \`from\` up to the next tier. */
export interface MarginTier {
  from: number;
  rate: number;
}

export interface MarginConfig {
${members(MARGIN_SETTINGS)}
}

export interface SimulationConfig {
${members(SETTINGS)}
}
`;

function manual(): string {
  const rows = [...SETTING_PATHS].map(([path, setting]) => [
    `\`${path}\``,
    setting.default,
    setting.text,
  ]);
  return table(["`config`", "Default", "Meaning"], rows);
}

export const SETTING_FILES: Files = {
  "src-ts/perp/config-types.ts": types,
  "docs/simulation.md": between("settings", manual),
};
