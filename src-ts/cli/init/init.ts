import { existsSync } from "node:fs";
import { join } from "node:path";
import { HindcastError } from "../../base/errors.js";
import { writeWhole } from "../../base/files.js";
import { syntheticMarket } from "../perp/synthetic.js";

/** It has no type annotations, so it serves as a .js file too. */
const STRATEGY = `import { defineStrategy, field } from "hindcast";

// Momentum across assets: long those that have risen most, and short those that have fallen most.
export default defineStrategy({
  // "hindcast simulate" uses these values, and "hindcast grid" tries every combination of the grid.
  baseParams: { lookback: 20, smooth: 5, gross: 1 },
  grid: { lookback: [5, 10, 20, 40, 80], smooth: [2, 5, 10, 20] },
  weights: ({ lookback, smooth, gross }) =>
    field("close")
      .pctChange(lookback)
      .rank()
      .demean() // as much long as short
      .ewmMean(smooth) // smoother weights trade less
      .scaleToGross(gross) // longs plus shorts, as a multiple of equity
      .lag(1), // a bar's close is not known when that bar opens
});
`;

export async function runInit(file: string, { sample }: { sample?: string }): Promise<void> {
  if (!/\.m?[jt]s$/.test(file)) {
    throw new HindcastError("INVALID_OPTION", `${file} must end in .ts or .js.`, { file });
  }
  const taken = [file, sample].find((path) => path !== undefined && existsSync(path));
  if (taken !== undefined) {
    throw new HindcastError("FILE_ACCESS", `${taken} exists already. Give another name.`, {
      file: taken,
    });
  }
  await writeWhole(file, STRATEGY);
  console.log(`Wrote ${file}`);
  if (sample !== undefined) {
    const market = syntheticMarket();
    for (const name of market.fields) await market.field(name).save(join(sample, `${name}.csv`));
    console.log(`Wrote ${sample}, a market of SYNTHETIC prices and funding rates`);
  }
  const market = `--market ${sample ?? "<folder>"} --fee-rate 0.00025`;
  console.log(
    `\nNext:\n  hindcast simulate ${file} ${market}\n  hindcast grid ${file} ${market} --report search.html`,
  );
}
