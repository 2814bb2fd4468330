// Writes and reads small files for the reader's tests.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { deflateRawSync, gzipSync } from "node:zlib";
import { readPanel } from "hindcast";
import { scratch } from "../support/index.ts";

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

/** A folder of the given files. An array is a file's lines. */
export function folderOf(t, files) {
  const folder = scratch(t);
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), Array.isArray(content) ? `${content.join("\n")}\n` : content);
  }
  return folder;
}

/** The name has no extension, since formats are known by their content. */
export const fileOf = (t, content) => join(folderOf(t, { data: content }), "data");

export const iso = (time) => new Date(time).toISOString().replace(/T00:00:00.000Z|:00.000Z/, "");

export const plain = (panel) => ({
  time: panel.time.map(iso),
  columns: Object.fromEntries(panel.columns.map((name) => [name, [...panel.column(name)]])),
});

export async function read(t, content, options = {}) {
  const warnings = [];
  const panel = await readPanel(fileOf(t, content), {
    ...options,
    onWarning: (text) => warnings.push(text),
  });
  return { ...plain(panel), warnings };
}

/** A zip archive. `size` overrides the size that each member declares. */
export function zip(members, { size } = {}) {
  const [bodies, entries] = [[], []];
  let offset = 0;
  for (const [name, content] of Object.entries(members)) {
    const [bytes, title] = [Buffer.from(content), Buffer.from(name)];
    const packed = deflateRawSync(bytes);
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(20, 0);
    shared.writeUInt16LE(8, 4);
    shared.writeUInt16LE(33, 8);
    // A gzip file ends with the CRC-32 and the length of its content.
    gzipSync(bytes).subarray(-8, -4).copy(shared, 10);
    shared.writeUInt32LE(packed.length, 14);
    shared.writeUInt32LE(size ?? bytes.length, 18);
    shared.writeUInt16LE(title.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    entries.push(Buffer.concat([Buffer.from("PK\x01\x02\x14\x00"), shared, place, title]));
    bodies.push(Buffer.concat([Buffer.from("PK\x03\x04"), shared, title, packed]));
    offset += bodies.at(-1).length;
  }
  const end = Buffer.alloc(22);
  end.write("PK\x05\x06");
  end.writeUInt16LE(entries.length, 8);
  end.writeUInt16LE(entries.length, 10);
  end.writeUInt32LE(Buffer.concat(entries).length, 12);
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...bodies, ...entries, end]);
}
