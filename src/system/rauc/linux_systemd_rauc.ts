import { z } from "zod";
import type { LastStop, Rauc } from "../../contracts/ports/host.ts";
import type { BootReason } from "../../contracts/system.ts";
import type { Log } from "../../runtime/log.ts";
import { defineModule } from "../../runtime/module.ts";
import { notebookOf } from "../notes.ts";
import { serveSystem, type Service } from "../service.ts";
import { label } from "../terminal/text.ts";
import { watchHealth } from "./health.ts";
import { type Context, manifest } from "./manifest.ts";
import { Probation } from "./probation.ts";
import { isAtLeast } from "./versions.ts";

const MAX_JOURNAL_MIB = 8;
const PROGRESS_STEP_PERCENT = 10;

const BOOT_REASONS: Record<LastStop, BootReason> = {
  boot: "PowerUp",
  watchdog: "Watchdog",
  failure: "ApplicationReset",
  orderly: "LocalReset",
};

/** The `system` interface on a machine with systemd, RAUC and two root slots. */
export const Linux_Systemd_Rauc = defineModule({
  ...manifest,
  start(context: Context) {
    const { config, ports, log, spawn } = context;
    const host = ports.host(config);
    const { rauc, systemd } = host;
    const note = notebookOf(context);
    const probation = new Probation(context, {
      rauc,
      proven: note("proven_slot", z.string()),
      checkHealth: watchHealth(context, host),
      reboot: () => service.reboot(),
    });
    const journalBytes = Math.min(MAX_JOURNAL_MIB, config.MaxLogArchiveMiB / 2) * 2 ** 20;
    const service: Service = serveSystem(context, note, {
      async inspect(path) {
        await probation.over;
        await inspect(context, rauc, path);
      },
      async install(path) {
        await probation.forgetOtherSlot();
        await rauc.install(path, progressTo(log));
      },
      runningImage: async () => (await rauc.slots()).booted,
      confirm: (replaces) => probation.confirm(replaces),
      setTime: systemd.setTime,
      logs: (period) => [systemd.journal(period, journalBytes), ...host.logs()],
      bootReason: async () => BOOT_REASONS[await systemd.lastStop()],
      restart: host.restart,
    });
    return {
      stop: service.stop,
      async ready(): Promise<void> {
        // Even if that has failed: it is then the failure for which the slot is left.
        await service.ready().finally(() => spawn(() => probation.run()));
      },
    };
  },
});

async function inspect({ config, log }: Context, rauc: Rauc, path: string): Promise<void> {
  const [bundle, { compatible }] = [await rauc.inspect(path), await rauc.slots()];
  if (bundle.compatible !== compatible) {
    throw new Error(`the bundle is for ${label(bundle.compatible)}, and this board is ${label(compatible)}`);
  }
  const least = config.MinBundleVersion;
  if (least !== undefined && !isAtLeast(bundle.version, least)) {
    throw new Error(`the bundle has the version ${label(bundle.version)}, and MinBundleVersion is ${least}`);
  }
  log.info(`RAUC trusts the bundle, of version ${label(bundle.version)}.`);
}

function progressTo(log: Log): (percent: number, step: string) => void {
  let duePercent = 0;
  return (percent, step) => {
    if (percent < duePercent) return;
    duePercent = (Math.floor(percent / PROGRESS_STEP_PERCENT) + 1) * PROGRESS_STEP_PERCENT;
    log.info(`Installing, ${percent} %: ${step}`);
  };
}
