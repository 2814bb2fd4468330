// The tests for overfitting and the walk-forward, beside the plain search of the wide grid.
import { gridSearch, walkForward } from "hindcast";
import { agree, child, duration, peakMegabytes, report, time } from "./support.mjs";
import { optionsOf } from "./workloads.mjs";

const options = { ...(await optionsOf("wide")), threads: 1 };

/** In a process of its own, so that the peak memory is that of this search alone. */
async function measureLarge() {
  const smooth = Array.from({ length: 3200 }, (_, i) => 2 + i / 100);
  const search = await gridSearch({ ...options, threads: 2, grid: { ...options.grid, smooth } });
  const [searched, start] = [peakMegabytes(), performance.now()];
  const { runs, bars } = await search.overfitting();
  const seconds = (performance.now() - start) / 1000;
  console.log(JSON.stringify({ runs, bars, seconds, searched, tested: peakMegabytes() }));
}

async function measureWide() {
  const plain = await time(() => gridSearch(options));
  const search = plain.result;
  const tests = await time(() => search.overfitting());
  const { portfolio } = search.best.result.stats.probabilisticSharpe();
  agree("probabilistic Sharpe", tests.result.probabilisticSharpe, portfolio);
  report("overfitting() on the wide grid", tests.seconds, " s", {
    atMost: 5,
    detail: `the search takes ${duration(plain.seconds)}`,
  });

  for (const anchored of [false, true]) {
    const walk = await time(() => walkForward({ ...options, train: 365, test: 71, anchored }));
    const { folds } = walk.result;
    const { trainStart: start, trainEnd: end, inSample } = folds.at(-1);
    const { best } = await gridSearch({ ...options, start, end });
    agree("the last fold's Sharpe", inSample.objective, best.objective);
    const label = `${folds.length} ${anchored ? "anchored" : "rolling"} folds, over the plain search`;
    report(label, walk.seconds / plain.seconds, "x", { atMost: 5, detail: duration(walk.seconds) });
  }

  const { runs, bars, seconds, searched, tested } = child("verdict.bench.mjs", ["large"]);
  const whole = Math.round((8 * runs * bars) / 2 ** 20);
  report(`overfitting() of ${runs} runs, memory added`, tested - searched, " MB", {
    atMost: 200,
    detail: `peak ${Math.round(tested)} MB, ${duration(seconds)} on two threads; their returns are ${whole} MB`,
  });
}

await (process.argv[2] === "large" ? measureLarge() : measureWide());
