// Lists a folder of an S3 bucket, page by page.
import { type FetchOptions, collect, download, downloadError } from "./http.js";

const textsOf = (xml: string, tag: string): string[] =>
  Array.from(xml.matchAll(new RegExp(`<${tag}>([^<]*)</${tag}>`, "g")), ([, text]) => text);

async function readPage(body: AsyncIterable<Uint8Array>): Promise<string> {
  const xml = String(await collect(body));
  if (xml.includes("</ListBucketResult>")) return xml;
  const start = JSON.stringify(xml.slice(0, 60));
  throw new Error(`the reply is not the listing of an S3 bucket; it starts ${start}`);
}

/** The names of the files and folders in `folder`, which ends with a slash. HTTP 404 gives none. */
export async function listFolder(
  bucket: string,
  folder: string,
  options: FetchOptions,
): Promise<string[]> {
  const names: string[] = [];
  const markers = new Set<string>();
  for (let marker = ""; ;) {
    const after = marker && `&marker=${encodeURIComponent(marker)}`;
    const url = `${bucket}?delimiter=/&prefix=${folder}${after}`;
    const xml = await download(url, readPage, options);
    if (xml === undefined && marker) throw downloadError(url, "HTTP 404", { status: 404 });
    if (xml === undefined) return [];
    // A page also repeats the folder that was asked for, in a Prefix of its own.
    const paths = [...textsOf(xml, "Key"), ...textsOf(xml, "Prefix")].filter(
      (path) => path.startsWith(folder) && path !== folder,
    );
    for (const path of paths) names.push(path.slice(folder.length).replace(/\/$/, ""));
    if (textsOf(xml, "IsTruncated")[0] !== "true") return names;
    markers.add(marker);
    marker = textsOf(xml, "NextMarker")[0] ?? paths.toSorted().at(-1) ?? "";
    if (markers.has(marker)) throw downloadError(url, "the listing does not lead to its next page");
  }
}
