import type { CaptureError } from "../../capture/mod.ts";
import type { Clock } from "../../runtime/clock.ts";
import { InputError } from "../../runtime/input_error.ts";
import { traceByPacket } from "../../trace/mod.ts";
import { inSlices } from "../slices.ts";
import { TraceLog } from "./trace_log.ts";

/** A capture that is cut off or damaged is read up to that place. Throws `InputError` if nothing comes of it. */
export async function traceUpload(file: Uint8Array, clock: Clock): Promise<{ trace: TraceLog; warning?: string }> {
  const trace = new TraceLog();
  let fault: CaptureError | undefined;
  await inSlices(traceByPacket(file, (found) => fault = found), clock, (entries) => {
    for (const entry of entries) trace.addEntry(entry);
  });
  const damage = fault?.message.replace(/^at byte 0: /, "");
  if (trace.isEmpty) throw new InputError(`${damage ?? "the capture holds no SLAC, SDP or V2G"}.`);
  return { trace, warning: damage && `${damage}. All before that is read.` };
}
