import type { Text } from "../../contracts/display_message.ts";

/** In quotes and on one line, so that a backend's words can neither steer a terminal nor pass for a line of the log. */
export function quoted(text: string): string {
  const escape = (character: string): string => `\\u{${character.codePointAt(0)!.toString(16)}}`;
  return JSON.stringify(text).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escape);
}

/** A name that may have come from a backend, in quotes only if it needs them. */
export function label(name: string): string {
  return /^[\w:*-]+$/.test(name) ? name : quoted(name);
}

export function showText({ content, language }: Text): string {
  return language === undefined ? quoted(content) : `${quoted(content)} (${label(language)})`;
}
