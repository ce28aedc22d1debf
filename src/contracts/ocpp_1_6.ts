import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { SecurityEvent } from "./ocpp.ts";

/** A secret has no value. */
const KeyValue = z.object({ key: z.string(), read_only: z.boolean(), value: z.string().optional() });
export type KeyValue = z.infer<typeof KeyValue>;

/** `stop`, `restart` and `security_event` are as in `Ocpp`. */
export const Ocpp16ChargePoint = defineInterface({
  name: "ocpp_1_6_charge_point",
  summary: "The station's OCPP side in the terms of 1.6, with its configuration keys.",
  commands: {
    stop: command({}, { result: z.boolean() }),
    restart: command({}, { result: z.boolean() }),
    /** With no names, every key. */
    get_configuration_key: command({ keys: z.array(z.string()) }, {
      result: z.object({ configuration_keys: z.array(KeyValue), unknown_keys: z.array(z.string()) }),
    }),
    /** By the same rules as the backend's ChangeConfiguration. */
    set_configuration_key: command({ key: z.string(), value: z.string() }, {
      result: z.enum(["Accepted", "Rejected", "RebootRequired", "NotSupported"]),
    }),
    /** From now on, each change of these keys is published as `configuration_key`. */
    monitor_configuration_keys: command({ keys: z.array(z.string()) }),
    security_event: command({ type: z.string(), info: z.string() }),
  },
  variables: { is_connected: z.boolean(), configuration_key: KeyValue, security_event: SecurityEvent },
});
