import { CaptureError, type CaptureEvent, readPackets } from "../../src/capture/mod.ts";

export function readCapture(file: Uint8Array) {
  return readPackets(file).filter((event) => event !== undefined);
}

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
