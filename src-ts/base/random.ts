export type Random = () => number;

/** Numbers in [0, 1) that repeat from run to run: a Weyl sequence through MurmurHash3's finalizer. */
export function seededRandom(seed: number): Random {
  let state = seed | 0;
  return () => {
    let bits = (state = (state + 0x9e3779b9) | 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}
