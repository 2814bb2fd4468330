export * from "./analytics/index.js";
export { type ErrorCode, HindcastError } from "./base/errors.js";
export { simdLevel } from "./base/native.js";
export * from "./data/index.js";
export * as dca from "./dca/index.js";
export * from "./report/index.js";
