import { z } from "zod";
import { command, defineInterface } from "../runtime/interface.ts";
import { Timestamp } from "./units.ts";

const State = z.enum(["Active", "ClearedByModule", "ClearedByReboot"]);
const Implementation = z.object({ module_id: z.string(), implementation_id: z.string() });

/** An error must pass every filter that is given. */
export const ErrorFilters = z.object({
  state_filter: State,
  origin_filter: Implementation,
  type_filter: z.string(),
  /** That severity, or a higher one. */
  severity_filter: z.enum(["HIGH_GE", "MEDIUM_GE", "LOW_GE"]),
  /** When it was raised, both ends included. */
  timeperiod_filter: z.object({ timestamp_from: Timestamp, timestamp_to: Timestamp }),
  /** The error's uuid. */
  handle_filter: z.string(),
}).partial();
export type ErrorFilters = z.infer<typeof ErrorFilters>;

export const RecordedError = z.object({
  type: z.string(),
  sub_type: z.string().optional(),
  description: z.string(),
  message: z.string(),
  severity: z.enum(["High", "Medium", "Low"]),
  origin: Implementation,
  timestamp: Timestamp,
  uuid: z.string(),
  state: State,
});
export type RecordedError = z.infer<typeof RecordedError>;

export const ErrorHistory = defineInterface({
  name: "error_history",
  summary: "The errors that the station has had, across restarts.",
  commands: {
    /** Oldest first. */
    get_errors: command({ filters: ErrorFilters }, { result: z.array(RecordedError) }),
  },
});
