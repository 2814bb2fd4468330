// The `panels` workload as a strategy file, for the pool of threads.
import { trendInJavaScript } from "./workloads.mjs";

export default { weights: trendInJavaScript };
