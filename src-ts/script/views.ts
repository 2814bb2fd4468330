// A bar's position, account and series. Each value is worked out when it is read, as a script reads few.
import { inspect } from "node:util";
import { native } from "../base/native.js";
import type { Broker } from "./broker.js";
import type { Desk } from "./desk.js";
import type { ScriptAccount, ScriptPosition } from "./types.js";

class View {
  [inspect.custom](): object {
    return { ...this };
  }
}

/** A class's getters, to be made each instance's own, so that `{ ...bar.position }` is a copy. */
function gettersOf({ prototype }: { prototype: object }): PropertyDescriptorMap {
  const getters = Object.entries(Object.getOwnPropertyDescriptors(prototype))
    .filter(([, { get }]) => get)
    .map(([name, { get }]) => [name, { get, enumerable: true }]);
  return Object.fromEntries(getters);
}

export class PositionView extends View implements ScriptPosition {
  static readonly #GETTERS = gettersOf(this);
  readonly #desk: Desk;

  constructor(desk: Desk) {
    super();
    this.#desk = desk;
    Object.defineProperties(this, PositionView.#GETTERS);
  }

  get units(): number {
    return this.#desk.units;
  }

  get entries(): number {
    return this.#desk.entries;
  }

  get entryPrice(): number {
    return this.#desk.entryPrice;
  }

  get lastEntryPrice(): number {
    return this.#desk.lastEntryPrice;
  }

  get bars(): number {
    return this.#desk.barsHeld;
  }

  get profit(): number {
    const { units, broker, column } = this.#desk;
    return units === 0 ? 0 : native.scriptProfit(broker.handle, broker.bar, column);
  }

  get highest(): number {
    return this.#desk.highest;
  }

  get lowest(): number {
    return this.#desk.lowest;
  }
}

export class AccountView extends View implements ScriptAccount {
  static readonly #GETTERS = gettersOf(this);
  readonly #broker: Broker;

  constructor(broker: Broker) {
    super();
    this.#broker = broker;
    Object.defineProperties(this, AccountView.#GETTERS);
  }

  get equity(): number {
    return this.#broker.equity;
  }

  get drawdown(): number {
    return this.#broker.drawdown;
  }

  get positionCount(): number {
    return this.#broker.positionCount;
  }
}

class SeriesView extends View {
  /** Every run uses the same getter for a place, so that V8 gives their views one shape. */
  static readonly #GETTERS: PropertyDescriptor[] = [];
  readonly #columns: readonly Float64Array[];
  readonly #broker: Broker;

  constructor(names: readonly string[], columns: readonly Float64Array[], broker: Broker) {
    super();
    this.#columns = columns;
    this.#broker = broker;
    names.forEach((name, place) => {
      SeriesView.#GETTERS[place] ??= {
        enumerable: true,
        get(this: SeriesView): number {
          return this.#columns[place][this.#broker.bar];
        },
      };
      Object.defineProperty(this, name, SeriesView.#GETTERS[place]);
    });
  }
}

export const seriesView = (
  names: readonly string[],
  columns: readonly Float64Array[],
  broker: Broker,
): Readonly<Record<string, number>> =>
  new SeriesView(names, columns, broker) as unknown as Record<string, number>;
