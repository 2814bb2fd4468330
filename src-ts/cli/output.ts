// What commands print. Results go to standard output, and everything else to standard error.
import { styleText } from "node:util";
import progress from "cli-progress";
import TextTable from "cli-table3";
import { printable } from "../base/words.js";

/** NaN becomes null, and typed arrays become arrays. */
function toJson(value: unknown): string {
  const plain = (_key: string, item: unknown): unknown =>
    item instanceof Float64Array ? Array.from(item) : item;
  return JSON.stringify(value, plain, 2);
}

export function printJson(value: unknown): void {
  console.log(toJson(value));
}

/** Prints `{ rows, ...rest }` a piece at a time, as millions of rows would not fit in one string. */
export async function printJsonRows(rows: Iterable<unknown>, rest: object): Promise<void> {
  const write = (text: string): Promise<unknown> =>
    new Promise((done) => process.stdout.write(text, done));
  let [piece, isFirst] = ['{\n  "rows": [', true];
  for (const row of rows) {
    piece += `${isFirst ? "" : ","}\n${JSON.stringify(row, null, 2)}`.replaceAll("\n", "\n    ");
    isFirst = false;
    if (piece.length < 2 ** 16) continue;
    if (await write(piece)) return;
    piece = "";
  }
  await write(`${piece}${isFirst ? "" : "\n  "}],${toJson(rest).slice(1)}\n`);
}

function bold(text: string): string {
  return process.stdout.isTTY && process.stdout.hasColors() ? styleText("bold", text) : text;
}

/** The first `textColumns` columns are aligned left, and the rest right. */
export function printTable(head: string[], rows: string[][], textColumns = 1): void {
  const table = new TextTable({
    head: head.map((title) => bold(printable(title))),
    colAligns: head.map((_, index) => (index < textColumns ? "left" : "right")),
    style: { head: [], border: [], compact: true },
  });
  for (const row of rows) table.push(row.map(printable));
  console.log(table.toString());
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) console.error(`warning: ${printable(warning)}`);
}

/** Runs `work` with a progress bar, which shows only on a terminal. */
export async function withProgress<T>(
  unit: string,
  work: (update: (progress: { done: number; total: number }) => void) => Promise<T>,
): Promise<T> {
  const bar = new progress.SingleBar(
    { format: `{bar} {value}/{total} ${unit}, {eta_formatted} left`, clearOnComplete: true },
    progress.Presets.shades_classic,
  );
  let started = false;
  try {
    return await work(({ done, total }) => {
      if (!started) bar.start(total, done);
      started = true;
      bar.setTotal(total);
      bar.update(done);
    });
  } finally {
    bar.stop();
  }
}
