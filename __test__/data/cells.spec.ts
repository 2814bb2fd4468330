import test from "ava";
import { fails } from "../support/index.ts";
import { read } from "./files.ts";

const day = (index) => `2024-01-${String(index + 1).padStart(2, "0")}`;
const numbers = async (t, cells, options, delimiter = ",") => {
  const rows = cells.map((cell, index) => `${day(index)}${delimiter}"${cell}"`);
  return (await read(t, [`date${delimiter}x`, ...rows], options)).columns.x;
};
const times = async (t, cells, options) =>
  (await read(t, ["date,x", ...cells.map((cell, index) => `"${cell}",${index}`)], options)).time;

test("numbers are read in every spelling", async (t) => {
  const spellings = {
    "1,234.5": 1234.5,
    "1.234,5": 1234.5,
    "1 234,5": 1234.5,
    "1\u202f234,5": 1234.5,
    "1'234.5": 1234.5,
    "12,34,567.5": 1234567.5,
    "1,234,567": 1234567,
    "1.234.567": 1234567,
    "0,125": 0.125,
    "1234,567": 1234.567,
    "$1,234.50": 1234.5,
    "-$5.25": -5.25,
    "$-5.25": -5.25,
    "($5.25)": -5.25,
    "(5.25)": -5.25,
    "5.25-": -5.25,
    "5,25 €": 5.25,
    "R$ 5,25": 5.25,
    "USD 5.25": 5.25,
    "\u22125.25": -5.25,
    "+5.25": 5.25,
    ".5": 0.5,
    "5.": 5,
    "0.000852%": 0.00000852,
    "-1,1 %": -0.011,
    "(2.5%)": -0.025,
    "24.80K": 24800,
    "1,58B": 1580000000,
    "1.5E-7": 1.5e-7,
    "1,5e3": 1500,
    " 7 ": 7,
    "0.1000000000000000055511151231257827": 0.1,
    "9007199254740993": 9007199254740992,
    "-inf": -Infinity,
  };
  for (const [cell, value] of Object.entries(spellings))
    t.deepEqual(await numbers(t, [cell]), [value], cell);
});

test("the words for a missing value give NaN", async (t) => {
  const cells = ["", ".", "-", "NaN", "nan", "null", "NULL", "N/A", "#N/A", "NA", "None", "$ -"];
  t.deepEqual(await numbers(t, ["1", ...cells]), [1, ...cells.map(() => NaN)]);
});

test("any other cell is an error that names file, line, column and value", async (t) => {
  for (const value of [
    "abc",
    "#DIV/0!",
    "1.2.3",
    "12,34.5",
    "1e",
    "1e999",
    "--5",
    "(5",
    "5 5",
    "0x10",
    "1/2",
    "5%%",
    "(-5)",
  ]) {
    const error = await fails(
      t,
      () => numbers(t, ["1.5", value, "2"]),
      "INVALID_VALUE",
      /data: line 3, column "x": ".+" is not a number/,
    );
    t.like(error.details, { line: 3, column: "x", value });
  }
});

test("a column of nothing but faults is not passed over as text", async (t) => {
  await fails(t, () => read(t, ["date,a,b", "2024-01-01,1,#REF!"]), "INVALID_VALUE", /#REF!/);
  await fails(
    t,
    () => read(t, ["date,open,close", "2024-01-01,1,ask"]),
    "INVALID_VALUE",
    /"close"/,
  );
});

test("other cells settle what 1,234 means, however far down they are", async (t) => {
  t.deepEqual(await numbers(t, ["1,234", "2.5"]), [1234, 2.5]);
  t.deepEqual(await numbers(t, ["1,234", "2,5"]), [1.234, 2.5]);
  t.deepEqual(await numbers(t, ["1.234", "2,5"]), [1234, 2.5]);
  const rows = Array.from({ length: 50_000 }, (_, row) => `${1700000000 + row};1.234`);
  t.is((await read(t, ["time;x", ...rows, "1800000000;2,5"])).columns.x[0], 1234);
  const { columns } = await read(t, ["date;a;b", "2024-01-01;1.234;0,5"], { columns: ["a"] });
  t.deepEqual(columns, { a: [1234] });
});

test("when nothing settles it, the decimal option does", async (t) => {
  await fails(
    t,
    () => numbers(t, ["1,234", "999"]),
    "AMBIGUOUS_INPUT",
    /line 2.*"1,234".*--decimal/,
  );
  await fails(t, () => numbers(t, ["1.234"], {}, ";"), "AMBIGUOUS_INPUT", /--decimal/);
  t.deepEqual(await numbers(t, ["1,234"], { decimal: "," }), [1.234]);
  t.deepEqual(await numbers(t, ["1,234"], { decimal: "." }), [1234]);
  t.deepEqual(await numbers(t, ["1.234"]), [1.234]);
  t.regex(
    (await read(t, ["date\tx", "2024-01-01\t151.234"])).warnings[0],
    /read as a decimal mark/,
  );
});

test("a cell against the decimal mark of the rest is an error", async (t) => {
  await fails(
    t,
    () => numbers(t, ["1.5", "2,5"]),
    "INVALID_VALUE",
    /line 3.*"2,5".*"1.5" on line 2/,
  );
  await fails(t, () => numbers(t, ["1.5"], { decimal: "," }), "INVALID_VALUE", /decimal comma/);
});

test("scale multiplies the values", async (t) => {
  t.deepEqual(await numbers(t, ["50", "-25"], { scale: 0.01 }), [0.5, -0.25]);
});

test("dates are read in every spelling", async (t) => {
  const cells = [
    "2024-03-25",
    "2024/3/25",
    "2024.03.25",
    "25.03.2024",
    "25/3/2024",
    "03/25/2024",
    "3-25-2024",
    "20240325",
    "25 Mar 2024",
    "25-Mar-24",
    "25MAR2024",
    "Mar 25, 2024",
    "Monday, March 25th, 2024",
    "25. März 2024",
    "25 mars 2024",
    "25 de marzo de 2024",
    "25 maart 2024",
    "25 marca 2024",
    "2024年3月25日",
    "45376",
    "1711324800",
    "1711324800.0",
    "1711324800000",
    "1711324800000000",
    "1711324800000000000",
    "1.7113248e9",
  ];
  for (const cell of cells) t.deepEqual(await times(t, [cell]), ["2024-03-25"], cell);
  for (const cell of [
    "2024-07",
    "202407",
    "07/2024",
    "Jul 2024",
    "Juill 2024",
    "luglio 2024",
    "2024Q3",
    "2024M07",
  ]) {
    t.deepEqual(await times(t, [cell]), ["2024-07-01"], cell);
  }
});

test("times of day are read with or without a zone", async (t) => {
  const cells = [
    "2024-02-29T15:00",
    "2024-02-29 15:00:00",
    "2024-02-29T15:00:00.000000000Z",
    "2024-03-01T00:00+09:00",
    "2024-02-29 10:00:00-0500",
    "2024-02-29 15:00:00 UTC",
    "2/29/2024 3:00 PM",
    "29.02.2024 16:00:00.000 GMT+0100",
    "20240229T150000Z",
    "202402291500",
    "45351.625",
    "45351,625",
    "2024-02-29 03-PM",
    "Thu, 29 Feb 2024 15:00:00 GMT",
    "Thu Feb 29 2024 16:00:00 GMT+0100 (Central European Standard Time)",
  ];
  for (const cell of cells) t.deepEqual(await times(t, [cell]), ["2024-02-29T15:00"], cell);
});

test("every day of four centuries agrees with Date", async (t) => {
  const days = Array.from({ length: 146_097 }, (_, index) =>
    new Date(Date.UTC(1800, 0, 1 + index)).toISOString().slice(0, 10),
  );
  t.is((await times(t, days)).join(), days.join());
});

test("epochs may change their unit within a file", async (t) => {
  t.deepEqual(await times(t, ["1748736000000", "1748822400000000", "1748908800"]), [
    "2025-06-01",
    "2025-06-02",
    "2025-06-03",
  ]);
});

test("milliseconds from around 1970 are not taken for seconds", async (t) => {
  t.deepEqual(await times(t, ["-31536000000", "0", "2678400000", "31536000000"]), [
    "1969-01-01",
    "1970-01-01",
    "1970-02-01",
    "1971-01-01",
  ]);
  await fails(t, () => times(t, ["0", "86400000", "172800000"]), "INVALID_TIME", /--date-format/);
  t.deepEqual(await times(t, ["0", "86400000"], { dateFormat: "ms" }), [
    "1970-01-01",
    "1970-01-02",
  ]);
});

test("a time that does not exist is an error, in any row", async (t) => {
  for (const value of [
    "2023-02-29",
    "2024-13-01",
    "2024-01-05T25:00:00",
    "2024-01-05 10:00 XYZ",
    "2024-01-0",
    "5 Foo 2024",
    "",
  ]) {
    for (const row of [0, 1, 2]) {
      const cells = ["2024-01-01", "2024-01-02"].toSpliced(row, 0, value);
      const error = await fails(t, () => times(t, cells), "INVALID_TIME", /is not a date/);
      t.like(error?.details, { line: row + 2, column: "date", value });
    }
  }
});

test("one row can settle the order of day and month", async (t) => {
  t.deepEqual(await times(t, ["03/04/2024", "13/04/2024"]), ["2024-04-03", "2024-04-13"]);
  t.deepEqual(await times(t, ["03/04/2024", "03/14/2024"]), ["2024-03-04", "2024-03-14"]);
  await fails(t, () => times(t, ["13/04/2024", "04/14/2024"]), "INVALID_TIME", /line 3.*day first/);
});

test("so can the regularity of the dates", async (t) => {
  t.deepEqual(await times(t, ["01.11.2023", "01.12.2023", "01.01.2024"]), [
    "2023-11-01",
    "2023-12-01",
    "2024-01-01",
  ]);
  // Thursday, Friday, Monday; day first they would be April, May and August.
  t.deepEqual(await times(t, ["01/04/2024", "01/05/2024", "01/08/2024"]), [
    "2024-01-04",
    "2024-01-05",
    "2024-01-08",
  ]);
  t.deepEqual(await times(t, ["30.01.24", "31.01.24", "01.02.24"]), [
    "2024-01-30",
    "2024-01-31",
    "2024-02-01",
  ]);
});

test("dates that are as regular either way need dateFormat", async (t) => {
  const cells = ["01/01/2024", "01/02/2024", "01/03/2024"];
  await fails(t, () => times(t, cells), "AMBIGUOUS_INPUT", /--date-format/);
  await fails(t, () => times(t, ["03/04/2024"]), "AMBIGUOUS_INPUT", /line 2.*"03\/04\/2024"/);
  for (const dateFormat of ["dmy", "DD/MM/YYYY", "%d/%m/%Y"])
    t.is((await times(t, cells, { dateFormat }))[1], "2024-02-01");
  t.is((await times(t, cells, { dateFormat: "mdy" }))[1], "2024-01-02");
  t.deepEqual(await times(t, ["03042024"], { dateFormat: "dmy" }), ["2024-04-03"]);
  await fails(t, () => times(t, cells, { dateFormat: "european" }), "INVALID_OPTION", /dmy, mdy/);
});

test("timeZone places only the times that name no zone", async (t) => {
  const cells = ["2024-01-15 09:30", "2024-07-15 09:30", "2024-08-01T09:30Z"];
  t.deepEqual(await times(t, cells, { timeZone: "America/New_York" }), [
    "2024-01-15T14:30",
    "2024-07-15T13:30",
    "2024-08-01T09:30",
  ]);
  t.deepEqual(await times(t, ["1711324800"], { timeZone: "+08:00" }), ["2024-03-25"]);
  t.deepEqual((await read(t, ["Time(UTC+8),x", "2024-03-25 08:00,1"])).time, ["2024-03-25"]);
  await fails(t, () => times(t, cells, { timeZone: "Mars/Olympus" }), "INVALID_OPTION", /Mars/);
});

test("an hour that the clocks repeat is told apart by the order of the rows", async (t) => {
  const timeZone = "Europe/Paris";
  const cells = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"].map(
    (clock) => `2024-10-27 ${clock}`,
  );
  const expected = ["26T23:30", "27", "27T00:30", "27T01:00", "27T01:30", "27T02:00"].map(
    (end) => `2024-10-${end}`,
  );
  t.deepEqual(await times(t, cells, { timeZone }), expected);
  t.deepEqual(await times(t, cells.toReversed(), { timeZone }), expected);
  await fails(
    t,
    () => times(t, ["2024-03-31 02:30"], { timeZone }),
    "INVALID_TIME",
    /never showed/,
  );
});
