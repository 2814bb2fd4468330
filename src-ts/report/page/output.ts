// Where a page goes: a file, or the user's browser.
import { extname, join } from "node:path";
import { HindcastError, messageOf } from "../../base/errors.js";
import { writeWhole } from "../../base/files.js";
import { show } from "../../base/words.js";

export function requireExtension(file: unknown, known: readonly string[], subject: string): void {
  if (typeof file === "string" && known.includes(extname(file).toLowerCase())) return;
  const message = `${subject} cannot be saved as ${show(file)}; expected a path that ends in ${known.join(" or ")}.`;
  throw new HindcastError("INVALID_OPTION", message, { file });
}

const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

/** An opener may last as long as the browser does, so only one that fails early is reported. */
const OPENER_PATIENCE_MS = 1500;

export async function openInBrowser(html: string): Promise<string> {
  const { spawn } = await import("node:child_process");
  const { tmpdir } = await import("node:os");
  const file = join(tmpdir(), `hindcast-${crypto.randomUUID()}.html`);
  await writeWhole(file, html);

  const [command, ...args] = OPENERS[process.platform] ?? ["xdg-open"];
  const opener = spawn(command, [...args, file], { detached: true, stdio: "ignore" });
  let timer: NodeJS.Timeout | undefined;
  const fault = await new Promise<string | undefined>((settle) => {
    timer = setTimeout(() => settle(undefined), OPENER_PATIENCE_MS);
    opener.on("error", (error) => settle(messageOf(error)));
    opener.on("exit", (code) => settle(code ? `${command} exited with ${code}` : undefined));
  });
  clearTimeout(timer);
  opener.unref();
  if (fault === undefined) return file;
  const message = `Cannot open a browser (${fault}). The page is at ${file}.`;
  throw new HindcastError("MISSING_DEPENDENCY", message, { file });
}
