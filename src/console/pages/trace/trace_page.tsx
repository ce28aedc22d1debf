import type { JSX } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import { MAX_UPLOAD_BYTES } from "../../limits.ts";
import type { Layer, TraceRow } from "../../protocol.ts";
import { download, post } from "../shared/api.ts";
import { sentence } from "../shared/format.ts";
import { Icon } from "../shared/icons.tsx";
import { attempt, notify } from "../shared/notices.tsx";
import { Badge, Card, Empty, Toggle } from "../shared/parts.tsx";
import { Detail } from "./detail.tsx";
import { Lanes } from "./lanes.tsx";
import { MessageList } from "./message_list.tsx";
import { LAYERS, useTrace } from "./use_trace.ts";

interface Capture {
  readonly capture: number;
  readonly name: string;
  readonly warning?: string;
}

export function TracePage(): JSX.Element {
  const [capture, setCapture] = useState<Capture>();
  const [isOver, setOver] = useState(false);
  const open = async (file: File | undefined): Promise<void> => {
    if (file === undefined) return;
    if (file.size > MAX_UPLOAD_BYTES) {
      return notify(`The console reads up to ${MAX_UPLOAD_BYTES >> 20} MiB. Use denali trace for this file.`, "bad");
    }
    const read = await attempt(post<Omit<Capture, "name">>("trace/capture", file));
    if (read) setCapture({ ...read, name: file.name });
  };
  const hover = (over: boolean) => (event: DragEvent): void => {
    event.preventDefault();
    setOver(over);
  };
  return (
    <div
      class={isOver ? "trace dropping" : "trace"}
      onDragOver={hover(true)}
      onDragLeave={hover(false)}
      onDrop={(event) => (hover(false)(event), open(event.dataTransfer?.files[0]))}
    >
      <Timeline key={capture?.capture} capture={capture} onOpen={open} onClose={() => setCapture(undefined)} />
    </div>
  );
}

function Timeline(
  { capture, onOpen, onClose }: { capture?: Capture; onOpen(file?: File): void; onClose(): void },
): JSX.Element {
  const [all, setAll] = useState(false);
  const [hidden, setHidden] = useState<readonly Layer[]>([]);
  const [search, setSearch] = useState("");
  const [chosen, choose] = useState<TraceRow>();
  const picker = useRef<HTMLInputElement>(null);
  const source = capture ? `capture=${capture.capture}` : "live";
  const { rows, leftOut, links, problem } = useTrace(source, all);
  const shown = useMemo(() => {
    const fits = ({ name, summary }: TraceRow): boolean =>
      `${name} ${summary}`.toLowerCase().includes(search.trim().toLowerCase());
    return rows.filter((row) => !hidden.includes(row.layer) && fits(row));
  }, [rows, hidden, search]);
  const lanes = useMemo(() => <Lanes rows={shown} chosen={chosen} onChoose={choose} />, [shown, chosen]);

  const files = (
    <>
      {capture && <button type="button" onClick={onClose}>Back to the station</button>}
      <button type="button" title="Or drop a pcap or pcapng file here" onClick={() => picker.current!.click()}>
        <Icon name="upload" />Open a capture
      </button>
      <input
        ref={picker}
        type="file"
        hidden
        onChange={({ currentTarget: it }) => (onOpen(it.files?.[0]), it.value = "")}
      />
      {links.map((outlet) => (
        <button
          key={outlet}
          type="button"
          onClick={() => attempt(download(`trace/link.pcap?outlet=${outlet}`, `outlet-${outlet}.pcap`))}
        >
          <Icon name="download" />
          {links.length > 1 ? `Outlet ${outlet} as pcap` : "Save as pcap"}
        </button>
      ))}
    </>
  );
  return (
    <>
      <Card
        title={capture?.name ?? "Timeline"}
        class="timeline"
        lead={!capture && <Badge tone="good">Live</Badge>}
        aside={files}
      >
        {capture?.warning && <p class="problem">{sentence(capture.warning)}</p>}
        {lanes}
        <div class="buttons">
          {(Object.keys(LAYERS) as Layer[]).map((layer) => (
            <button
              key={layer}
              type="button"
              class={`chip ${layer}`}
              aria-pressed={!hidden.includes(layer)}
              onClick={() =>
                setHidden(hidden.includes(layer) ? hidden.filter((it) => it !== layer) : [...hidden, layer])}
            >
              {LAYERS[layer]}
            </button>
          ))}
          <input
            type="search"
            class="grows"
            aria-label="Filter"
            placeholder="Filter"
            onInput={(event) => setSearch(event.currentTarget.value)}
          />
          <Toggle on={!all} onChange={(folds) => setAll(!folds)}>Fold repeats</Toggle>
        </div>
        {leftOut > 0 && <p class="help">{leftOut} earlier rows are left out.</p>}
        {shown.length === 0
          ? <Empty>{problem ?? (rows.length > 0 ? "No message fits the filter." : "Nothing has been said yet.")}</Empty>
          : <MessageList rows={shown} chosen={chosen} follows={!capture} onChoose={choose} />}
      </Card>
      <Detail row={chosen} source={source} onClose={() => choose(undefined)} />
    </>
  );
}
