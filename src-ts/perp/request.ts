// Writes runs in the form that Rust takes them, for one simulation, a page of a search or a script.
import { HindcastError } from "../base/errors.js";
import { type Binding, native } from "../base/native.js";
import { zoneFor } from "../data/calendar.js";
import { Expr, byAsset, constant } from "../expr/index.js";
import { ProgramWriter, placeIn } from "../expr/program.js";
import { withHandle } from "../market/prepared.js";
import type { Session, Turn } from "../script/broker.js";
import { paced, score } from "../script/run.js";
import { Script } from "../script/script.js";
import { type Settings, isGiven, nativeConfig } from "./config.js";
import { depositsOn } from "./deposits.js";
import { type Weights, costRoots, planRoots } from "./roots.js";
import { type Period, type Setup, timeOf } from "./setup.js";
import { type Rebalancer, warmRebalancer } from "./warm-rebalance.js";

/** A plan with its settings. */
export interface Run {
  readonly weights: Weights;
  readonly settings: Settings;
}

/** The weights of a turn in which the account holds nothing. It may stand between plans or between scripts. */
export const NO_WEIGHTS: Weights = byAsset({}, NaN);

export class RequestWriter {
  /** The bytes of the panels that the runs read. */
  panelBytes = 0;
  /** Whether any run's own weights or plan read a panel, as its costs may too. */
  hasPanelPlan = false;
  readonly #setup: Setup;
  readonly #program: ProgramWriter;
  readonly #settings = new Map<Settings, number>();
  readonly #rebalanceWhenWarm: Rebalancer;

  constructor(setup: Setup) {
    this.#setup = setup;
    this.#rebalanceWhenWarm = warmRebalancer(setup);
    this.#program = new ProgramWriter(setup.limits);
  }

  get bytes(): number {
    return this.#program.bytes + this.panelBytes;
  }

  /** If it throws, the run has not been added. */
  add({ weights, settings }: Run): this {
    const { attachments } = this.#program;
    const [place, known] = [placeIn(this.#settings, settings), attachments.size];
    const own = planRoots(weights, settings.fill, this.#setup.timeZone);
    const roots = this.#rebalanceWhenWarm(weights, own).concat(costRoots(settings));
    if (place > 0) roots.push(["settings", Expr.nodeOf(constant(place))]);
    this.#program.add(roots);
    if (attachments.size > known) {
      for (const { panel } of this.#panels.slice(known)) this.panelBytes += panel.values.byteLength;
      this.hasPanelPlan ||= this.#panels
        .slice(known)
        .some(({ name }) => !Object.hasOwn(settings, name) || name === "band");
    }
    return this;
  }

  finish(periods: readonly Period[], metrics: readonly string[]): Binding.RunRequest {
    return {
      configs: [...this.#settings.keys()].map((settings) =>
        nativeConfig(
          settings,
          settings.deposits &&
            depositsOn(settings.deposits, timeOf(this.#setup), this.#setup.timeZone),
        ),
      ),
      benchmark: this.#setup.benchmark,
      periods: [...periods],
      program: this.#program.finish(),
      panels: this.#panels,
      metrics: [...metrics],
    };
  }

  get #panels(): Binding.GivenPanel[] {
    return [...this.#program.attachments.keys()] as Binding.GivenPanel[];
  }
}

/** A run with the settings that its script asks for, where the configuration is silent. */
export function withDefaults<R extends Run>(run: R): R {
  const { weights, settings } = run;
  const defaults = weights instanceof Script && Script.programOf(weights).defaults;
  if (!defaults) return run;
  const own = Object.entries(defaults).filter(
    ([name]) => !isGiven(settings, name as keyof typeof defaults),
  );
  return { ...run, settings: { ...settings, ...Object.fromEntries(own) } };
}

/** Some scripts that take turns to trade one account. */
export function sessionOf(
  setup: Setup,
  runs: readonly (Run & { readonly period: Period })[],
  metrics: readonly string[],
  isSingle: boolean,
): Session {
  const { prepared, limits } = setup;
  const writer = new RequestWriter(setup);
  const kept = runs.filter(({ period }) => period[0] < period[1]).map(withDefaults);
  const turns = kept.map(({ weights, settings, period }): Turn => {
    const isScript = weights instanceof Script;
    if (!isScript && weights !== NO_WEIGHTS) {
      const message =
        "weights gave both scripts and plans, which cannot take turns in one account.";
      throw new HindcastError("INVALID_STRATEGY", message);
    }
    writer.add({ weights: EVERY_ASSET, settings });
    return {
      program: isScript ? Script.programOf(weights) : undefined,
      period,
      roots: planRoots(weights, settings.fill),
      settings,
      timeZone: zoneFor(timeOf(setup), setup.timeZone),
      isGiven: (name) => isGiven(settings, name),
    };
  });
  const periods = kept.map(({ period }) => period);
  return { prepared, request: writer.finish(periods, metrics), turns, limits, isSingle };
}

/** The warning, if any, that holes in the market left some of the scripts' series NaN. */
export function holesWarning(setup: Setup, runs: readonly Run[], period: Period): string[] {
  const writer = new RequestWriter(setup);
  const series = new Set(
    runs.flatMap(({ weights }) =>
      weights instanceof Script ? Object.values(Script.programOf(weights).series) : [],
    ),
  );
  const own = [...series].filter((weights) => weights instanceof Expr);
  if (own.length === 0) return [];
  for (const weights of own) writer.add({ weights, settings: setup.settings });
  const request = writer.finish([period], []);
  const warning = withHandle(setup.prepared, (handle) => native.holesWarning(handle, request));
  return warning === null ? [] : [warning];
}

/** A plan that could trade any asset, and so must have costs for them all. */
const EVERY_ASSET = constant(0);

/** A script's metrics, by period and then by metric. Each period has a fresh account. */
export async function scoreScript(
  setup: Setup,
  run: Run,
  periods: readonly Period[],
  metrics: readonly string[],
  signal?: AbortSignal,
): Promise<Float64Array> {
  const values = new Float64Array(periods.length * metrics.length);
  for (const [place, period] of periods.entries()) {
    const session = sessionOf(setup, [{ ...run, period }], metrics, false);
    values.set(await paced(score(session), signal), place * metrics.length);
  }
  return values;
}

/** A script's return on each bar of a period. */
export const scriptReturns = (
  setup: Setup,
  run: Run,
  period: Period,
  signal?: AbortSignal,
): Promise<Float64Array> => paced(score(sessionOf(setup, [{ ...run, period }], [], false)), signal);
