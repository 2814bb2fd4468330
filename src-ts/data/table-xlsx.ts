// Writes a table as a workbook of one sheet, a piece at a time.
import { HindcastError } from "../base/errors.js";
import { show } from "../base/words.js";
import type { TypedColumn } from "./table-columns.js";
import { isDaily, pieces, rowsOf } from "./table-text.js";
import { DAY } from "./time.js";
import { zip } from "./zip-stream.js";

const SHEET_ROWS = 1_048_575;
const SHEET_COLUMNS = 16_384;
const CELL_CHARACTERS = 32_767;
/** The day 1970-01-01 as a spreadsheet counts days. */
const EPOCH_SERIAL = 25_569;
/** Places in the list of cell formats below. */
const STYLES = { header: 1, date: 2, time: 3 };

const XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const LINKS = `${SCHEMAS}/officeDocument/2006/relationships`;

function links(targets: Record<string, string>): string {
  const each = Object.entries(targets).map(
    ([type, target]) => `<Relationship Id="${type}" Type="${LINKS}/${type}" Target="${target}"/>`,
  );
  return `${XML}<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${each.join("")}</Relationships>`;
}

const part = (name: string, type: string): string =>
  `<Override PartName="/xl/${name}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${type}+xml"/>`;

/** The parts that are the same in every workbook. */
const FRAME = {
  "[Content_Types].xml": [
    `${XML}<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
      '<Default Extension="xml" ContentType="application/xml"/>' +
      `${part("workbook", "sheet.main")}${part("worksheets/sheet1", "worksheet")}${part("styles", "styles")}</Types>`,
  ],
  "_rels/.rels": [links({ officeDocument: "xl/workbook.xml" })],
  "xl/_rels/workbook.xml.rels": [
    links({ worksheet: "worksheets/sheet1.xml", styles: "styles.xml" }),
  ],
  "xl/workbook.xml": [
    `${XML}<workbook ${MAIN} xmlns:r="${LINKS}"><bookViews><workbookView/></bookViews>` +
      '<sheets><sheet name="Sheet1" sheetId="1" r:id="worksheet"/></sheets></workbook>',
  ],
  "xl/styles.xml": [
    `${XML}<styleSheet ${MAIN}><numFmts count="2"><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/>` +
      '<numFmt numFmtId="165" formatCode="yyyy-mm-dd hh:mm:ss"/></numFmts><fonts count="2">' +
      '<font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>' +
      '<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>' +
      '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>' +
      '<cellXfs count="4"><xf/><xf fontId="1" applyFont="1"/><xf numFmtId="164" applyNumberFormat="1"/>' +
      '<xf numFmtId="165" applyNumberFormat="1"/></cellXfs>' +
      '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
  ],
};

/** A, B, ... Z, AA, AB */
const letters = (index: number): string =>
  (index < 26 ? "" : letters(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));

/** The rest of a cell of text, after its place. Text in a cell of this type is never a formula. */
function textCell(text: string): string {
  if (text.length > CELL_CHARACTERS) {
    const message = `A cell holds ${CELL_CHARACTERS} characters, and ${show(text)} has ${text.length}. Write the table as Parquet or CSV.`;
    throw new HindcastError("LIMIT_EXCEEDED", message, { characters: text.length });
  }
  // A workbook spells a character that XML lacks as `_x000D_`, so text that looks so is escaped too.
  const escaped = text
    .replace(
      /(?![\t\n])[\p{Cc}\uFFFE\uFFFF]|_(?=x[0-9a-f]{4})/giu,
      (character) => `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`,
    )
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  return ` t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`;
}

function cellWriter(column: TypedColumn, index: number): (row: number) => string {
  const place = `<c r="${letters(index)}`;
  const style = column.type === "time" && (isDaily(column.values) ? STYLES.date : STYLES.time);
  const content = (cell: number | string | boolean): string => {
    if (typeof cell === "string") return textCell(cell);
    if (typeof cell === "boolean") return ` t="b"><v>${Number(cell)}</v></c>`;
    if (!style) return Number.isFinite(cell) ? `><v>${cell}</v></c>` : textCell(String(cell));
    // Spreadsheets count days wrongly before March 1900, and stop in the year 9999.
    const serial = cell / DAY + EPOCH_SERIAL;
    const fits = serial >= 61 && serial < 2_900_000;
    return fits ? ` s="${style}"><v>${serial}</v></c>` : textCell(new Date(cell).toISOString());
  };
  return (row) => {
    const cell = column.values[row];
    return cell === null || Number.isNaN(cell) ? "" : `${place}${row + 2}"${content(cell)}`;
  };
}

export function xlsx(columns: readonly TypedColumn[]): AsyncIterable<Uint8Array> {
  const rows = rowsOf(columns);
  if (rows > SHEET_ROWS || columns.length > SHEET_COLUMNS) {
    const message =
      `A sheet holds ${SHEET_ROWS} rows of ${SHEET_COLUMNS} columns, and this table has ${rows} of ${columns.length}. ` +
      "Write it as Parquet or CSV.";
    throw new HindcastError("LIMIT_EXCEEDED", message, { rows, columns: columns.length });
  }
  const widths = columns.map(({ name, type }, index) => {
    const width = Math.min(40, Math.max(type === "time" ? 19 : 12, name.length) + 2);
    return `<col min="${index + 1}" max="${index + 1}" width="${width}" customWidth="1"/>`;
  });
  const names = columns.map(
    ({ name }, index) => `<c r="${letters(index)}1" s="${STYLES.header}"${textCell(name)}`,
  );
  const start =
    `${XML}<worksheet ${MAIN}><dimension ref="A1:${letters(columns.length - 1)}${rows + 1}"/>` +
    '<sheetViews><sheetView workbookViewId="0">' +
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>' +
    `<cols>${widths.join("")}</cols><sheetData><row r="1">${names.join("")}</row>`;
  const cells = columns.map(cellWriter);
  const line = (row: number): string =>
    `<row r="${row + 2}">${cells.map((cell) => cell(row)).join("")}</row>`;
  const sheet = pieces(start, rows, line, "</sheetData></worksheet>");
  return zip({ ...FRAME, "xl/worksheets/sheet1.xml": sheet });
}
