import { makeDirectory } from "../platform/files.ts";
import { onStopRequest, stderr, stdout } from "../platform/process.ts";
import { systemTime } from "../platform/time.ts";
import { InputError } from "../runtime/input_error.ts";
import { type Command, defineCommand, Exit, type ExitCode, wholeNumber } from "./command.ts";
import { Judge } from "./storm/judge.ts";
import { printCounts, reportBreach } from "./storm/report.ts";
import { Tally } from "./storm/tally.ts";
import { Trial, type TrialOrder } from "./storm/trial.ts";
import { checkTokenFlag } from "./station/token_flag.ts";

const DEFAULT_SEEDS = 100;
const MOST_SEEDS = 2 ** 32;
const MOST_JOBS = 256;
const PROGRESS_EVERY_MS = 10_000;

export const storm: Command = defineCommand({
  usage: "storm [--seeds N] [flags]",
  description: "Plays random cars and faults on random stations, under the safety monitor.\n" +
    "It stops at the first breach, and saves the shortest scenario that it finds for it.",
  flags: {
    "seeds": { value: "N", help: `How many seeds to try. ${DEFAULT_SEEDS} if left out.` },
    "seed": { value: "N", help: "The first seed, in place of 1. Without --seeds, it is the only one." },
    "config": { value: "FILE", help: "Your own station, in place of random ones." },
    "token": { value: "ID", help: "The card that every driver shows, if the station accepts only some." },
    "jobs": { value: "N", help: "How many seeds run at once. One for each core if left out." },
    "keep-going": { help: "Tries every seed, and saves each failing scenario as it is, without shrinking it." },
    "out": { value: "DIR", help: "Where a failing seed's folder goes, in place of the current directory." },
  },
  async run(flags): Promise<ExitCode> {
    const first = wholeNumber("seed", flags.seed ?? "1", MOST_SEEDS);
    const seeds = flags.seeds ?? String(flags.seed === undefined ? DEFAULT_SEEDS : 1);
    const count = wholeNumber("seeds", seeds, MOST_SEEDS, 1);
    const cores = Math.min(navigator.hardwareConcurrency, MOST_JOBS);
    const jobs = Math.min(count, wholeNumber("jobs", flags.jobs ?? String(cores), MOST_JOBS, 1));
    checkTokenFlag(flags.token);
    const order = { config: flags.config, token: flags.token, shrinks: !flags["keep-going"] };
    if (flags.config !== undefined) await expectFairWeather({ ...order, seed: first });
    // A bad path must not show only at the breach, which may be hours away.
    if (flags.out !== undefined) makeDirectory(flags.out);
    stderr.line(`Trying ${seedRange(first, count)}${jobs > 1 ? `, ${jobs} at a time` : ""}.`);

    const [time, tally] = [systemTime(), new Tally()];
    let [begun, judged, failed, isStopped, shownAtMs] = [0, 0, 0, false, 0];
    const unlisten = onStopRequest(() => {
      isStopped = true;
      unlisten();
      stderr.line("Finishing the seeds that are under way. A second Ctrl-C ends the storm at once.");
    });
    await Promise.all(Array.from({ length: jobs }, async () => {
      using judge = new Judge(time, Math.ceil(jobs / cores));
      while (begun < count && !isStopped && (failed === 0 || flags["keep-going"])) {
        const seed = first + begun++;
        const verdict = await judge.judge(
          { ...order, seed },
          () => stderr.line(`Seed ${seed} has failed. Shrinking it.`),
        );
        judged++;
        tally.add(verdict.counts);
        if (verdict.failures.length > 0) {
          failed++;
          reportBreach(verdict, flags.out ?? ".");
        }
        if (time.now() - shownAtMs < PROGRESS_EVERY_MS) continue;
        shownAtMs = time.now();
        const leftS = Math.round(shownAtMs / judged * (count - judged) / 1000);
        stderr.line(`${judged} of ${count} seeds, ${failed} failing, about ${leftS} s to go`);
      }
    }));
    if (!isStopped) unlisten();

    printCounts(tally.counts);
    stdout.line(`\n${judged - failed} of ${judged} seeds pass, in ${Math.round(time.now() / 1000)} s.`);
    if (judged < count) stdout.line(`The storm stopped before ${seedRange(first + judged, count - judged)}.`);
    return failed === 0 && judged === count ? Exit.success : Exit.failed;
  },
});

function seedRange(first: number, count: number): string {
  return count === 1 ? `seed ${first}` : `seeds ${first} to ${first + count - 1}`;
}

/** A station that cannot charge without any fault would fail every seed, and teach nothing. */
async function expectFairWeather(order: TrialOrder): Promise<void> {
  const trial = await Trial.of(order, false);
  if (trial.site.scriptedOutlets.length === 0) {
    throw new InputError(`${order.config} has no outlet with a simulated car or an emulated board.`);
  }
  const failures = await trial.play(trial.textOf([]));
  if (failures.length > 0) throw new InputError(`${order.config} fails even without faults. ${failures.join(" ")}`);
}
