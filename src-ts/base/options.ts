// Option checking: zod schemas in, one clear HindcastError out.
import { z } from "zod";
import { HindcastError } from "./errors.js";
import { show, suggest } from "./words.js";

export const signalOption = z.instanceof(AbortSignal).optional();

/** A plain object, and not an array, a Map or any other class. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** A value that is checked by a predicate, with `expected` completing "expected ...". */
export function matching<T>(test: (value: unknown) => boolean, expected: string): z.ZodType<T, T> {
  return z.custom<T>(test, { error: `expected ${expected}` });
}

export function functionOption<T>(expected: string = "a function"): z.ZodType<T, T> {
  return matching<T>((value) => typeof value === "function", expected);
}

/** Checks `input` against a schema made of `z.strictObject`s. `owner` names the call in messages. */
export function parseOptions<T>(schema: z.ZodType<T>, input: unknown, owner: string): T {
  const parsed = schema.safeParse(input);
  if (parsed.success) return parsed.data;

  // Only a message needs the input, and zod is much slower when it is given options.
  const { issues } = schema.safeParse(input, { reportInput: true }).error ?? parsed.error;
  // A misspelt name is the likely cause of a missing one, so it is reported first.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const path = issue.path.map(String);
  if (issue.code === "unrecognized_keys") {
    const option = [...path, issue.keys[0]].join(".");
    const hint = suggest(issue.keys[0], keysAt(schema, path));
    const message = `${owner}: unknown option ${show(option)}.${hint}`;
    throw new HindcastError("INVALID_OPTION", message, { option });
  }
  const option = path.join(".");
  const value: unknown = issue.input;
  const subject = `${owner}: ${option === "" ? "the argument" : option}`;
  let message = `${subject} is ${value === undefined ? "missing" : show(value)}`;
  if (issue.code === "invalid_value" && typeof value === "string") {
    message += `, which is unknown.${suggest(value, issue.values.map(String))}`;
  } else {
    message += `; ${issue.message.replace(/^[A-Z][a-z ]+: |, received .*$/g, "")}.`;
  }
  throw new HindcastError("INVALID_OPTION", message, { option, value });
}

function keysAt(schema: unknown, path: readonly string[]): string[] {
  if (schema instanceof z.ZodObject) {
    const [key, ...rest] = path;
    return key === undefined ? Object.keys(schema.shape) : keysAt(schema.shape[key], rest);
  }
  if (schema instanceof z.ZodArray) return keysAt(schema.element, path.slice(1));
  if (schema instanceof z.ZodRecord) return keysAt(schema.valueType, path.slice(1));
  if (schema instanceof z.ZodPipe) return keysAt(schema.in, path);
  if (schema instanceof z.ZodType && "innerType" in schema.def) {
    return keysAt(schema.def.innerType, path);
  }
  return [];
}
