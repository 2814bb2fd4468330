// Breakouts with a trailing stop, against a Numba loop and against the same loop in SIMD lanes.
import { againstNumba } from "./grids.mjs";
import { agree, duration, peer, report } from "./support.mjs";

const [ours] = againstNumba("signals", { atLeast: 3 });
const lanes = peer("signal_peers.py", ["numba-lanes"]);
agree("Sharpe in lanes", ours.check, lanes.check);
report("signals, against Numba in lanes", lanes.secondsPerRun / ours.secondsPerRun, "x", {
  detail: `Numba in lanes ${duration(lanes.secondsPerRun)}`,
});
