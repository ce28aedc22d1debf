/** The config that is being edited, with its file and its earlier states. */

import { useEffect, useState } from "preact/hooks";
import type { Edit } from "../../editor/edits.ts";
import type { Draft, OpenedConfig } from "../../protocol.ts";
import { post } from "../shared/api.ts";
import { attempt } from "../shared/notices.tsx";
import { arranged, type Positions } from "./layout.ts";

const UNDO_STEPS = 100;

export interface Sheet {
  readonly draft: Draft;
  readonly positions: Positions;
  readonly earlier: readonly Draft[];
  /** None, until it has been saved. */
  readonly name?: string;
  readonly revision?: string;
  readonly savedText: string;
  /** Another for each config that is opened. */
  readonly serial: number;
}

/** Each change waits for the one before, so that quick ones build on each other. Each says whether it was made. */
export class Desk {
  sheet: Sheet | undefined;
  #queue = Promise.resolve(true);

  constructor(private readonly onChange: () => void) {}

  get isDirty(): boolean {
    return this.sheet !== undefined && this.sheet.draft.text !== this.sheet.savedText;
  }

  open(source: { name: string } | { template: string }): Promise<boolean> {
    return this.#change(async () => {
      const name = "name" in source ? source.name : undefined;
      const { draft, revision } = await post<OpenedConfig>(name ? "editor/open" : "editor/start", source);
      const serial = (this.sheet?.serial ?? 0) + 1;
      return { draft, positions: arranged(draft), earlier: [], name, revision, savedText: draft.text, serial };
    });
  }

  /** An edit that depends on the draft is given as a function of it. */
  edit(edit: Edit | ((sheet: Sheet) => Edit)): Promise<boolean> {
    return this.#change((sheet) => revised(sheet, sheet.draft.text, typeof edit === "function" ? edit(sheet) : edit));
  }

  retype(text: string): Promise<boolean> {
    return this.#change((sheet) => revised(sheet, text));
  }

  undo(): Promise<boolean> {
    return this.#change((sheet) => {
      const draft = sheet.earlier.at(-1) ?? sheet.draft;
      return { ...sheet, draft, positions: arranged(draft), earlier: sheet.earlier.slice(0, -1) };
    });
  }

  save(name: string): Promise<boolean> {
    return this.#change(async (sheet) => {
      const { text } = sheet.draft;
      const revision = await post<string>("editor/save", {
        name,
        text,
        revision: name === sheet.name ? sheet.revision : undefined,
      });
      return { ...sheet, name, revision, savedText: text };
    });
  }

  #change(work: (sheet: Sheet) => Sheet | Promise<Sheet>): Promise<boolean> {
    return this.#queue = this.#queue.then(async () => {
      const next = await attempt(Promise.resolve(this.sheet!).then(work));
      this.sheet = next ?? this.sheet;
      this.onChange();
      return next !== undefined;
    });
  }
}

async function revised(sheet: Sheet, text: string, edit?: Edit): Promise<Sheet> {
  const draft = await post<Draft>("editor/edit", { text, edit, name: sheet.name });
  const known = edit?.do === "rename" ? { ...sheet.positions, [edit.to]: sheet.positions[edit.id] } : sheet.positions;
  const earlier = draft.text === sheet.draft.text ? sheet.earlier : [...sheet.earlier, sheet.draft].slice(-UNDO_STEPS);
  return { ...sheet, draft, positions: arranged(draft, known), earlier };
}

export function useDesk(): Desk {
  const [, redraw] = useState(0);
  const [desk] = useState(() => new Desk(() => redraw((count) => count + 1)));
  useEffect(() => addEventListener("beforeunload", (event) => desk.isDirty && event.preventDefault()), []);
  return desk;
}
