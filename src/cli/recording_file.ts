/** The file that `denali replay` plays: a capture or a session file, told apart by content. */

import { type CaptureError, isCapture } from "../capture/mod.ts";
import { stderr } from "../platform/process.ts";
import { InputError } from "../runtime/input_error.ts";
import { decodeText } from "../runtime/text.ts";
import { type Conversation, conversationsIn, escaped, traceCapture } from "../trace/mod.ts";
import { dialectOf, readRecording, type Recording } from "../v2g/replay/mod.ts";
import { judgeFault, readCaptureFile } from "./capture_file.ts";

export const MAX_SESSION_FILE_BYTES = 64 << 20;

export interface RecordingFile {
  readonly recording: Recording;
  /** Why the recording ends before the file does. */
  readonly damage?: InputError;
}

/** Warns of what it leaves out. Throws `InputError` if nothing can be played. */
export function loadRecording(file: string): RecordingFile {
  const bytes = readCaptureFile(file, MAX_SESSION_FILE_BYTES);
  return isCapture(bytes)
    ? recordingInCapture(bytes, file)
    : { recording: readRecording(decodeText(bytes, file), file) };
}

function recordingInCapture(bytes: Uint8Array, file: string): RecordingFile {
  let fault: CaptureError | undefined;
  const conversations = conversationsIn(traceCapture(bytes, (found) => fault = found));
  const damage = fault && judgeFault(file, fault);
  const warn = (text: string): void => stderr.line(`warning: ${file}: ${escaped(text)}`);
  const recording = conversations.filter((conversation) => {
    const place = `connection ${conversation.connection}`;
    const obstacle = obstacleTo(conversation, place);
    if (obstacle) warn(`${obstacle} It is left out.`);
    else if (conversation.hasGaps) warn(`${place}: some of what the car sent was not captured. The rest is played.`);
    else if (!conversation.isStopped) warn(`${place}: the recorded car never sends SessionStopReq.`);
    return obstacle === undefined;
  });
  if (recording.length > 0) return { recording: recording.map(({ messages }) => messages), damage };
  if (damage) throw damage;
  const lack = conversations.length > 0 ? "no conversation that can be replayed" : "no V2G conversation";
  throw new InputError(`${file}: the capture holds ${lack}. \`denali trace\` shows what it holds.`);
}

function obstacleTo({ isTls, messages }: Conversation, place: string): string | undefined {
  if (isTls) return `${place}: it is encrypted with TLS.`;
  try {
    dialectOf(messages, place);
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}
