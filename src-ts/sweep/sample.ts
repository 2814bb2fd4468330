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
 * `count` distinct combinations in grid order, as the place of each on every axis. They are a Latin
 * hypercube, so each value of a parameter is tried about equally often. Repeats are drawn again.
 */
export function sampleOf(lengths: readonly number[], count: number, seed: number): Uint32Array {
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
    for (let draw = 0; draw < wanted; draw++) {
      const places = columns.map((column) => column[draw]);
      const key = isCountable
        ? places.reduce((index, place, axis) => index * lengths[axis] + place, 0)
        : places.join();
      if (seen.has(key)) continue;
      chosen.set(places, seen.size * axes);
      seen.add(key);
    }
  }
  const order = Uint32Array.from({ length: count }, (_, row) => row).sort((a, b) => {
    const axis = lengths.findIndex((_, own) => chosen[a * axes + own] !== chosen[b * axes + own]);
    return chosen[a * axes + axis] - chosen[b * axes + axis];
  });
  return chosen.map((_, cell) => chosen[order[Math.floor(cell / axes)] * axes + (cell % axes)]);
}
