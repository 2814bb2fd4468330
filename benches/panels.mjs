// What the benchmarks of `evaluate` share: a peer of peers/panel_peers.py, and turns with it.
import { spawn } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { evaluate } from "hindcast";
import { ohlcv } from "./ohlcv.mjs";
import { peerCommand, time } from "./support.mjs";

export const [BARS, ASSETS] = [2000, 256];
const ROUNDS = 8;

const market = ohlcv(BARS, ASSETS);

async function startPeer(args) {
  const folder = mkdtempSync(join(tmpdir(), "hindcast-"));
  try {
    const file = join(folder, "panels.f64");
    const given = [file, BARS, ASSETS, ...args].map(String);
    const [python, all, env] = peerCommand("panel_peers.py", given);
    const { stdin, stdout } = spawn(python, all, { env, stdio: ["pipe", "pipe", "inherit"] });
    const lines = createInterface(stdout)[Symbol.asyncIterator]();
    const answer = async () => {
      const { done, value } = await lines.next();
      if (done) throw new Error(`The peer ${args[0]} has stopped.`);
      return value;
    };
    while ((await answer()) !== "ready");
    const values = new Float64Array(new Uint8Array(readFileSync(file)).buffer);
    return { stdin, answer, values };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/**
 * Throws unless every cell from `firstBar` on is within `tolerance` of the peer's, or NaN with it.
 * If the peer `breaksTies`, its rank may be that of any place among the assets that we have tied.
 */
function requireAgreement(name, panel, theirs, { firstBar = 0, tolerance, breaksTies = false }) {
  const columns = panel.columns.map((asset) => panel.column(asset));
  const tied = (x, bar) => columns.filter((column) => column[bar] === x).length;
  columns.forEach((column, asset) => {
    for (let bar = firstBar; bar < BARS; bar++) {
      const [x, y] = [column[bar], theirs[asset * BARS + bar]];
      if (Object.is(x, y) || Math.abs(x - y) <= tolerance * Math.max(1, Math.abs(y))) continue;
      if (breaksTies && Math.abs(x - y) <= (tied(x, bar) - 1) / (2 * ASSETS)) continue;
      throw new Error(`${name}, asset ${asset}, bar ${bar}: hindcast gives ${x}, the peer ${y}.`);
    }
  });
}

/**
 * The best seconds of one `evaluate` of `expressions` and of the peer, once they are seen to agree.
 * The sides take turns of like length, so that a busy spell hits both.
 */
export async function race(expressions, peerArguments, checkOf) {
  const { stdin, answer, values } = await startPeer(peerArguments);
  try {
    Object.entries(evaluate(expressions, market)).forEach(([name, panel], place) =>
      requireAgreement(name, panel, values.subarray(place * BARS * ASSETS), checkOf(name)),
    );
    const best = { ours: Infinity, theirs: Infinity };
    for (let round = 0; round < ROUNDS; round++) {
      let turn = 0;
      while (turn < 0.5) {
        stdin.write("\n");
        const seconds = Number(await answer());
        [turn, best.theirs] = [turn + seconds, Math.min(best.theirs, seconds)];
      }
      for (const end = performance.now() + 1000 * turn; performance.now() < end;) {
        const { seconds } = await time(() => void evaluate(expressions, market), 1);
        best.ours = Math.min(best.ours, seconds);
      }
    }
    return best;
  } finally {
    stdin.end();
  }
}
