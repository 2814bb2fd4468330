// The content of a table's file, in each format.
import { runJob } from "../base/job.js";
import { type Binding, native } from "../base/native.js";
import type { TypedColumn } from "./table-columns.js";
import { delimited, json } from "./table-text.js";
import { xlsx } from "./table-xlsx.js";

export interface EncodeOptions {
  signal?: AbortSignal;
  /** Marks the file as prepared data of today's format version, if its format has metadata. */
  prepared?: boolean;
}

export type Pieces = Iterable<string> | AsyncIterable<Uint8Array>;
type Encoder = (
  columns: readonly TypedColumn[],
  options: EncodeOptions,
) => Pieces | Promise<Uint8Array>;

function columnar(feather: boolean) {
  const convert = ({ name, type, values }: TypedColumn): Binding.ColumnToEncode => {
    if (type === "text") return { name, texts: values };
    if (type === "boolean") return { name, truths: values };
    return type === "time" ? { name, times: values } : { name, numbers: values };
  };
  return (
    columns: readonly TypedColumn[],
    { signal, prepared = false }: EncodeOptions = {},
  ): Promise<Uint8Array> =>
    runJob((job) => native.encodeTable(job, columns.map(convert), feather, prepared), { signal });
}

export const encodeFeather = columnar(true);

/** By extension. */
export const ENCODERS: ReadonlyMap<string, Encoder> = new Map<string, Encoder>([
  [".csv", (columns) => delimited(columns, ",")],
  [".tsv", (columns) => delimited(columns, "\t")],
  [".json", json],
  [".parquet", columnar(false)],
  [".feather", encodeFeather],
  [".arrow", encodeFeather],
  [".xlsx", xlsx],
]);
