/** The files of `denali trace` and `denali replay`. */

import { gunzipSync } from "node:zlib";
import { type CaptureError, describeOtherFile, isCapture, MAX_CAPTURE_BYTES } from "../capture/mod.ts";
import { readUserFile } from "../platform/files.ts";
import { stderr } from "../platform/process.ts";
import { archiveKindOf } from "../runtime/archive.ts";
import { InputError } from "../runtime/input_error.ts";
import { describeThrown } from "../runtime/log.ts";
import { sizeText } from "../runtime/size_text.ts";

const Z_SYNC_FLUSH = 2;

/** Of a gzip file, both as it is and unpacked. */
export const MAX_GZIP_BYTES = 128 << 20;

/**
 * Unpacked, if it is gzip. A file of another kind is refused by its start, unless it is text and `maxTextBytes` is
 * given.
 */
export function readCaptureFile(file: string, maxTextBytes?: number): Uint8Array {
  const limitFor = (start: Uint8Array): number => {
    if (isCapture(start)) return MAX_CAPTURE_BYTES;
    if (maxTextBytes !== undefined && !isBinary(start)) return maxTextBytes;
    throw new InputError(`${file}: ${describeOtherFile(start)}.`);
  };
  const bytes = readUserFile(file, (start) => archiveKindOf(start) === "gzip" ? MAX_GZIP_BYTES : limitFor(start));
  if (archiveKindOf(bytes) !== "gzip") return bytes;
  const unpacked = gunzip(bytes, file);
  const maxBytes = limitFor(unpacked);
  if (unpacked.length > maxBytes) throw tooLargeUnpacked(file, maxBytes);
  return unpacked;
}

/** Zero does not count, since UTF-16 text has it. */
function isBinary(start: Uint8Array): boolean {
  return archiveKindOf(start) !== undefined || start.subarray(0, 16).some((byte) => byte > 0 && byte <= 8);
}

/** One that is cut off is unpacked as far as it goes. */
function gunzip(bytes: Uint8Array, file: string): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_GZIP_BYTES, finishFlush: Z_SYNC_FLUSH });
  } catch (error) {
    if (error instanceof RangeError) throw tooLargeUnpacked(file, MAX_GZIP_BYTES);
    throw new InputError(`${file}: this gzip file is damaged: ${describeThrown(error)}.`);
  }
}

function tooLargeUnpacked(file: string, maxBytes: number): InputError {
  return new InputError(`${file}: this gzip file holds more than the limit of ${sizeText(maxBytes)}.`);
}

/** A capture that was stopped in the middle of a packet is common, and gets a warning. Any other fault is an error. */
export function judgeFault(file: string, { code, offset, message }: CaptureError): InputError | undefined {
  if (code !== "truncated" || offset === 0) return new InputError(`${file}: ${message.replace(/^at byte 0: /, "")}.`);
  stderr.line(`warning: ${file}: ${message}. All before that is read.`);
}
