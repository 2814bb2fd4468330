// Writes out the operations that a result needs as one JavaScript function.
import { LIMITS } from "../limits.js";
import { type Place, compileClock, refuse } from "../place.js";
import { type Unit, columnOf } from "../runtime/run.js";
import type { Builder } from "./builder.js";
import { ACCOUNT, Code, Constant, Mark, type Operation, Variable, isNumeric, js } from "./code.js";
import { type Anchor, blocksAround, ownBarReads, slice, standsAlone, wholeSlice } from "./slice.js";

/** A series is shared only if it is this small, since each repeats the operations that it needs. */
const SHARED_OPERATIONS = 400;
const SHARED_SERIES = 64;

/** The meter need not see variables of these types, and V8 reads them faster from a closure. */
const CAPTURED = new Set(["#prices", "#column"]);

/** Gives the variables and constants of one function their names. */
class Names {
  readonly constants = new Map<unknown, string>();
  readonly locals: string[] = [];
  readonly captured: string[] = [];
  numbers = 0;
  references = 0;
  readonly #variables = new Map<Variable, string>();

  text(code: Code): string {
    let text = "";
    for (const part of code.parts) {
      if (typeof part === "string") text += part;
      else text += part instanceof Variable ? this.#variable(part) : this.#constant(part.value);
    }
    return text;
  }

  #constant(value: unknown): string {
    if (typeof value === "number" || value === undefined) return `(${value})`;
    return this.constants.getOrInsert(value, `k${this.constants.size}`);
  }

  /** Kept numbers are in a typed array, because V8 would box each one that a closure held. */
  #variable(variable: Variable): string {
    if (variable instanceof Mark) return "";
    let name = this.#variables.get(variable);
    if (name !== undefined) return name;
    if (CAPTURED.has(variable.type)) this.captured.push((name = `c${this.captured.length}`));
    else if (!isNumeric(variable.type)) name = `R[${this.references++}]`;
    else if (variable.isKept) name = `N[${this.numbers++}]`;
    else this.locals.push((name = `v${this.locals.length}`));
    this.#variables.set(variable, name);
    return name;
  }
}

let unitCount = 0;

export class Emitter {
  readonly #builder: Builder;
  readonly #sharesSeries: boolean;
  readonly #shared = new Map<Operation, Unit | undefined>();
  #sharedCount = 0;
  #requestCount = 0;
  #written = 0;
  #checkClock = compileClock();

  /** With `sharesSeries`, an indicator that needs no account is read from a column. */
  constructor(builder: Builder, sharesSeries: boolean) {
    this.#builder = builder;
    this.#sharesSeries = sharesSeries;
  }

  /** How many columns the units so far read. */
  get sharedCount(): number {
    return this.#sharedCount;
  }

  orders(): Unit {
    this.#checkClock = compileClock();
    return this.#unit(undefined, []);
  }

  plot(anchor: Anchor): Unit {
    this.#checkClock = compileClock();
    return this.#unit(anchor, []);
  }

  #sharedUnit(operation: Operation): Unit | undefined {
    if (operation.tap?.purpose !== "shared" || !this.#sharesSeries) return undefined;
    if (this.#shared.has(operation)) return this.#shared.get(operation);
    if (this.#sharedCount >= SHARED_SERIES) return undefined;
    const anchor = operation as Anchor;
    const whole = wholeSlice(anchor, SHARED_OPERATIONS);
    const isShared = whole.operations.size <= SHARED_OPERATIONS && standsAlone(anchor, whole);
    if (isShared) this.#sharedCount++;
    const unit = isShared ? this.#unit(anchor, whole.operations) : undefined;
    this.#shared.set(operation, unit);
    return unit;
  }

  #completeRequest(anchor: Anchor): void {
    const requested = anchor.tap.requested!;
    if (requested.unit) return;
    if (++this.#requestCount > LIMITS.requests)
      refuse(anchor.place, `A script may request ${LIMITS.requests} series.`, "LIMIT_EXCEEDED");
    const whole = wholeSlice(anchor);
    if (!standsAlone(anchor, whole)) {
      const what = whole.variables.has(ACCOUNT) ? "the strategy's account" : "its own result";
      refuse(anchor.place, `A request cannot depend on ${what}. Request the prices alone.`);
    }
    const { isCertain, offsets } = ownBarReads(anchor);
    requested.readsOwnBar = isCertain;
    requested.unit = this.#unit(anchor, whole.operations, offsets);
  }

  #unit(
    anchor: Anchor | undefined,
    dependencies: Iterable<Operation>,
    watchedOffsets?: ReadonlySet<Operation>,
  ): Unit {
    const { setup, body, roots, place } = this.#builder;
    const entered = anchor ? blocksAround(anchor) : new Set<Operation>();
    const columns = new Map<Operation, Unit>();
    const { operations } = slice({
      operations: anchor ? anchor.parent && [anchor.parent] : roots,
      variables: anchor?.tap.value.code.reads,
      entered,
      needs: (operation) => {
        this.#checkClock(operation.place);
        const unit = anchor?.tap.purpose === "request" ? undefined : this.#sharedUnit(operation);
        if (unit) columns.set(operation, unit);
        return unit ? [] : operation.code.reads;
      },
    });
    const names = new Names();
    const places: Place[] = [anchor?.place ?? place];

    const statement = (operation: Operation): Code => {
      const unit = columns.get(operation);
      if (!unit) {
        if (!watchedOffsets?.has(operation)) return operation.code;
        return js`if (!(${operation.offset!.code} >= 1)) run.hasReadOwnBar = true; ${operation.code}`;
      }
      const column = new Variable("#column");
      const made = js`${new Constant(columnOf)}(${new Constant(unit)}, run.bars, run)`;
      // Written out, since a call that V8 does not inline would box its result.
      const fill = js`if (!(i < (${column} ??= ${made}).filled)) ${column}.at(i, run);`;
      return js`${fill} ${operation.writes[0]} = ${column}.values[i];`;
    };
    const write = (operation: Operation): string => {
      const tapped =
        operation === anchor ? names.text(js`values[i] = ${anchor.tap.value.code};\n`) : "";
      if (!operations.has(operation)) return tapped;
      this.#check(operation);
      if (entered.has(operation)) return block(branchTo(anchor!, operation));
      const site = operation.canFail ? `run.site = ${places.push(operation.place) - 1}; ` : "";
      const head = tapped + site + names.text(statement(operation));
      if (!operation.body) return `${head}\n`;
      const otherwise = block(operation.otherwise ?? []);
      return `${head} {\n${block(operation.body)}}${otherwise && ` else {\n${otherwise}}`}\n`;
    };
    const block = (list: readonly Operation[]): string => list.map(write).join("");

    const before = block(setup);
    const each = block(body);
    // The orders go on by themselves through the bars on which the broker has nothing to do.
    const end = anchor ? "" : "run.site = -1; if (strategy.goOn()) to++; run.site = 0;";
    const source = `"use strict";
      const [${[...names.constants.values()]}] = constants;
      return (run) => {
        const N = new Float64Array(${names.numbers}).fill(NaN), R = run.references, { strategy } = run;
        while (R.length < ${names.references}) R.push(null);
        R.fill(NaN);
        ${names.captured.map((name) => `var ${name} = null;`).join(" ")}
        ${before}
        return (from, to, values) => {
          for (let i = from; i < to; i++) {
            ${names.locals.map((name) => `let ${name} = NaN;`).join(" ")}
            ${each}
            ${end}
          }
        };
      };`;
    return {
      id: unitCount++,
      start: new Function("constants", source)([...names.constants.keys()]),
      places,
      inputs: [...dependencies].flatMap(({ input }) => input ?? []),
      isNumeric: isNumeric(anchor?.tap.value.type ?? "na"),
    };
  }

  #check(operation: Operation): void {
    if (operation.refusal) refuse(operation.place, operation.refusal);
    if ((this.#written += operation.code.parts.length) > 8 * LIMITS.operations)
      refuse(operation.place, "The script's requests need too much code.", "LIMIT_EXCEEDED");
    if (operation.tap?.purpose === "request") this.#completeRequest(operation as Anchor);
  }
}

/** The branch of a block in which the anchor lies. */
function branchTo(anchor: Operation, block: Operation): readonly Operation[] {
  let child = anchor;
  while (child.parent !== block) child = child.parent!;
  return block.body!.includes(child) ? block.body! : block.otherwise!;
}
