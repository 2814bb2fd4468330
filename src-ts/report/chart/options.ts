import { z } from "zod";
import { parseOptions } from "../../base/options.js";

export interface PlotOptions {
  /** Replaces the chart's own title. */
  title?: string;
}

export interface CurveOptions extends PlotOptions {
  /** Gives equal percentage moves equal heights. Values of zero or less are left out. */
  logScale?: boolean;
}

export const logScale = z.boolean().default(false);

/** Checks the options of `plots.<name>`: a title, which defaults to `title`, and those of `shape`. */
export function plotOptions<Shape extends z.ZodRawShape = {}>(
  name: string,
  input: unknown,
  title: string,
  shape?: Shape,
): { title: string } & z.output<z.ZodObject<Shape>> {
  const schema = z.strictObject({ title: z.string().default(title), ...shape });
  const parsed: unknown = parseOptions(schema, input ?? {}, `plots.${name}`);
  return parsed as { title: string } & z.output<z.ZodObject<Shape>>;
}

/** Whether curves with these total returns need a log scale, lest their early years lie flat. */
export function growsSteeply(totalReturns: readonly number[]): boolean {
  return totalReturns.some((total) => total > 20) && !totalReturns.some((total) => total <= -1);
}
