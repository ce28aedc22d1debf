/** What a run of records says of the charges in it, and whether they can be billed. */

import { rounded } from "../runtime/numbers.ts";
import type { OcmfRecord, Reading } from "./record.ts";

const END_REASONS = ["E", "L", "R", "A", "P"];
const FAILED_IDENTIFICATIONS = ["MISMATCH", "INVALID", "OUTDATED", "UNKNOWN"];

export interface Amount {
  readonly register: string;
  readonly value: number;
  readonly unit: string;
}

export interface SignedTransaction {
  readonly records: readonly OcmfRecord[];
  readonly begin: Reading | undefined;
  readonly end: Reading | undefined;
  /** From begin to end, for each register that was read at both. */
  readonly amounts: readonly Amount[];
  /** Why it cannot be billed, as clauses. */
  readonly faults: readonly string[];
}

const isBegin = ({ reason }: Reading): boolean => reason === "B";
const isEnd = ({ reason = "" }: Reading): boolean => END_REASONS.includes(reason);
const pageOf = ({ page }: OcmfRecord): number => Number(page.slice(1));
const beginOf = ({ readings }: OcmfRecord): string => JSON.stringify(readings.filter(isBegin));

/** A meter may sign a transaction in one record or in several, and may repeat its begin in each. */
export function transactionsIn(records: readonly OcmfRecord[]): SignedTransaction[] {
  const groups: OcmfRecord[][] = [];
  const latest = new Map<string | undefined, OcmfRecord[]>();
  for (const record of records.filter(({ page }) => page.startsWith("T"))) {
    const group = latest.get(record.serial);
    if (group?.some(({ signedText }) => signedText === record.signedText)) continue;
    if (group !== undefined && belongsTo(group, record)) group.push(record);
    else {
      groups.push([record]);
      latest.set(record.serial, groups.at(-1)!);
    }
  }
  return groups.map(judge);
}

/** A meter whose clock is not set gives two short transactions the same begin, so only the pages tell them apart. */
function belongsTo(group: readonly OcmfRecord[], record: OcmfRecord): boolean {
  const ending = group.find(({ readings }) => readings.some(isEnd));
  if (!record.readings.some(isBegin)) return ending === undefined;
  return beginOf(record) === beginOf(group[0]) && (ending === undefined || pageOf(record) < pageOf(ending));
}

function judge(records: readonly OcmfRecord[]): SignedTransaction {
  const readings = records.flatMap((record) => record.readings);
  const amounts = readings.filter(isEnd).flatMap(({ register, unit, value }) => {
    const first = readings.find((other) => isBegin(other) && other.register === register && other.unit === unit)?.value;
    if (first === undefined || value === undefined) return [];
    return [{ register, unit, value: rounded(value - first, 6) }];
  });
  const faults = [
    ...readings.flatMap(readingFaults),
    ...amounts.filter(({ value }) => value < 0).map(({ register }) => `register ${register} runs backwards`),
    ...records.flatMap(({ user: { level = "" } }) =>
      FAILED_IDENTIFICATIONS.includes(level) ? [`the user's identification is ${level}`] : []
    ),
    ...new Set(records.flatMap(({ user }) => user.id || [])).size > 1 ? ["its records name different users"] : [],
    ...records.slice(1).flatMap((record, index) => {
      const { page } = records[index];
      // A record that repeats the begin needs no other.
      const follows = record.readings.some(isBegin) || pageOf(record) === pageOf(records[index]) + 1;
      return follows ? [] : [`page ${record.page} does not follow ${page}, so a record is missing`];
    }),
  ];
  return {
    records,
    begin: readings.find(isBegin),
    end: readings.findLast(isEnd),
    amounts,
    faults: [...new Set(faults)],
  };
}

function readingFaults({ status, errorFlags, reason }: Reading): string[] {
  return [
    ...status === "G" ? [] : [`the meter's status is ${status ?? "missing"}, not G`],
    ...errorFlags.includes("E") ? ["the meter marks its energy as unusable"] : [],
    ...reason === "X" ? ["the meter reports an error during the charge"] : [],
  ];
}
