// Values a holding to the cent from decimal prices, with no floats on the way.
import { Decimal, makeData, makeVector, util } from "apache-arrow";
import { arrow } from "hindcast";

// A Decimal128 is two 64-bit words, the low one first.
const cents = [10_000n, 10_010n, 9_990n, 10_333n];
const words = new BigInt64Array(cents.flatMap((price) => [price, 0n]));
const type = new Decimal(2, 18, 128);
const prices = makeVector(
  makeData({ type, length: cents.length, data: new Uint32Array(words.buffer) }),
);

const growth = arrow.cumulativeProduct(arrow.returns(prices));
for (const value of arrow.multiply(growth, { by: "1000000.01", scale: 2 })) {
  console.log(util.bigNumToString(value).replace(/\d\d$/, ".$&"));
}
