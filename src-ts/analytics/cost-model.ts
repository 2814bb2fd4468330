import { z } from "zod";
import { HindcastError } from "../base/errors.js";
import { parseOptions } from "../base/options.js";

const rate = z.number().min(0);
const schema = z.strictObject({ perUnit: rate.default(0), turnoverBps: rate.default(0) });

/** What a portfolio pays to trade: so much a unit, or so much of the value, but not both. */
export class CostModel {
  /** The cost of each unit traded, in the currency of the prices. */
  readonly perUnit: number;
  /** The cost in basis points of the value traded. */
  readonly turnoverBps: number;

  constructor(rates: { perUnit?: number; turnoverBps?: number } = {}) {
    const { perUnit, turnoverBps } = parseOptions(schema, rates, "CostModel");
    if (perUnit > 0 && turnoverBps > 0) {
      const message = "CostModel takes perUnit or turnoverBps, not both.";
      throw new HindcastError("INVALID_OPTION", message, { perUnit, turnoverBps });
    }
    this.perUnit = perUnit;
    this.turnoverBps = turnoverBps;
    Object.freeze(this);
  }

  /** Charges `cost` for each unit bought or sold. */
  static perUnit(cost: number): CostModel {
    return new CostModel({ perUnit: parseOptions(rate, cost, "CostModel.perUnit") });
  }

  /** Charges `bps` / 10,000 of the value bought or sold. */
  static turnoverBps(bps: number): CostModel {
    return new CostModel({ turnoverBps: parseOptions(rate, bps, "CostModel.turnoverBps") });
  }

  /** Charges nothing. */
  static zero(): CostModel {
    return new CostModel();
  }
}
