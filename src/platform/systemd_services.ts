/** What a station asks of systemd: its journal, its clock, and how the last run has ended. */

import type { LastStop, Systemd } from "../contracts/ports/host.ts";
import { Turns } from "../runtime/turns.ts";
import { runShell } from "./shell.ts";

/** The unit leaves its $SERVICE_RESULT in the first file, which a reboot takes away. */
const LAST_STOP = "cat /run/denali-last-stop || cat /sys/class/watchdog/watchdog0/bootstatus || echo 0";
/** WDIOF_CARDRESET of linux/watchdog.h. */
const RESET_BY_WATCHDOG = 0x20;
const SET_TIME = "exec busctl --timeout=45 -- call org.freedesktop.timedate1 /org/freedesktop/timedate1 " +
  'org.freedesktop.timedate1 SetTime xbb "$1" true false';

export const systemd: Systemd = {
  journal: ({ fromMs, toMs }, maxBytes) => ({
    path: "journal.log",
    async readInPieces(take) {
      const bound = (flag: string, seconds: number): string[] =>
        Number.isFinite(seconds) ? [`--${flag}=@${Math.max(0, seconds)}`] : [];
      await runShell({
        name: "journalctl",
        // A complaint goes into the archive, where its reader looks for the journal.
        script: `journalctl --merge --utc --output=short-iso-precise "$@" 2>&1 | tail -c ${Math.floor(maxBytes)}`,
        args: [...bound("since", Math.floor(fromMs / 1000)), ...bound("until", Math.ceil(toMs / 1000))],
        limitS: 300,
        take,
      });
    },
  }),

  async lastStop(): Promise<LastStop> {
    const told = await runShell({ name: "cat", script: LAST_STOP, limitS: 4 });
    if (/^\d+$/.test(told)) return Number(told) & RESET_BY_WATCHDOG ? "watchdog" : "boot";
    return told === "watchdog" ? "watchdog" : told === "success" ? "orderly" : "failure";
  },

  setTime(timestamp) {
    const epochMs = Date.parse(timestamp) - performance.now();
    return clockSteps.take(() => stepClock(epochMs + performance.now() - Date.now()));
  },
};

/** Each step is measured once the one before it is done. */
const clockSteps = new Turns();

/** A step and not a time, because the service may take seconds to start. */
async function stepClock(byMs: number): Promise<boolean> {
  try {
    await runShell({ name: "busctl", script: SET_TIME, args: [String(Math.round(byMs * 1000))], limitS: 50 });
    return true;
  } catch (thrown) {
    if (String(thrown).includes("Automatic time synchronization is enabled")) return false;
    throw thrown;
  }
}
