import { publisher } from "../../data/publisher.ts";

/** Sends every download to a server on loopback, and saves under the page's own folder. */
export default async function setUp(folder, t) {
  const { url } = await publisher(t);
  for (const name of ["HOME", "USERPROFILE"]) {
    const before = process.env[name];
    process.env[name] = folder;
    t.teardown(() =>
      before === undefined ? delete process.env[name] : (process.env[name] = before),
    );
  }
  return { "npx hindcast data fetch": `npx hindcast data fetch --base-url ${url}` };
}
