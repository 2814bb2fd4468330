// The reference of commands, flags and error codes, from the declarations that --help prints.
import { readFileSync } from "node:fs";
import { type Command, Help, type Option } from "commander";
import type { ErrorCode } from "../../src-ts/base/errors.js";
import { exitCodeOf, program } from "../../src-ts/cli/program.js";
import { type Files, table } from "./text.js";

const help = new Help();

const leavesOf = (command: Command): Command[] =>
  command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command];

const nameOf = (command: Command): string =>
  command.parent?.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name();

const code = (text: string): string => `\`${text}\``;
const link = (heading: string): string =>
  `[${heading}](#${heading.toLowerCase().replaceAll(" ", "-")})`;
const sentence = (text: string): string => text.replace(/^\w/, (first) => first.toUpperCase());

/** Outside code, Markdown would take `<file>` for a tag and `*` for emphasis. */
const escaped = (text: string): string =>
  text.replace(/`[^`]*`|[<*]/g, (found) => (found.length > 1 ? found : `\\${found}`));

/** A heading of --help, without the remark in brackets that it may have. */
const groupOf = ({ helpGroupHeading = "Options:" }: Option): string =>
  helpGroupHeading.replace(/( \(.*)?:$/, "");

const isOwn = (option: Option): boolean => groupOf(option) === "Options";

const rowOf = (option: Option): [flag: string, meaning: string] => [
  code(option.flags),
  escaped(help.optionDescription(option)) + (option.mandatory ? " (required)" : ""),
];

function examplesOf(command: Command): string {
  let text = "";
  command.configureOutput({ writeOut: (more) => (text += more) }).outputHelp();
  return text
    .split(/\nExamples?:\n/)[1]
    .replace(/^ +/gm, "")
    .trim();
}

function commandSection(command: Command): string {
  const rows = [
    ...command.registeredArguments.map((argument) => [
      code(argument.required ? `<${argument.name()}>` : `[${argument.name()}]`),
      escaped(help.argumentDescription(argument)),
    ]),
    ...command.options.filter(isOwn).map(rowOf),
  ];
  const groups = new Set(command.options.filter((option) => !isOwn(option)).map(groupOf));
  return [
    `### ${nameOf(command)}`,
    `${escaped(sentence(command.description()))}.`,
    `\`\`\`text\n${examplesOf(command)}\n\`\`\``,
    table(["Argument or flag", "Meaning"], rows),
    ...(groups.size > 0 ? [`It also takes these flags: ${[...groups].map(link).join(", ")}.`] : []),
  ].join("\n\n");
}

/** A group's flags are listed once. A flag that some of the group's commands lack says which. */
function groupSection(group: string, commands: readonly Command[]): string {
  const takers = new Map<string, { row: string[]; names: string[] }>();
  for (const command of commands) {
    for (const row of command.options.filter((each) => groupOf(each) === group).map(rowOf)) {
      const { names = [] } = takers.get(row.join()) ?? {};
      takers.set(row.join(), { row, names: [...names, code(nameOf(command))] });
    }
  }
  const all = [...new Set([...takers.values()].flatMap(({ names }) => names))];
  const rows = [...takers.values()].map(({ row: [flag, meaning], names }) => {
    const others = all.filter((name) => !names.includes(name));
    const [words, listed] = names.length < others.length ? ["Only", names] : ["Not", others];
    return [flag, others.length > 0 ? `${meaning}. ${words} for ${listed.join(", ")}` : meaning];
  });
  return `### ${group}\n\nThese flags belong to ${all.join(", ")}.\n\n${table(["Flag", "Meaning"], rows)}`;
}

/** The type `ErrorCode` is the only list of the codes, and its comments are their meanings. */
function errorTable(): string {
  const source = readFileSync(new URL("../../src-ts/base/errors.ts", import.meta.url), "utf8");
  const rows = [...source.matchAll(/(?:\/\*\* (.*) \*\/\n)? {2}\| "([A-Z_]+)"/g)].map(
    ([, meaning, name]) => {
      if (!meaning) throw new Error(`The error code ${name} needs a comment of one line.`);
      return [code(name), String(exitCodeOf(name as ErrorCode)), meaning];
    },
  );
  return table(["Code", "Exit code", "Meaning"], rows);
}

function page(): string {
  const commands = leavesOf(program);
  const shared = commands.flatMap(({ options }) => options.filter((option) => !isOwn(option)));
  const overview = commands.map((command) => [
    link(nameOf(command)),
    escaped(sentence(command.description())),
  ]);
  return `<!-- Written by \`npm run generate\`. Do not edit. -->

# Reference of commands and errors

Run a command as \`npx hindcast COMMAND\`. With \`--help\` it prints the flags that are listed here. The [error codes](#errors) are at the end of this page.

${table(["Command", "Purpose"], overview)}

Results go to standard output, and warnings and progress go to standard error. With \`--json\`, standard output holds only JSON, in which NaN is written as \`null\`.

## Commands

${commands.map(commandSection).join("\n\n")}

## Shared flags

${[...new Set(shared.map(groupOf))].map((group) => groupSection(group, commands)).join("\n\n")}

## Errors

Every failure of the library is a \`HindcastError\`. Its \`code\` is stable, its \`message\` is for people and may change, and its \`details\` hold the offending values. If a strategy file throws an error, the message gives the file and line, which are also in \`details.at\`. An error that is found only when the strategy meets the market, such as an unknown field, has no line.

A command exits with 0 on success, with 1 if a run, a download or a validation failed, and with 2 for bad input.

${errorTable()}
`;
}

export const REFERENCE_FILES: Files = { "docs/reference.md": page };
