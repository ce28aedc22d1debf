/** The keys that the device model itself acts on. */

import { z } from "zod";
import { defineKeys, readOnly, writable } from "../../core/config/key.ts";
import { count } from "../../core/config/keys.ts";
import { PAGE_BYTES } from "../pages.ts";

/** 0 is danger to life, and 9 is for debugging. */
export const Severity = z.int().min(0).max(9);
const MAX_VALUE_CHARACTERS = 2500;

const items = readOnly(count.min(1).default(250));
const bytes = readOnly(count.min(1).default(64_000));

export const MODEL_KEYS = {
  ...defineKeys("DeviceDataCtrlr", {
    ItemsPerMessageGetReport: items,
    ItemsPerMessageGetVariables: items,
    ItemsPerMessageSetVariables: items,
    BytesPerMessageGetReport: bytes,
    BytesPerMessageGetVariables: bytes,
    BytesPerMessageSetVariables: bytes,
    ReportingValueSize: readOnly(count.min(1).max(MAX_VALUE_CHARACTERS).default(MAX_VALUE_CHARACTERS)),
  }),
  ...defineKeys("Reports", { ReportPageBytes: readOnly(count.min(1).default(PAGE_BYTES)) }),
  ...defineKeys("MonitoringCtrlr", {
    MonitoringCtrlrEnabled: writable(z.boolean().default(true)),
    ActiveMonitoringBase: readOnly(z.enum(["All", "FactoryDefault", "HardWiredOnly"]).default("All")),
    ActiveMonitoringLevel: readOnly(Severity.default(9)),
    OfflineQueuingSeverity: writable(Severity.default(5)),
    ItemsPerMessageSetVariableMonitoring: items,
    ItemsPerMessageClearVariableMonitoring: items,
    BytesPerMessageSetVariableMonitoring: bytes,
    BytesPerMessageClearVariableMonitoring: bytes,
  }),
  ...defineKeys("ChargingStation", {
    // How the station is wired to the grid. It is kept for the backend's own use.
    PhaseRotation: writable(z.string().regex(/^([RSTx]{3})?$/, "Write it as in RST or Rxx.").default("")),
  }),
};
