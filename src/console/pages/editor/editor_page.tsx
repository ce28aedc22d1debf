import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import type { Draft } from "../../protocol.ts";
import { Icon } from "../shared/icons.tsx";
import { Badge, Empty, Segments } from "../shared/parts.tsx";
import { Canvas } from "./canvas.tsx";
import { Catalogue } from "./catalogue.tsx";
import { Inspector, wording } from "./inspector.tsx";
import { Toolbar } from "./toolbar.tsx";
import { type Desk, useDesk } from "./desk.ts";

const FORMS = [[false, "Canvas"], [true, "YAML"]] as const;

export function EditorPage({ shown }: { shown: boolean }): JSX.Element | null {
  const desk = useDesk();
  const [chosen, choose] = useState<string>();
  const [asText, setAsText] = useState(false);
  const hasBeenShown = useRef(false);
  useEffect(() => choose(undefined), [desk.sheet?.serial]);
  if (!(hasBeenShown.current ||= shown)) return null;

  const { draft } = desk.sheet ?? {};
  const module = draft?.modules.find(({ id }) => id === chosen);
  const undoByKey = (event: KeyboardEvent): void => {
    const isTyping = (event.target as Element).matches("input, textarea");
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !isTyping && draft) desk.undo();
  };
  return (
    <div class="editor" hidden={!shown} onKeyDown={undoByKey}>
      <Toolbar desk={desk}>
        <Segments label="Form" options={FORMS} value={asText} onChange={setAsText} />
      </Toolbar>
      {draft && (
        <>
          <Catalogue desk={desk} onAdded={choose} />
          {asText ? <Source desk={desk} /> : shown && <Canvas desk={desk} chosen={chosen} onChoose={choose} />}
          <section class="card inspector" aria-label={module ? "Module" : "Check"}>
            {module
              ? <Inspector desk={desk} module={module} onChoose={choose} />
              : <Check draft={draft} onChoose={choose} />}
          </section>
        </>
      )}
    </div>
  );
}

/** What has been typed is taken in once the field is left. If it is broken YAML, it stays there to be mended. */
function Source({ desk }: { desk: Desk }): JSX.Element {
  const { text } = desk.sheet!.draft;
  const [typed, setTyped] = useState(text);
  useEffect(() => setTyped(text), [desk.sheet]);
  return (
    <textarea
      class="source"
      aria-label="YAML"
      spellcheck={false}
      wrap="off"
      value={typed}
      onInput={(event) => setTyped(event.currentTarget.value)}
      onChange={(event) => desk.retype(event.currentTarget.value)}
    />
  );
}

function Check({ draft: { problems, modules }, onChoose }: { draft: Draft; onChoose(id: string): void }): JSX.Element {
  const errors = problems.filter(({ severity }) => severity === "error").length;
  const verdict = errors === 0 ? "Sound" : errors === 1 ? "1 error" : `${errors} errors`;
  return (
    <>
      <header>
        <h2>Check</h2>
        <div class="aside" role="status">
          <Badge tone={errors > 0 ? "bad" : "good"}>{verdict}</Badge>
        </div>
      </header>
      <div class="scrolls">
        {problems.map((problem, index) => {
          const id = modules.find((module) => module.id === problem.path[1])?.id;
          return (
            <button
              key={index}
              type="button"
              class={`entry ${problem.severity}`}
              onClick={() => id && onChoose(id)}
            >
              <strong>
                {id ?? "The file"} <span class="muted">line {problem.line}</span>
              </strong>
              <Icon name="alert" />
              <span class="help">{wording(problem)}</span>
            </button>
          );
        })}
        {problems.length === 0 && (
          <Empty>All {modules.length} modules have what they need. Choose one to see its settings.</Empty>
        )}
        <h3>Wiring</h3>
        <p class="help key requires">What a module requires is on its left.</p>
        <p class="help key provides">What it provides is on its right.</p>
        <p class="help">Drag from one to the other, or choose both in turn. Only those that fit can be joined.</p>
      </div>
    </>
  );
}
