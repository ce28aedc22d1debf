import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { ModuleDescription } from "../../protocol.ts";
import { get } from "../shared/api.ts";
import { Icon } from "../shared/icons.tsx";
import { attempt } from "../shared/notices.tsx";
import { Empty } from "../shared/parts.tsx";
import { vacancy } from "./layout.ts";
import type { Desk } from "./desk.ts";

export function Catalogue({ desk, onAdded }: { desk: Desk; onAdded(id: string): void }): JSX.Element {
  const [kinds, setKinds] = useState<readonly ModuleDescription[]>();
  const [search, setSearch] = useState("");
  useEffect(
    () => void attempt(get<ModuleDescription[]>("editor/catalogue")).then((all) => setKinds(all ?? [])),
    [],
  );

  const add = async ({ name, provides, requires }: ModuleDescription): Promise<void> => {
    let id = "";
    const rows = Math.max(Object.keys(provides).length, Object.keys(requires).length);
    const added = await desk.edit(({ draft, positions }) => {
      const stem = name.replace(/([a-z])([A-Z])|([A-Z])([A-Z][a-z])/g, "$1$3_$2$4").toLowerCase();
      id = stem;
      for (let number = 2; id in positions; number++) id = `${stem}_${number}`;
      const middle = (axis: "x" | "y"): number =>
        Math.round(Object.values(positions).reduce((sum, at, _, all) => sum + at[axis] / all.length, 0));
      const place = vacancy(draft, positions, { x: middle("x"), y: middle("y") }, rows);
      return { do: "add", id, module: name, positions: { ...positions, [id]: place } };
    });
    if (added) onAdded(id);
  };
  const found = kinds?.filter(({ name, summary, provides }) =>
    [name, summary, ...Object.values(provides).map((it) => it.interface)].join(" ").toLowerCase().includes(search)
  );
  return (
    <section class="card catalogue" aria-label="Catalogue">
      <header>
        <h2>Catalogue</h2>
      </header>
      <input
        type="search"
        aria-label="Find a module"
        placeholder="Module or interface"
        onInput={(event) => setSearch(event.currentTarget.value.trim().toLowerCase())}
      />
      <div class="scrolls">
        {found?.map((kind) => (
          <button
            key={kind.name}
            type="button"
            class="entry"
            aria-label={`Add ${kind.name}`}
            title={kind.summary}
            onClick={() => add(kind)}
          >
            <strong>{kind.name}</strong>
            <Icon name="plus" />
            <span class="help">{kind.summary.replaceAll("`", "")}</span>
          </button>
        ))}
        {!found?.length && <Empty>{found ? "No module fits." : "Loading…"}</Empty>}
      </div>
    </section>
  );
}
