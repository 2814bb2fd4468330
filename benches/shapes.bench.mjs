// Grids of other shapes, to show that the speed is general.
import { againstNumba, timeGrid } from "./grids.mjs";
import { report } from "./support.mjs";

for (const name of ["carry", "breakout", "five", "panels"]) againstNumba(name);
const large = againstNumba("large", { repeats: 0 });
report(
  "large, time a cell over the wide grid's",
  large.nsPerCell / timeGrid("wide").nsPerCell,
  "x",
  { atMost: 1.5 },
);
