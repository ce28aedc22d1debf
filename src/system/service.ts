import { BootReason, PublishFirmwareRequest } from "../contracts/system.ts";
import { describeThrown } from "../runtime/log.ts";
import { FirmwarePublisher } from "./firmware_publisher.ts";
import { FirmwareUpdater, PendingUpdate } from "./firmware_updater.ts";
import { LogUploader } from "./log_uploader.ts";
import type { Machine } from "./machine.ts";
import type { Notebook } from "./notes.ts";
import type { Context } from "./system_manifest.ts";

/** A reset that was allowed just before an install began waits for its end. */
const INSTALL_LOOK_MS = 1000;

export interface Service {
  ready(): Promise<void>;
  stop(): void;
  /** Into the other image. */
  reboot(): Promise<void>;
}

/** Serves EVerest's `system` interface. */
export function serveSystem(context: Context, note: Notebook, machine: Machine): Service {
  const { config, provides: { main }, clock, log, spawn } = context;
  const bootNote = note("ocpp_boot_reason", BootReason);
  const bootReason = Promise.withResolvers<BootReason>();
  const restart = async (reason: BootReason, what: "station" | "machine"): Promise<void> => {
    await bootNote.tryWrite(reason);
    log.info(`Restarting the ${what}: ${reason}.`);
    machine.restart(what);
  };
  const reboot = (): Promise<void> => restart("FirmwareUpdate", "machine");
  const updater = new FirmwareUpdater(context, machine, note("firmware_update", PendingUpdate), reboot);
  const publisher = new FirmwarePublisher(context, note("firmware_publication", PublishFirmwareRequest));
  const uploader = new LogUploader(context, machine);

  main.serve({
    update_firmware: ({ firmware_update_request }) =>
      bootReason.promise.then(() => updater.accept(firmware_update_request)),
    allow_firmware_installation: () => updater.allowInstallation(),
    publish_firmware: async ({ request }) => ({ refusal: await publisher.accept(request) }),
    unpublish_firmware: ({ checksum }) => publisher.withdraw(checksum),
    upload_logs: ({ upload_logs_request }) => uploader.accept(upload_logs_request),
    is_reset_allowed: () => !updater.installing,
    reset: ({ type, scheduled }) =>
      spawn(async () => {
        await clock.sleep(config.ResetDelay * 1000);
        while (updater.installing) await clock.sleep(INSTALL_LOOK_MS);
        await restart(scheduled ? "ScheduledReset" : "RemoteReset", type === "Hard" ? "machine" : "station");
      }),
    set_system_time: ({ timestamp }) =>
      machine.setTime(timestamp).catch((thrown) => {
        log.warning(`The clock is not set: ${describeThrown(thrown)}.`);
        return false;
      }),
    get_boot_reason: () => bootReason.promise,
  });
  return {
    reboot,
    stop(): void {
      updater.suspend();
      publisher.suspend();
    },
    async ready(): Promise<void> {
      let reason: BootReason | undefined = "Unknown";
      try {
        reason = await bootNote.read();
        await updater.resume();
        // The next start may be after a power cut, which leaves no note.
        if (reason !== undefined) await bootNote.tryWrite(null);
        else reason = await machine.bootReason().catch(() => undefined);
      } finally {
        bootReason.resolve(reason ?? "PowerUp");
      }
      await publisher.resume();
    },
  };
}
