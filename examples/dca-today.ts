// Asks how much to buy today, after a start in which some days were missed.
import { dca } from "hindcast";

const order = await dca.strategies["simple-zscore"].today({
  // Made-up prices. Leave out `data` and `currentDate` to use the prepared file and the real day.
  data: dca.syntheticData(),
  currentDate: "2025-12-10",
  budget: 3650,
  windowStart: "2025-12-01",
  purchases: { date: ["2025-12-01", "2025-12-02", "2025-12-06"], usd: [10, 12.5, 30] },
});
console.log(`Buy $${order.amount.toFixed(2)}; $${order.remaining.toFixed(2)} will be left.`);
