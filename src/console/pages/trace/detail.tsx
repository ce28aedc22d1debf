/** One message, decoded. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { TraceDetail, TraceRow } from "../../protocol.ts";
import { get } from "../shared/api.ts";
import { Icon } from "../shared/icons.tsx";
import { Card, Empty } from "../shared/parts.tsx";
import { LAYERS } from "./use_trace.ts";

export function Detail({ row, source, onClose }: { row?: TraceRow; source: string; onClose(): void }): JSX.Element {
  const [detail, setDetail] = useState<TraceDetail & { id: number }>();
  useEffect(() => {
    if (row === undefined) return;
    // Not for each row that a held arrow key passes.
    const timer = setTimeout(async () => {
      const found = await get<TraceDetail>(`trace/detail?${source}&id=${row.id}`).catch(({ message }) => ({ message }));
      setDetail({ ...found, id: row.id });
    }, 60);
    return () => clearTimeout(timer);
  }, [row?.id, source]);

  if (row === undefined) {
    return (
      <Card title="Message" class="detail idle">
        <Empty>Choose a row to read it decoded.</Empty>
      </Card>
    );
  }
  const { message, hex } = detail?.id === row.id ? detail : {} as TraceDetail;
  const close = (
    <button type="button" class="quiet square" aria-label="Close" onClick={onClose}>
      <Icon name="close" />
    </button>
  );
  return (
    <Card
      title={row.name}
      class="detail"
      lead={<span class={`layer ${row.layer}`}>{LAYERS[row.layer]}</span>}
      aside={close}
    >
      <div class="scrolls" tabIndex={0}>
        <p>
          <bdi>{row.summary}</bdi>
        </p>
        <p class="help">
          {[
            row.from && `From the ${row.from}`,
            row.t !== undefined && `at ${row.t.toFixed(3)} s`,
            row.responseMs !== undefined && `answered in ${row.responseMs.toFixed(1)} ms`,
          ].filter(Boolean).join(" · ")}
        </p>
        {message !== undefined && (
          <>
            <h3>Decoded</h3>
            <div class="decoded">
              <Value value={message} />
            </div>
          </>
        )}
        {hex && (
          <>
            <h3>Bytes</h3>
            <p class="hex">{hex.replace(/../g, "$& ")}</p>
          </>
        )}
      </div>
    </Card>
  );
}

function isBranch(value: unknown): value is object {
  return typeof value === "object" && value !== null && Object.keys(value).length > 0 &&
    !(Array.isArray(value) && value.every((item) => typeof item === "number"));
}

function Value({ value }: { value: unknown }): JSX.Element {
  if (!isBranch(value)) {
    return (
      <bdi class={typeof value}>{typeof value === "string" ? value : JSON.stringify(value).replaceAll(",", ", ")}</bdi>
    );
  }
  return (
    <ul>
      {Object.entries(value).map(([name, part]) => (
        <li key={name}>
          <span class="muted">{name}</span> <Value value={part} />
        </li>
      ))}
    </ul>
  );
}
