// apache-arrow's tables and vectors, to IPC bytes and back.
//
// A process can hold several copies of apache-arrow (its CommonJS and ES builds, or a bundler's),
// and one copy writes broken IPC, with no error, for the types of another. So numbers are moved to
// our copy's types on the way in, and results are built from the caller's own classes on the way out.
import { createRequire } from "node:module";
import type * as Arrow from "apache-arrow";
import { HindcastError, messageOf } from "../base/errors.js";

/** IPC bytes to IPC bytes. It keeps the chunks, less any that are left empty. */
export type Transform = (bytes: Uint8Array) => Uint8Array;

function library(): typeof Arrow {
  try {
    return createRequire(import.meta.url)("apache-arrow");
  } catch (cause) {
    const message = `apache-arrow cannot be loaded: ${messageOf(cause)}. Install it, or pass IPC bytes.`;
    throw new HindcastError("MISSING_DEPENDENCY", message, { package: "apache-arrow" }, { cause });
  }
}

/** A new object of the class of `like`. */
function another<T extends object>(like: T, ...args: unknown[]): T {
  return Reflect.construct(like.constructor, args);
}

function numericType(type: Arrow.DataType): Arrow.DataType | undefined {
  const { DataType, Decimal, Float, Int } = library();
  if (DataType.isInt(type)) return new Int(type.isSigned, type.bitWidth);
  if (DataType.isFloat(type)) return new Float(type.precision);
  if (DataType.isDecimal(type)) return new Decimal(type.scale, type.precision, type.bitWidth);
  return undefined;
}

/** Columns that are not numeric cross as nulls, which keeps their names and places. */
function send(
  fields: readonly Pick<Arrow.Field, "name" | "type">[],
  chunks: readonly (readonly Arrow.Data[])[],
  transform: Transform,
): Arrow.Table {
  const { Data, Field, Null, RecordBatch, Schema, Struct, Table, ...ipc } = library();
  const ours = fields.map(
    ({ name, type }) => new Field(name, numericType(type) ?? new Null(), true),
  );
  const schema = new Schema(ours);
  const batches = chunks.map((columns) => {
    const children = columns.map(({ offset, length, nullCount, buffers }, index) =>
      ours[index].type instanceof Null
        ? new Data(ours[index].type, 0, length, length)
        : new Data(ours[index].type, offset, length, nullCount, buffers),
    );
    const rows = columns[0]?.length ?? 0;
    return new RecordBatch(schema, new Data(new Struct(ours), 0, rows, 0, undefined, children));
  });
  return ipc.tableFromIPC(transform(ipc.tableToIPC(new Table(schema, batches))));
}

/** An object's prototypes below `Object`. For a type: `DataType`, then its family such as `Float`. */
function lineage(value: object): object[] {
  const parent: object = Object.getPrototypeOf(value);
  return parent === Object.prototype ? [] : [...lineage(parent), parent];
}

/** One of our numeric types, as the copy that made `theirs` will know it. */
function typeFor(theirs: readonly Arrow.DataType[], type: Arrow.DataType): Arrow.DataType {
  const kin = theirs.find(({ typeId }) => typeId === type.typeId);
  // Integers give floats, and then none of the caller's types leads to its class for them.
  const family = kin
    ? lineage(kin)[1]
    : Object.create(lineage(theirs[0])[0], Object.getOwnPropertyDescriptors(lineage(type)[1]));
  return Object.create(family, Object.getOwnPropertyDescriptors(type));
}

function dataFor(like: Arrow.Data, type: Arrow.DataType, ours: Arrow.Data): Arrow.Data {
  return another(like, type, ours.offset, ours.length, ours.nullCount, ours.buffers);
}

export function transformVector(vector: Arrow.Vector, transform: Transform): Arrow.Vector {
  const chunks = vector.data.map((data) => [data]);
  const result = send([{ name: "vector", type: vector.type }], chunks, transform);
  const type = typeFor([vector.type], result.schema.fields[result.numCols - 1].type);
  const data = result.batches.map((batch) =>
    dataFor(vector.data[0], type, batch.data.children[result.numCols - 1]),
  );
  return another(vector, data);
}

/** With `replaces`, the numeric columns are replaced and the first row goes. Otherwise one is added. */
export function transformTable(
  table: Arrow.Table,
  transform: Transform,
  replaces: boolean,
): Arrow.Table {
  const own = table.schema.fields;
  const result = send(
    own,
    table.batches.map(({ data }) => data.children),
    transform,
  );
  const types = own.map(({ type }) => type);
  const fields = result.schema.fields.map(({ name, type }, index) =>
    index >= own.length || (replaces && numericType(type))
      ? another(own[0], name, typeFor(types, type), true)
      : own[index],
  );
  const schema = another(table.schema, fields, table.schema.metadata);
  const kept = table.batches.filter(({ numRows }) => numRows > 0);
  if (replaces && kept.length > 0) kept[0] = kept[0].slice(1);
  const batches = kept
    .filter(({ numRows }) => numRows > 0)
    .map((batch, chunk) => {
      const { data } = batch;
      const children = fields.map((field, index) =>
        field === own[index]
          ? data.children[index]
          : dataFor(data, field.type, result.batches[chunk].data.children[index]),
      );
      return another(
        batch,
        schema,
        another(data, another(data.type, fields), 0, data.length, 0, undefined, children),
      );
    });
  return another(table, schema, batches);
}
