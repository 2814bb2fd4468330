// Grids of other shapes, to show that the speed is general.
import { againstNumba, alternate, describe, timeGrid } from "./grids.mjs";
import { report } from "./support.mjs";

const TARGETS = { five: 4, carry: 3, breakout: 4, panels: undefined };
for (const [name, atLeast] of Object.entries(TARGETS))
  againstNumba(name, { atLeast, rounds: name === "panels" ? 1 : 5 });
againstNumba("large", { atLeast: 2.5, rounds: 1, repeats: 0 });

const [three, many] = alternate(2, [
  () => timeGrid("three"),
  () => timeGrid("sixtyFour", { repeats: 0 }),
]);
report("a cell of 3 assets over one of 64", three.nsPerCell / many.nsPerCell, "x", {
  atMost: 2,
  detail: `${describe(three)}; ${describe(many)}`,
});
