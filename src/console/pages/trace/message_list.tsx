import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { TraceRow } from "../../protocol.ts";
import { LAYERS } from "./use_trace.ts";

const STEPS: Readonly<Record<string, number>> = {
  ArrowUp: -1,
  ArrowDown: 1,
  PageUp: -15,
  PageDown: 15,
  Home: -1e6,
  End: 1e6,
};

interface Props {
  readonly rows: readonly TraceRow[];
  readonly chosen: TraceRow | undefined;
  /** It keeps to the latest row, for as long as it is scrolled to its end. */
  readonly follows: boolean;
  onChoose(row: TraceRow): void;
}

export function MessageList({ rows, chosen, follows, onChoose }: Props): JSX.Element {
  const [list, isAtEnd] = [useRef<HTMLDivElement>(null), useRef(follows)];
  useLayoutEffect(() => {
    if (isAtEnd.current && chosen === undefined) list.current!.scrollTop = list.current!.scrollHeight;
  }, [rows]);
  useEffect(() => void document.getElementById(`row-${chosen?.id}`)?.scrollIntoView({ block: "nearest" }), [
    chosen?.id,
  ]);

  const step = (event: KeyboardEvent): void => {
    if (!(event.key in STEPS) || rows.length === 0) return;
    event.preventDefault();
    const index = rows.findIndex(({ id }) => id === chosen?.id);
    onChoose(rows[Math.max(0, Math.min(rows.length - 1, (index < 0 ? rows.length : index) + STEPS[event.key]))]);
  };
  return (
    <div
      ref={list}
      class="messages"
      role="listbox"
      aria-label="Messages"
      aria-activedescendant={chosen && `row-${chosen.id}`}
      tabIndex={0}
      onKeyDown={step}
      onScroll={({ currentTarget: it }) => isAtEnd.current = it.scrollHeight - it.scrollTop - it.clientHeight < 40}
    >
      <div class="message heading" aria-hidden="true">
        {["Time, s", "Layer", "Outlet", "From", "Message", "Content", "Answer"].map((name) => (
          <span key={name}>{name}</span>
        ))}
      </div>
      {rows.map((row) => <Row key={row.id} row={row} isChosen={row.id === chosen?.id} onChoose={onChoose} />)}
    </div>
  );
}

function Row({ row, isChosen, onChoose }: { row: TraceRow; isChosen: boolean } & Pick<Props, "onChoose">): JSX.Element {
  const { id, t, layer, outlet, from, name, summary, responseMs, mark = "" } = row;
  return useMemo(
    () => (
      <div
        id={`row-${id}`}
        role="option"
        aria-selected={isChosen}
        class={`message ${mark} ${t === undefined ? "fold" : ""}`}
        onClick={() => onChoose(row)}
      >
        <span>{t?.toFixed(3) ?? "⋯"}</span>
        <span>
          <span class={`layer ${layer}`}>{LAYERS[layer]}</span>
        </span>
        <span>{outlet}</span>
        <span>{from}</span>
        <bdi>{name}</bdi>
        <bdi>{summary}</bdi>
        <span>{responseMs !== undefined && `${responseMs.toFixed(1)} ms`}</span>
      </div>
    ),
    [row, isChosen],
  );
}
