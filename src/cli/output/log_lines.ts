import { stderr } from "../../platform/process.ts";
import { LOG_LEVELS, type LogLevel, type LogSink } from "../../runtime/log.ts";
import { choice } from "../command.ts";
import { clockTime, painter, printable } from "./format.ts";

export const LOG_LEVEL_FLAG = {
  value: "LEVEL",
  help: `${LOG_LEVELS.join(", ")}; for modules without a log_level of their own.`,
} as const;

export function logLevelOf(flag: string | undefined, fallback: LogLevel): LogLevel {
  return choice("log-level", flag ?? fallback, LOG_LEVELS);
}

export function logToStderr(): LogSink {
  const paint = painter(stderr);
  return ({ atMs, level, module, message }) => {
    const colour = level === "error" ? "red" : level === "warning" ? "yellow" : "dim";
    stderr.line(`${clockTime(atMs)}  ${paint(level, colour)}: ${module}: ${printable(message)}`);
  };
}
