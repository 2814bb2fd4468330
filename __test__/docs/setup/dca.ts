import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { dca } from "hindcast";
import { toCsv } from "../../dca/support.ts";

export default (folder) => {
  writeFileSync(join(folder, "btc.csv"), toCsv(dca.syntheticData().toTable()));
};
