// The tables of docs/statistics.md, and the signatures and JSDoc that editors show.
import {
  STATISTIC_NAMES,
  type StatisticInfo,
  statisticInfo,
} from "../../src-ts/analytics/registry.js";
import { type Files, HEADER, between } from "./text.js";

const entries = STATISTIC_NAMES.map((name) => ({ name, ...statisticInfo(name) }));

function defaults({ options = {} }: StatisticInfo): string {
  const shown = Object.entries(options).map(([name, value]) =>
    value === undefined ? `\`${name}\`` : `\`${name}: ${JSON.stringify(value)}\``,
  );
  return shown.join(", ");
}

function tables(): string {
  const sections = [...new Set(entries.map(({ category }) => category))].map((category) => {
    const rows = entries
      .filter((entry) => entry.category === category)
      .map(
        (entry) =>
          `| \`${entry.name}\` | ${entry.note} | \`${entry.formula}\` | ${defaults(entry)} |`,
      );
    const title = `## ${category[0].toUpperCase()}${category.slice(1)}`;
    const head = ["| Name | Meaning | Formula | Options |", "| --- | --- | --- | --- |"];
    return [title, "", "<!-- prettier-ignore -->", ...head, ...rows].join("\n");
  });
  return sections.join("\n\n");
}

const SYMBOLS: [RegExp, string][] = [
  [/\br\b/, "r the returns"],
  [/\bx\b/, "x the excess returns"],
  [/\bb\b/, "b the benchmark's returns"],
  [/\bf\b/, "f the risk-free return of a period"],
  [/\brf\b/, "rf the annual risk-free rate"],
  [/\bW?n\b/, "n the count of returns"],
  [/\bWn\b/, "Wn what 1 grows to"],
  [/\bP\b/, "P the periods in a year"],
  [/\bD\b/, "D the drawdowns"],
  [/\bsd\(/, "sd the sample standard deviation"],
  [/\bm[234]\b/, "m2, m3 and m4 the central moments"],
  [/\bq\(/, "q the linear quantile"],
  [/\bv\(/, "v(S) = 1 - skew S + (kurtosis + 2) S^2 / 4"],
  [/\ba\b/, "a = 1 - confidence"],
  [/\bz\b/, "z the normal quantile of 1 - confidence"],
];

function wrap(paragraph: string): string {
  return paragraph.replace(/(.{1,95})(?: |$)/g, "   * $1\n");
}

function signatures(): string {
  const members = entries.map((entry) => {
    const symbols = SYMBOLS.filter(([symbol]) => symbol.test(entry.formula)).map(
      ([, text]) => text,
    );
    const formula = `\`${entry.formula}\`${symbols.length > 0 ? `, with ${symbols.join(", ")}` : ""}.`;
    const paragraphs = [
      entry.note,
      formula,
      ...(entry.options ? [`Options: ${defaults(entry)}.`] : []),
    ];
    const options = entry.options ? `F, OptionsOf<"${entry.name}">` : "F";
    const comment = `  /**\n${paragraphs.map(wrap).join("   *\n")}   */`;
    return `${comment}\n  ${entry.name}(...args: Arguments<${options}>): Each<F, number>;`;
  });
  return `${HEADER}
import type { Arguments, Each, Form } from "./member.js";
import type { OptionsOf } from "./registry.js";

// prettier-ignore
export interface StatisticMembers<F extends Form> {
${members.join("\n")}
}
`;
}

export const STATISTICS_FILES: Files = {
  "src-ts/analytics/documented.ts": signatures,
  "docs/statistics.md": between("generated", tables),
};
