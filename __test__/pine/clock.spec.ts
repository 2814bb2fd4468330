// It replaces the thread's clock, and so has a file to itself.
import test from "ava";
import { run, trading } from "./support.ts";

test("the time that a thread used before a script does not count against its first bar", async (t) => {
  let microseconds = 100e6;
  process.threadCpuUsage = () => ({ user: (microseconds += 400), system: 0 });
  const result = await run(trading('str.length(str.match(input.string("a=1"), "a"))'));
  t.is(result.orders.time.length, 1);
});
