import { z } from "zod";
import { ConfigFilesPort } from "../../contracts/ports/files.ts";
import { Powermeter } from "../../contracts/powermeter.ts";
import { SerialCommunicationHub } from "../../contracts/serial_communication_hub.ts";
import type { Timer } from "../../runtime/clock.ts";
import { configured, defineModule, one } from "../../runtime/module.ts";
import { MeterFeed } from "../meter_feed.ts";
import { ModbusDevice } from "../modbus/device.ts";
import { Poller } from "../polling.ts";
import { MeterReader } from "./meter_reader.ts";
import { loadModel } from "../meter_models/model_files.ts";

const CYCLE_MS = 1000;
/** The first values of a longer cycle would be stale. It leaves room for one lost request. */
const LONGEST_CYCLE_MS = 6000;
/** An outlet has 10 s to end an overload, so it must not be left to trust an older current. */
const OLDEST_READING_MS = 9500;
const LATE = "so answers are late or the bus is full";
const UNSIGNED = { status: "NOT_SUPPORTED", error: "A meter that is read by a register map does not sign." } as const;

export const MeterSettings = z.object({
  model: z.string().default("test_dummy")
    .describe("The register map: a path, a name in models/ beside the config, or the name of a shipped one."),
  powermeter_device_id: z.int().min(1).max(247).default(1).describe("The meter's address on the bus."),
  modbus_base_address: z.int().min(0).max(0xffff).default(30001)
    .describe("The number by which the register map calls input register 0."),
});

export const GenericPowermeter = defineModule({
  name: "GenericPowermeter",
  summary: "An AC or DC meter on Modbus, read by a register map.",
  provides: { main: configured(Powermeter, MeterSettings) },
  requires: { serial_comm_hub: one(SerialCommunicationHub) },
  ports: { files: ConfigFilesPort },
  start({ id, provides: { main }, requires: { serial_comm_hub }, ports: { files }, clock, log, spawn }) {
    main.serve({ start_transaction: () => UNSIGNED, stop_transaction: () => UNSIGNED });
    const { fields, warnings } = loadModel(main.config, files);
    for (const warning of warnings) log.warning(warning);
    const reader = new MeterReader(fields, new ModbusDevice(serial_comm_hub, main.config.powermeter_device_id));
    const feed = new MeterFeed(main, clock, log);
    let expiry: Timer | undefined;
    const cycle = async (): Promise<void> => {
      const startMs = clock.now();
      const measurement = await reader.read();
      const tookMs = clock.now() - startMs;
      if (tookMs > LONGEST_CYCLE_MS) {
        return feed.failed(`one reading takes more than ${LONGEST_CYCLE_MS / 1000} s, ${LATE}`);
      }
      feed.read({ meter_id: id, ...measurement });
      expiry?.cancel();
      expiry = clock.after(OLDEST_READING_MS - tookMs, () => feed.lost(`its last reading is too old, ${LATE}`));
    };
    const poller = new Poller(clock, { periodMs: CYCLE_MS, cycle, failed: (cause) => feed.failed(cause) });
    return { ready: () => spawn(() => poller.run()) };
  },
});
