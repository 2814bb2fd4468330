/** For each file, its wanted text, given its current one. */
export type Files = Record<string, (current: string) => string>;

export const HEADER = "// Written by `npm run generate`. Do not edit.";

/** Replaces what a page has between `<!-- name -->` and `<!-- /name -->`. */
export const between =
  (name: string, text: () => string) =>
  (page: string): string =>
    page.replace(
      new RegExp(`(?<=<!-- ${name} -->\\n).*(?=<!-- /${name} -->)`, "s"),
      () => `\n${text()}\n\n`,
    );

export function table(head: readonly string[], rows: readonly (readonly string[])[]): string {
  const line = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [head, head.map(() => "---"), ...rows].map(line).join("\n");
}
