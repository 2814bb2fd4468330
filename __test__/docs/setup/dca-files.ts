export { default } from "./dca.ts";
