import { CaptureError, type CaptureEvent, readCapture } from "../../src/capture/mod.ts";

/** A capture's events, and the typed error that ended them, if one did. Anything else is thrown on. */
export function outcome(file: Uint8Array) {
  const events: CaptureEvent[] = [];
  try {
    for (const event of readCapture(file)) events.push(event);
    return { events };
  } catch (error) {
    if (!(error instanceof CaptureError)) throw error;
    return { events, error };
  }
}
