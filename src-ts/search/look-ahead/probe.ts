// Tests one combination of a weights function against altered markets.
import { HindcastError, callbackError } from "../../base/errors.js";
import { Panel } from "../../data/panel.js";
import { Market } from "../../market/market.js";
import { evaluateOn } from "../../market/prepared.js";
import type { Setup } from "../../perp/setup.js";
import type { Params } from "../grid.js";
import { rowsInForce, weightsOfRows } from "../in-force.js";
import { Pacer, unlessAborted } from "../pacer.js";
import { type WeightsFunction, requireWeights } from "../strategy.js";
import { ALTERATIONS, type Alteration, Alterer } from "./alter.js";

/** A weight that moved when only data unknown to it was altered. */
export interface Leak {
  readonly params: Params;
  readonly asset: string;
  /** The bar of the weight. */
  readonly time: number;
  /** On the true market. */
  readonly weight: number;
  /** On the altered one. */
  readonly alteredWeight: number;
  /** The fields that move a weight when altered alone. */
  readonly fields: readonly string[];
  /** All that was known when this bar traded was left as it is. */
  readonly knownUntil: number;
}

/** A missing weight is 0, and rounding error is no leak. */
const differ = (a: number, b: number): boolean =>
  Math.abs((a || 0) - (b || 0)) > 1e-12 + 1e-9 * Math.min(Math.abs(a || 0), Math.abs(b || 0));

/** One from each of `count` equal parts, at places that fall on no fixed day of a week or month. */
function spread(items: readonly number[], count: number): number[] {
  if (count >= items.length) return [...items];
  const place = (part: number): number => (part + ((0.3 + part * 0.618_034) % 1)) / count;
  return Array.from({ length: count }, (_, part) => items[Math.floor(place(part) * items.length)]);
}

export class Prober {
  /** The bars that were tested, over all combinations. */
  checks = 0;
  /** Whether any alteration has changed any weight, as it should those of later bars. */
  hasReacted = false;
  readonly #setup: Setup;
  readonly #market: Market;
  readonly #weights: WeightsFunction;
  readonly #alterer: Alterer;
  readonly #signal: AbortSignal | undefined;
  readonly #length: number;

  constructor(setup: Setup, market: Market, weights: WeightsFunction, signal?: AbortSignal) {
    this.#setup = setup;
    this.#market = market;
    this.#weights = weights;
    this.#alterer = new Alterer(market);
    this.#signal = signal;
    this.#length = setup.period[1] - setup.period[0];
  }

  /** The weights over the period, one asset after another, or null if they are skipped. */
  async weigh(params: Params, market: Market = this.#market): Promise<Float64Array | null> {
    await new Pacer(this.#signal).rest();
    let made: unknown;
    try {
      const pending = Promise.resolve(this.#weights({ ...params }, market));
      made = await unlessAborted(pending, this.#signal);
    } catch (thrown) {
      throw callbackError("weights", thrown);
    }
    const [weights, setup] = [requireWeights(made), this.#setup];
    if (!weights) return null;
    const panel =
      weights instanceof Panel
        ? weights
        : evaluateOn(Market.preparedOf(market), weights, setup.limits);
    // A row stays in force, so that sparse weights need no config.
    const held: Setup = { ...setup, settings: { ...setup.settings, fill: "hold" } };
    return weightsOfRows(setup, panel, rowsInForce(held, panel, setup.period));
  }

  /** `truth` is what `weigh` gave for `params`. */
  async probe(params: Params, truth: Float64Array, bars: number): Promise<Leak | null> {
    const again = await this.weigh(params);
    if (!again || this.#firstMove(truth, again) >= 0) {
      const message = `weights gave two results for the parameters ${JSON.stringify(params)} on the same market, so it cannot be checked. It must depend only on its arguments.`;
      throw new HindcastError("INVALID_STRATEGY", message, { params });
    }
    for (const cut of this.#cuts(truth, bars)) {
      this.checks++;
      for (const how of ALTERATIONS) {
        const leak = await this.#leakAt(params, truth, cut, how);
        if (!leak) continue;
        const fields = [];
        for (const name of this.#alterer.fields) {
          if (await this.#leakAt(params, truth, cut, how, [name])) fields.push(name);
        }
        return { ...leak, fields };
      }
    }
    return null;
  }

  /** Half are bars at which the weights change, since a leak of one bar shows only there. */
  #cuts(truth: Float64Array, count: number): number[] {
    const all = Array.from({ length: this.#length }, (_, bar) => bar);
    const changes = all.filter((bar) => {
      for (let cell = bar; cell < truth.length; cell += this.#length) {
        if (differ(truth[cell], bar > 0 ? truth[cell - 1] : 0)) return true;
      }
      return false;
    });
    const cuts = new Set(spread(changes, Math.ceil(count / 2)));
    const rest = all.filter((bar) => !cuts.has(bar));
    const others = cuts.size < count ? spread(rest, count - cuts.size) : [];
    return [...cuts, ...others].sort((a, b) => a - b);
  }

  /** The cell of the earliest weight that differs, or -1. */
  #firstMove(truth: Float64Array, other: Float64Array): number {
    for (let bar = 0; bar < this.#length; bar++) {
      for (let cell = bar; cell < truth.length; cell += this.#length) {
        if (differ(truth[cell], other[cell])) return cell;
      }
    }
    return -1;
  }

  async #leakAt(
    params: Params,
    truth: Float64Array,
    cut: number,
    how: Alteration,
    fields?: string[],
  ): Promise<Omit<Leak, "fields"> | null> {
    const [first] = this.#setup.period;
    const market = this.#alterer.at(first + cut, how, fields);
    const other = await this.weigh(params, market)
      .catch((error: HindcastError) => {
        // A sound strategy may refuse a market with holes, or with fields that disagree.
        if (error.code !== "ABORTED" && (how === "blank" || fields)) return null;
        if (error.code !== "CALLBACK_FAILED") throw error;
        const message = `On a market altered to check for look-ahead, ${error.message}`;
        throw new HindcastError(error.code, message, error.details, { cause: error.cause });
      })
      .finally(() => market.dispose());
    const cell = other ? this.#firstMove(truth, other) : -1;
    this.hasReacted ||= cell >= 0;
    if (!other || cell < 0 || cell % this.#length > cut) return null;
    const { time, columns } = Panel.dataOf(this.#setup.prepared.close);
    return {
      params,
      asset: columns[Math.floor(cell / this.#length)],
      time: time[first + (cell % this.#length)],
      weight: truth[cell] || 0,
      alteredWeight: other[cell] || 0,
      knownUntil: time[first + cut],
    };
  }
}
