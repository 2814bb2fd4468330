// The statistics of the strict gates.
import type { Pace } from "../pace.js";
import type { Random } from "../../base/random.js";
import { finiteOnly, mean, quantiles, sum } from "../sample.js";

function blocksOf(values: Float64Array, size: number): Float64Array[] {
  const count = Math.ceil(values.length / size);
  return Array.from({ length: count }, (_, i) => values.subarray(i * size, (i + 1) * size));
}

export function shuffleBlocks(values: Float64Array, size: number, random: Random): Float64Array {
  const keyed = blocksOf(values, size).map((block) => ({ block, key: random() }));
  return Float64Array.from(keyed.sort((a, b) => a.key - b.key).flatMap(({ block }) => [...block]));
}

/** The 2.5% and 97.5% quantiles of the mean, over resamples in moving blocks. */
export async function bootstrapInterval(
  values: Float64Array,
  { blockSize, trials, random }: { blockSize: number; trials: number; random: Random },
  pace: Pace,
): Promise<number[]> {
  // A block as long as the sample would only ever draw the sample itself.
  const size = values.length <= blockSize ? 1 : blockSize;
  const means = new Float64Array(trials);
  const resample = new Float64Array(values.length);
  for (let trial = 0; trial < trials; trial++) {
    await pace();
    for (const block of blocksOf(resample, size)) {
      const from = Math.floor(random() * (values.length + 1 - size));
      block.set(values.subarray(from, from + block.length));
    }
    means[trial] = mean(resample);
  }
  return quantiles(means, [0.025, 0.975]);
}

/** How often flipping the signs of whole blocks gives a mean as high as the real one. NaNs are left out. */
export function signFlipPvalue(
  values: Float64Array,
  { blockSize, trials, random }: { blockSize: number; trials: number; random: Random },
): number {
  const count = finiteOnly(values).length;
  const parts = blocksOf(values, blockSize).map((block) => sum(finiteOnly(block)) / count);
  const observed = sum(parts);
  let asHigh = 0;
  for (let trial = 0; trial < trials; trial++) {
    const flipped = parts.reduce((total, part) => total + (random() < 0.5 ? -part : part), 0);
    if (flipped >= observed - 1e-12) asHigh++;
  }
  return (1 + asHigh) / (1 + trials);
}
