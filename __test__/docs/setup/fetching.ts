import { publisher } from "../../data/publisher.ts";

/** Sends every download to a server on loopback, and saves under the page's own folder. */
export default async function setUp(folder, t, archive = { monthlyUntil: Date.UTC(2024, 3) }) {
  const { url } = await publisher(t, archive);
  const variables = { HOME: folder, USERPROFILE: folder, no_proxy: "127.0.0.1" };
  for (const [name, value] of Object.entries(variables)) {
    const before = process.env[name];
    process.env[name] = value;
    t.teardown(() =>
      before === undefined ? delete process.env[name] : (process.env[name] = before),
    );
  }
  return { "npx hindcast data fetch": `npx hindcast data fetch --base-url ${url}` };
}
