// Two assets' bars and an exchange's funding history, each saved in its own way, become one market.
import { mkdir, writeFile } from "node:fs/promises";
import { Market, readPanel } from "hindcast";

const folder = "output/read-files";
const files = {
  // An exchange's archive: no header, and epoch milliseconds.
  "BTCUSDT-1d-2024-01.csv": [
    "1705190400000,42850,43080,41720,41730,9100",
    "1705276800000,41730,43400,41700,42510,12400",
  ],
  // A German spreadsheet: a title, semicolons, decimal commas, and the newest row first.
  "ETHUSDT.csv": [
    "Kurse",
    "Datum;Eröffnung;Hoch;Tief;Schluss;Volumen",
    "15.01.2024;2.472,00;2.553,00;2.470,00;2.511,50;88,1K",
    "14.01.2024;2.578,00;2.580,00;2.465,00;2.472,00;70,5K",
  ],
  // Settlements of both assets in one long table, in percent and a little late.
  "funding.csv": [
    "Symbol,Time,Funding Rate",
    "BTCUSDT,2024-01-14T08:00:00.004Z,0.010%",
    "BTCUSDT,2024-01-14T16:00:00.001Z,0.012%",
    "ETHUSDT,2024-01-15T08:00:00.000Z,-0.004%",
  ],
};
await mkdir(`${folder}/raw`, { recursive: true });
for (const [name, lines] of Object.entries(files)) {
  await writeFile(`${folder}/raw/${name}`, lines.join("\n"));
}

const market = await Market.read(`${folder}/raw`);
console.log("Closes", market.close.toRecords());
console.log("Funding of each bar", market.funding?.toRecords());

await market.close.save(`${folder}/close.parquet`);
console.log("Read back", (await readPanel(`${folder}/close.parquet`)).columns);
