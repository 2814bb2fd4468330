// No file can end the process, however large the sizes that it declares.
import { execFile } from "node:child_process";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import test from "ava";
import { writeTable } from "hindcast";
import { dataPath, dataTest, fails, root, scratch } from "../support/index.ts";
import { fixture, read, zip } from "./files.ts";

/** A Parquet file that is only a footer, given in Thrift's compact encoding. */
function footer(hex) {
  const [bytes, length] = [Buffer.from(hex, "hex"), Buffer.alloc(4)];
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([Buffer.from("PAR1"), bytes, length, Buffer.from("PAR1")]);
}

test("a footer's lists and nesting are checked before they are followed", async (t) => {
  const group = "3500" + "180161" + "1502" + "00"; // required, named "a", with one child
  for (const hex of [
    "1502" + "19fcffffffff07", // a schema of 2^31 - 1 nodes
    "1502" + "15fcffffffff07" + "00", // the same list, declared as an integer
    "1502" + "19fca08d06" + group.repeat(100_000) + "1600" + "190c" + "00", // nested 100,000 deep
  ])
    await fails(t, () => read(t, footer(hex)), "INVALID_FILE", /footer is malformed/);
});

dataTest("a real file with a huge list in its footer is refused", async (t) => {
  const content = readFileSync(dataPath("data/untidy/bad_footer.parquet"));
  await fails(t, () => read(t, content), "INVALID_FILE", /footer/);
});

test("a small workbook cannot stand for a vast table", async (t) => {
  const workbook = (cells) =>
    zip({
      "_rels/.rels":
        '<Relationships><Relationship Id="w" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument" Target="xl/workbook.xml"/></Relationships>',
      "xl/workbook.xml":
        '<workbook xmlns:r="r"><sheets><sheet name="S" r:id="s"/></sheets></workbook>',
      "xl/_rels/workbook.xml.rels":
        '<Relationships><Relationship Id="s" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet" Target="worksheets/s.xml"/></Relationships>',
      "xl/sharedStrings.xml": `<sst uniqueCount="4000000000"><si><t>${"x".repeat(1e6)}</t></si></sst>`,
      "xl/worksheets/s.xml": `<worksheet><dimension ref="A1:XFD1048576"/><sheetData>${cells}</sheetData></worksheet>`,
    });
  const repeated = '<row><c t="s"><v>0</v></c></row>'.repeat(10_000);
  await fails(t, () => read(t, workbook(repeated)), "LIMIT_EXCEEDED", /50 times/);
  const far = '<row r="400000000"><c r="A400000000"><v>1</v></c></row>';
  await fails(t, () => read(t, workbook(far)), "INVALID_FILE", /damaged/);
});

test("damaged copies of every binary format give an error or a panel", async (t) => {
  const cwd = scratch(t);
  await writeTable({ time: [0, 1], a: [1, 2] }, join(cwd, "x.xlsx"));
  const files = [
    ...readdirSync(fixture(""))
      .filter((name) => !name.endsWith(".py"))
      .map(fixture),
    join(root, "__test__/dca/fixtures/long.parquet"),
    join(cwd, "x.xlsx"),
  ];
  const args = [join(root, "__test__/data/mutate.mjs"), "1", "150", ...files];
  // With its memory capped, the child aborts on an allocation that a roomy machine would grant.
  const capped = ["-c", 'ulimit -d 1000000 && exec "$@"', "sh", process.execPath, ...args];
  const [command, rest] = process.platform === "linux" ? ["sh", capped] : [process.execPath, args];
  const env = { ...process.env, RAYON_NUM_THREADS: "2" };
  const outcomes = JSON.parse((await promisify(execFile)(command, rest, { cwd, env })).stdout);
  t.true(outcomes.read > 100 && outcomes.INVALID_FILE > 1000);
  for (const code of Object.keys(outcomes))
    t.regex(
      code,
      /^(read|INVALID_|MISSING_DATA|LIMIT_EXCEEDED|AMBIGUOUS_INPUT|OVERFLOW|UNKNOWN_COLUMN)/,
    );
});
