import type { Group, Operation, Parameter } from "../../src-ts/expr/operations/entry.js";
import { METHODS, OPERATIONS } from "../../src-ts/expr/operations/index.js";
import { type Files, HEADER, between, table } from "./text.js";

function signature({ name, parameters }: Operation): string {
  const typed = ({ name: own, rule, default: byDefault }: Parameter): string =>
    `${own}${byDefault === undefined ? "" : "?"}: ${rule.type}`;
  const options = parameters.filter(({ isOption }) => isOption).map(typed);
  const all = [
    ...parameters.filter(({ isOption }) => !isOption).map(typed),
    ...(options.length > 0 ? [`options?: { ${options.join("; ")} }`] : []),
  ];
  return `${name}(${all.join(", ")}): Expr;`;
}

const methods = (): string => `${HEADER}
import type { Expr, Operand } from "./expr.js";
import type { CalendarOptions, PeriodFunction, Reduction } from "./operations/calls.js";

/** The operations of an expression, which their descriptions call x. */
// prettier-ignore
export interface ExprMethods {
${Object.values(METHODS)
  .map((operation) => `  /** ${operation.text} */\n  ${signature(operation)}`)
  .join("\n")}
  /**
   * Reduces each period to one value, and gives every bar the result of the period before its own, so
   * it counts as lagged. \`then\` maps the coarser series, a step for each period.
   */
  resample(period: string, how: Reduction, then?: PeriodFunction, options?: CalendarOptions): Expr;
}
`;

/** What the manual calls the operations that are not called by their own names and parameters. */
const CALLS: Readonly<Record<string, string>> = {
  byAsset: "byAsset(values, otherwise = 0)",
  scan: "scan(initial, step)",
  previousPeriod: "x.resample(period, how, then, { timeZone })",
};

function usage({ name, parameters, group, example }: Operation): string {
  const shown = ({ name: own, default: byDefault }: Parameter): string =>
    byDefault === undefined
      ? own
      : `${own} = ${typeof byDefault === "string" ? JSON.stringify(byDefault) : byDefault}`;
  const options = parameters.filter(({ isOption }) => isOption).map(shown);
  const all = [
    ...parameters.filter(({ isOption }) => !isOption).map(shown),
    ...(options.length > 0 ? [`{ ${options.join(", ")} }`] : []),
  ];
  return CALLS[name] ?? `${group === "source" ? example.split("(")[0] : name}(${all.join(", ")})`;
}

const TITLES: readonly [Group, string][] = [
  ["source", "Sources, and functions of a function"],
  ["cell", "On each cell"],
  ["time", "Along time"],
  ["across", "Across assets"],
];

function reference(): string {
  const sections = TITLES.map(([title, heading]) => {
    const own = Object.values(OPERATIONS).filter(
      ({ group, example }) => group === title && example !== "",
    );
    const rows = own.map((operation) => [
      `\`${usage(operation)}\``,
      operation.text,
      `\`${operation.example}\``,
    ]);
    return `## ${heading}\n\n${table(["Operation", "Result", "Example"], rows)}`;
  });
  return sections.join("\n\n");
}

export const OPERATION_FILES: Files = {
  "src-ts/expr/methods.ts": methods,
  "docs/operations.md": between("operations", reference),
};
