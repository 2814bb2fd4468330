// The members of `stats` and of `Returns.stats`.
import { native } from "../base/native.js";
import type { StatisticMembers } from "./documented.js";
import { type Member, each } from "./member.js";
import { optionsLike } from "./options.js";
import { STATISTIC_NAMES, type StatisticName, statisticInfo } from "./registry.js";
import { sampleOf } from "./scope.js";
import type { TableMembers } from "./table-types.js";
import { TABLES } from "./tables.js";

/** Every statistic, series and table, for each column of a `Returns`. */
export interface ReturnsStats extends StatisticMembers<"method">, TableMembers<"method"> {}

export interface StatsFunctions extends StatisticMembers<"function">, TableMembers<"function"> {}

function statistic(name: StatisticName): [StatisticName, Member] {
  const { options, needs } = statisticInfo(name);
  const member = each(
    optionsLike(options),
    (track, scope, given) => native.sampleStatistics(sampleOf(track, scope), [name], given)[0],
    // Whether stamps are needed can turn on an option, so the addon is left to say.
    needs === "benchmark" ? needs : undefined,
  );
  return [name, member];
}

export const MEMBERS: Record<keyof ReturnsStats, Member> = {
  ...(Object.fromEntries(STATISTIC_NAMES.map(statistic)) as Record<StatisticName, Member>),
  ...TABLES,
};
