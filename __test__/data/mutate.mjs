// Reads damaged copies of files, in a process of its own: `node mutate.mjs SEED TRIALS FILE...`
// It prints how often each outcome came. An abort ends the process, and the copy is left on disk.
import { readFileSync, writeFileSync } from "node:fs";
import { arrow, dca, readPanel } from "hindcast";

const [seed, trials, ...files] = process.argv.slice(2);
let state = Number(seed);
const below = (limit) =>
  Math.floor(((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647) * limit);

/** Large numbers, as Thrift's lists and integers and as plain little-endian words. */
const LARGE = [
  "fcffffffff07",
  "feffffff07",
  "80808080808001",
  "ffffff7f",
  "00000040",
  "ffffffffff000000",
  "ffffffffffffffff",
];

function mutate(original) {
  let bytes = Buffer.from(original);
  for (let edits = 1 + below(3); edits > 0; edits--) {
    const [at, large] = [below(bytes.length), Buffer.from(LARGE[below(LARGE.length)], "hex")];
    const kind = below(4);
    if (kind === 0) bytes[at] = below(256);
    else if (kind === 1) large.copy(bytes, at);
    else if (kind === 2) large.copy(bytes, at & ~3);
    else if (bytes.toString("latin1", 0, 4) === "PAR1") {
      // A byte of the footer becomes several, and the footer's length is kept right.
      const length = Math.min(
        original.readUInt32LE(original.length - 8),
        bytes.readUInt32LE(bytes.length - 8),
      );
      const place = bytes.length - 9 - below(length);
      bytes = Buffer.concat([bytes.subarray(0, place), large, bytes.subarray(place + 1)]);
      bytes.writeUInt32LE(length + large.length - 1, bytes.length - 8);
    } else bytes[at] ^= 1 << below(8);
  }
  return bytes;
}

const outcomes = {};
for (const file of files) {
  const original = readFileSync(file);
  for (let trial = 0; trial < Number(trials); trial++) {
    const bytes = mutate(original);
    writeFileSync("damaged", bytes);
    const reads = [() => readPanel("damaged", { onWarning() {} })];
    if (/\.(feather|arrows)$/.test(file)) reads.push(async () => arrow.returns(bytes));
    if (file.includes("dca"))
      reads.push(() => dca.loadData("damaged", { read: { onWarning() {} } }));
    for (const read of reads) {
      const outcome = await read().then(
        () => "read",
        (error) => error.code,
      );
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    }
  }
}
console.log(JSON.stringify(outcomes));
