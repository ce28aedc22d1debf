import { z } from "zod";
import type { OcppMessage } from "../../../contracts/ocpp.ts";
import type { LogFile } from "../../../contracts/ports/files.ts";
import { defineKeys, readOnly } from "../config/key.ts";
import type { Feature, FeatureHost, FeatureLife } from "../feature.ts";

const Format = z.enum(["log", "html", "session_logging", "console", "console_detailed", "callback", "security"]);

const LOG_KEYS = defineKeys("Internal", {
  LogMessages: readOnly(z.boolean().default(true)),
  LogMessagesFormat: readOnly(z.array(Format).default(["log", "html", "session_logging", "security"])),
});

// Each row stands by itself, with no closing tag to wait for: a log that is cut off or rotated still reads well.
const HTML_HEAD = `<!doctype html><meta charset="utf-8"><title>OCPP messages</title>` +
  `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">` +
  `<style>p{font-family:monospace;margin:0;padding:.3em;overflow-wrap:anywhere}.received{background:#e8f0fe}</style>`;

/** Writes each frame to a text log, an HTML log, and the log of each charge that it may concern. */
export const MESSAGE_LOG: Feature = {
  name: "message_log",
  keys: LOG_KEYS,
  create(host: FeatureHost): FeatureLife {
    return { ready: () => host.config.get(LOG_KEYS.LogMessages) && startLogging(host) };
  },
};

function startLogging({ config, equipment, news, time, log }: FeatureHost): void {
  const formats = config.get(LOG_KEYS.LogMessagesFormat);
  const open = (format: z.infer<typeof Format>, ending: string, folder?: string): LogFile | undefined => {
    if (!formats.includes(format)) return undefined;
    const file = equipment.createLog?.(time.timestamp().replaceAll(":", "") + ending, folder);
    if (format !== "log") file?.line(HTML_HEAD);
    return file;
  };
  const [text, html] = [open("log", ".log"), open("html", ".html")];
  const toConsole = formats.some((format) => format.startsWith("console"));
  /** By outlet. A charge's log lasts until its end is confirmed, or else until the next charge there. */
  const charges = new Map<number, { readonly sessionId: string; readonly file: LogFile | undefined }>();

  news.on("frame", (frame) => {
    const [timestamp, verb] = [time.timestamp(), verbOf(frame)];
    text?.line(`${timestamp} ${verb} ${frame.message}`);
    if (toConsole) log.info(`${verb} ${frame.message}`);
    const row = `<p class="${verb}">${timestamp} <b>${verb}</b> ${escapeHtml(frame.message)}</p>`;
    html?.line(row);
    for (const { file } of charges.values()) file?.line(row);
  });
  news.on("transactionStarted", ({ outlet, sessionId }) => {
    charges.get(outlet)?.file?.close();
    charges.set(outlet, { sessionId, file: open("session_logging", `-${sessionId}.html`, "charges") });
  });
  news.on("confirmed", ({ transaction_event, evse, session_id }) => {
    if (transaction_event !== "Ended" || evse === undefined || charges.get(evse.id)?.sessionId !== session_id) return;
    charges.get(evse.id)?.file?.close();
    charges.delete(evse.id);
  });
}

function verbOf({ direction }: OcppMessage): string {
  return direction === "ChargingStationToCSMS" ? "sent" : "received";
}

function escapeHtml(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}
