// Writes a zip archive a piece at a time. The packing runs off the main thread.
import { promisify } from "node:util";
import { constants, crc32, deflateRaw } from "node:zlib";
import { HindcastError } from "../base/errors.js";

const deflate = promisify(deflateRaw);
/** An empty block that ends a deflate stream. */
const LAST_BLOCK = Buffer.from([3, 0]);

/** A record: its signature, then little-endian numbers, each given with its width in bytes. */
function record(signature: string, ...fields: [value: number, width: number][]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((size, [, width]) => size + width, 4));
  let at = bytes.write(signature, "latin1");
  for (const [value, width] of fields) at = bytes.writeUIntLE(value, at, width);
  return bytes;
}

/** The archive of some text files, by their names. */
export async function* zip(files: Record<string, Iterable<string>>): AsyncIterable<Uint8Array> {
  // Version 2.0; sizes follow the content; deflated; dated 1980-01-01.
  const common: [number, number][] = [
    [20, 2],
    [8, 2],
    [8, 2],
    [0, 2],
    [33, 2],
  ];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [path, pieces] of Object.entries(files)) {
    const name = Buffer.from(path);
    const header = Buffer.concat([
      record("PK\x03\x04", ...common, [0, 6], [0, 6], [name.length, 4]),
      name,
    ]);
    yield header;
    let [checksum, packed, size] = [0, LAST_BLOCK.length, 0];
    for (const piece of pieces) {
      const bytes = Buffer.from(piece);
      // Pieces that end on a flush can be packed apart and still form one stream.
      const part = await deflate(bytes, { finishFlush: constants.Z_SYNC_FLUSH, level: 3 });
      [checksum, packed, size] = [
        crc32(bytes, checksum),
        packed + part.length,
        size + bytes.length,
      ];
      if (size >= 4e9) {
        const message =
          "The workbook would be over 4 GB unpacked. Write the table as Parquet or CSV.";
        throw new HindcastError("LIMIT_EXCEEDED", message);
      }
      yield part;
    }
    const sizes: [number, number][] = [
      [checksum, 4],
      [packed, 4],
      [size, 4],
    ];
    yield Buffer.concat([LAST_BLOCK, record("PK\x07\x08", ...sizes)]);
    directory.push(
      record(
        "PK\x01\x02",
        [20, 2],
        ...common,
        ...sizes,
        [name.length, 6],
        [0, 4],
        [0, 4],
        [offset, 4],
      ),
      name,
    );
    offset += header.length + packed + 16;
  }
  const [entries, count] = [Buffer.concat(directory), directory.length / 2];
  yield Buffer.concat([
    entries,
    record("PK\x05\x06", [0, 4], [count, 2], [count, 2], [entries.length, 4], [offset, 4], [0, 2]),
  ]);
}
