import { stdout } from "../../platform/process.ts";
import type { Page } from "./page.ts";

export function printList(rows: readonly (readonly [name: string, summary: string])[]): void {
  const width = Math.max(...rows.map(([name]) => name.length));
  for (const [name, summary] of rows) stdout.line(`${name.padEnd(width)}  ${summary}`);
}

export function printPage({ title, summary, sections }: Page): void {
  stdout.line(`${title}\n\n${summary}`);
  for (const [heading, items] of Object.entries(sections)) {
    stdout.line(`\n${heading}`);
    for (const { name, kind, remark, depth = 0 } of items) {
      const indent = "  ".repeat(depth + 1);
      stdout.line(`${indent}${name}${kind && `: ${kind}`}`);
      if (remark) stdout.line(`${indent}    ${remark}`);
    }
  }
}

export function printJson(value: unknown): void {
  stdout.line(JSON.stringify(value, null, 2));
}
