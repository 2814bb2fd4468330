// Prints the instruction set in use, and a hash of each operation's values on a few markets.
import { createHash } from "node:crypto";
import { evaluate, simdLevel } from "hindcast";
import { columnsOf, operations, sample, sampleData, sampleMarket } from "./samples.ts";

const markets = [1, 3, 37].map((width) => sampleMarket(sampleData(width, 120, width)));
const hashes = operations.map((operation) => {
  const panels = markets.flatMap((market) =>
    [3, 20].map((n) => evaluate(sample(operation, n), market)),
  );
  return [
    operation.name,
    createHash("sha1")
      .update(JSON.stringify(panels.map(columnsOf)))
      .digest("hex"),
  ];
});
console.log(JSON.stringify({ level: simdLevel(), hashes: Object.fromEntries(hashes) }));
