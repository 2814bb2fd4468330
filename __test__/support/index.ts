import { execFile, execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import test from "ava";
import { HindcastError } from "hindcast";
import { findProgram } from "../../scripts/programs.mjs";

export const root = fileURLToPath(new URL("../..", import.meta.url));

const testData = resolve(root, process.env.HINDCAST_TEST_DATA ?? "../shared");

/** A path in the outside test data, such as `data/perps/weights.feather`. */
export const dataPath = (path) => join(testData, path);

export const reference = (path) => JSON.parse(readFileSync(dataPath(`reference/${path}`), "utf8"));

const skipped = Object.assign((...args) => test.skip(...args), { serial: test.serial.skip });

const isThere = (need) => (need === "data" ? existsSync(dataPath("reference")) : findProgram(need));

/**
 * Stands for `test` and `test.serial`, and skips the test if something that it needs is missing.
 * A need is a program of scripts/programs.mjs, or "data" for the outside test data.
 */
export const testWith = (...needs) => (needs.every(isThere) ? test : skipped);

/** A test that needs the outside data. Read that data inside the test, so that it can be skipped. */
export const dataTest = testWith("data");

/** Asserts a number, or each of an array. An expected null or NaN asks for NaN. */
export function near(t, actual, expected, { relative = 1e-9, absolute = 1e-12, label = "" } = {}) {
  if (typeof expected === "object" && expected !== null) {
    t.is(actual.length, expected.length, `${label} length`);
    for (let i = 0; i < expected.length; i++) {
      near(t, actual[i], expected[i], { relative, absolute, label: `${label}[${i}]` });
    }
    return;
  }
  const close =
    expected === null || Number.isNaN(expected)
      ? Number.isNaN(actual)
      : actual === expected ||
        (typeof actual === "number" &&
          Number.isFinite(expected) &&
          Math.abs(actual - expected) <= absolute + relative * Math.abs(expected));
  t.true(close, `${label}: got ${actual}, expected ${expected}`);
}

/** Asserts that a call throws or rejects with a HindcastError, and returns it. */
export function fails(t, call, code, message) {
  return t.throwsAsync(async () => call(), {
    instanceOf: HindcastError,
    code,
    ...(message && { message }),
  });
}

/** A folder that is removed when the test ends. */
export function scratch(t) {
  const folder = mkdtempSync(join(tmpdir(), "hindcast-"));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The files of a self-signed certificate for 127.0.0.1. The test needs `testWith("openssl")`. */
export function certificate(t) {
  const folder = scratch(t);
  const [cert, key] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-out", cert, "-keyout", key], {
    stdio: "ignore",
  });
  return { cert, key };
}

/** Runs Node in a process of its own. */
export function node(args, { cwd = root, env = {} } = {}) {
  const options = { cwd, env: { ...process.env, ...env }, maxBuffer: 1 << 28 };
  return new Promise((done) => {
    execFile(process.execPath, args, options, (error, stdout, stderr) => {
      done({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr });
    });
  });
}

/** Runs the built command line. */
export const cli = (args, options) => node([join(root, "dist/cli/bin.js"), ...args], options);

/** Seeded numbers in [0, 1). */
export function random(seed) {
  let state = seed;
  return () => (state = (state * 1664525 + 1013904223) % 2 ** 32) / 2 ** 32;
}

export const DAY = 86_400_000;

export const HOUR = DAY / 24;

/** Consecutive stamps, by default daily from 2024-01-01. */
export const stamps = (count, step = DAY, start = Date.UTC(2024, 0, 1)) =>
  Array.from({ length: count }, (_, i) => start + i * step);

/** The last day of each month, by default from January 2024. */
export const monthEnds = (count, year = 2024, month = 1) =>
  Array.from({ length: count }, (_, i) => Date.UTC(year, month + i, 0));

export const isWeekday = (time) => new Date(time).getUTCDay() % 6 !== 0;

/** A price at each stamp that grows from 100 by `rate` in every 365.25 days. */
export const growing = (time, rate = 0.1) =>
  time.map((stamp) => 100 * (1 + rate) ** ((stamp - time[0]) / (365.25 * DAY)));
