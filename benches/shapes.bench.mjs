// Grids of other shapes, to show that the speed is general.
import { againstNumba } from "./grids.mjs";

for (const name of ["carry", "breakout", "five", "panels"]) againstNumba(name);
againstNumba("large", { rounds: 1, repeats: 0 });
