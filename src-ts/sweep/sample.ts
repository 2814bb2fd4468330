// A part of a grid that is too large to run whole.
import { seededRandom } from "../base/random.js";

/** Divides `sample` runs between grids in proportion to their sizes. No grid gets more than it has. */
export function sharesOf(sample: number, sizes: readonly number[]): number[] {
  const total = sizes.reduce((sum, size) => sum + size);
  if (sample >= total) return [...sizes];
  let [before, given] = [0, 0];
  return sizes.map((size) => {
    const count = Math.round(sample * ((before += size) / total)) - given;
    given += count;
    return count;
  });
}

/**
 * `count` distinct combinations, as the place of each on every axis. They are a Latin hypercube, so
 * each value of a parameter is tried about equally often. Repeats are drawn again.
 */
function draw(lengths: readonly number[], count: number, seed: number): Uint32Array {
  const [random, axes] = [seededRandom(seed), lengths.length];
  const [chosen, seen] = [new Uint32Array(count * axes), new Set<number | string>()];
  const isCountable = lengths.reduce((product, length) => product * length) < 2 ** 53;
  while (seen.size < count) {
    const wanted = count - seen.size;
    const columns = lengths.map((length) => {
      const column = new Uint32Array(wanted).map(
        (_, part) => ((part + random()) / wanted) * length,
      );
      for (let last = wanted - 1; last > 0; last--) {
        const other = Math.floor(random() * (last + 1));
        [column[last], column[other]] = [column[other], column[last]];
      }
      return column;
    });
    for (let row = 0; row < wanted; row++) {
      const places = columns.map((column) => column[row]);
      const key = isCountable
        ? places.reduce((index, place, axis) => index * lengths[axis] + place, 0)
        : places.join();
      if (seen.has(key)) continue;
      chosen.set(places, seen.size * axes);
      seen.add(key);
    }
  }
  return chosen;
}

/**
 * A sample of `count` combinations in grid order, as the place of each on every axis. The axes that are
 * `whole` are not sampled: each of the `count` is repeated for every combination of their values.
 */
export function sampleOf(
  lengths: readonly number[],
  whole: readonly boolean[],
  count: number,
  seed: number,
): Uint32Array {
  const [axes, sampled] = [lengths.length, lengths.filter((_, axis) => !whole[axis])];
  const total = lengths.reduce((all, length, axis) => (whole[axis] ? all * length : all), count);
  const [drawn, chosen] = [draw(sampled, count, seed), new Uint32Array(total * axes)];
  for (let row = 0; row < total; row++) {
    let [next, repeat] = [(row % count) * sampled.length, Math.floor(row / count)];
    lengths.forEach((length, axis) => {
      chosen[row * axes + axis] = whole[axis] ? repeat % length : drawn[next++];
      if (whole[axis]) repeat = Math.floor(repeat / length);
    });
  }
  const order = Uint32Array.from({ length: total }, (_, row) => row).sort((a, b) => {
    const axis = lengths.findIndex((_, own) => chosen[a * axes + own] !== chosen[b * axes + own]);
    return chosen[a * axes + axis] - chosen[b * axes + axis];
  });
  return chosen.map((_, cell) => chosen[order[Math.floor(cell / axes)] * axes + (cell % axes)]);
}
