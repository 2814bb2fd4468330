// It replaces the thread's clock, and so has a file to itself.
import test from "ava";
import { run, trading } from "./support.ts";

test("the time that a thread used before a script does not count against its first bar", async (t) => {
  process.threadCpuUsage = () => ({ user: 100e6, system: 0 });
  const result = await run(
    trading(
      'rules = str.repeat(input.string("ab"), 20000)\nstr.length(str.match(rules + "c", "b+c"))',
    ),
  );
  t.is(result.orders.time.length, 1);
});
