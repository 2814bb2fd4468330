// Joins the folds' winners into the weights of one account.
import { runJob } from "../../base/job.js";
import { native } from "../../base/native.js";
import { Panel } from "../../data/panel.js";
import { type Period, type Setup, type Weights, requestFor } from "../../perp/setup.js";
import { rowsInForce, weightsOfRows } from "../in-force.js";

export class Stitcher {
  readonly #setup: Setup;
  readonly #first: number;
  readonly #bars: number;
  /** One of the market's assets after another. NaN, which is flat, until it is written. */
  readonly #values: Float64Array;
  /** By bar: the combination that trades, and the row of its weights. -1 if there is none. */
  readonly #owners: Float64Array;
  readonly #rows: Int32Array;
  readonly #assets = new Set<string>();

  /** `period` is that of all the tests together. */
  constructor(setup: Setup, [first, end]: Period) {
    this.#setup = setup;
    this.#first = first;
    this.#bars = end - first;
    this.#values = new Float64Array(this.#bars * setup.prepared.close.columns.length).fill(NaN);
    this.#owners = new Float64Array(this.#bars).fill(-1);
    this.#rows = new Int32Array(this.#bars).fill(-1);
  }

  /** Gives `periods` to the combination `owner`. Says how many bars of each its weights cover. */
  async add(
    owner: number,
    weights: Weights,
    periods: Period[],
    signal?: AbortSignal,
  ): Promise<number[]> {
    const setup = this.#setup;
    const { close, handle } = setup.prepared;
    let rows: Int32Array[];
    let blocks: Float64Array[];
    if (weights instanceof Panel) {
      rows = periods.map((period) => rowsInForce(setup, weights, period));
      blocks = rows.map((each) => weightsOfRows(setup, weights, each));
    } else {
      const request = { ...requestFor(setup, weights, []), periods };
      rows = periods.map(([first, end]) => new Int32Array(end - first).map((_, i) => first + i));
      blocks = await runJob((job) => native.evaluateWeights(job, handle, request), { signal });
    }
    for (const asset of (weights instanceof Panel ? weights : close).columns)
      this.#assets.add(asset);

    return periods.map(([first, end], place) => {
      const [offset, length] = [first - this.#first, end - first];
      this.#owners.fill(owner, offset, offset + length);
      this.#rows.set(rows[place], offset);
      for (let asset = 0; asset < close.columns.length; asset++) {
        const column = blocks[place].subarray(asset * length, (asset + 1) * length);
        this.#values.set(column, asset * this.#bars + offset);
      }
      return rows[place].filter((row) => row >= 0).length;
    });
  }

  /**
   * Held weights get a row only where they would trade: on a date of their own, and where another
   * combination takes over. So a winner that wins again makes no extra trade.
   */
  finish(): Panel {
    const { prepared, settings } = this.#setup;
    const { time, columns } = Panel.dataOf(prepared.close);
    const isNew = (bar: number): boolean =>
      this.#owners[bar] !== this.#owners[bar - 1] || this.#rows[bar] !== this.#rows[bar - 1];
    const dense = Panel.adopt({
      time: time.subarray(this.#first, this.#first + this.#bars),
      columns,
      values: this.#values,
    });
    let joined = dense;
    if (settings.fill === "hold") {
      const kept = Int32Array.from(this.#rows.keys()).filter(isNew);
      const dates = Float64Array.from(kept, (bar) => time[this.#first + bar]);
      joined = Panel.adopt({
        time: dates,
        columns,
        values: weightsOfRows(this.#setup, dense, kept),
      });
    }
    // Rates by asset need to be given only for the assets that are traded.
    const traded = columns.filter((asset) => this.#assets.has(asset));
    return traded.length < columns.length ? joined.select(traded) : joined;
  }
}
