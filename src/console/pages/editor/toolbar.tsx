/** Opening, saving and running. */

import type { ComponentChildren, JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Listing } from "../../protocol.ts";
import { get, post } from "../shared/api.ts";
import { Icon } from "../shared/icons.tsx";
import { attempt, notify } from "../shared/notices.tsx";
import { Badge, Dialog, Field, submitting } from "../shared/parts.tsx";
import type { Desk } from "./desk.ts";

const TEMPLATES = { empty: "New, empty", demo: "New, from the demo station" };

export function Toolbar({ desk, children }: { desk: Desk; children: ComponentChildren }): JSX.Element {
  const [listing, setListing] = useState<Listing>();
  const [dialog, setDialog] = useState<"open" | "save" | "saveAndRun">();
  const [isStarting, setStarting] = useState(false);
  const look = async (): Promise<Listing | undefined> => {
    const found = await attempt(get<Listing>("editor/listing"));
    if (found) setListing(found);
    return found;
  };
  useEffect(() => {
    look().then(async (found) =>
      (found?.running && await desk.open({ name: found.running })) || desk.open({ template: "demo" })
    );
  }, []);

  const save = async (name: string, thenRun: boolean): Promise<void> => {
    const isSaved = thenRun && name === desk.sheet!.name && !desk.isDirty;
    if (!isSaved && !await desk.save(name)) return;
    setDialog(undefined);
    if (!thenRun) {
      return notify(
        `Saved as ${name}.${name === listing?.running && !listing.canRun ? " It takes effect at the next start." : ""}`,
      );
    }
    setStarting(true);
    if (await attempt(post("editor/run", { name })) !== undefined) {
      notify(`${name} is running.`);
      location.hash = "simulator";
    }
    setStarting(false);
  };
  const { name, draft, earlier = [] } = desk.sheet ?? {};
  const isSound = draft?.problems.every(({ severity }) => severity !== "error");
  const close = (): void => setDialog(undefined);
  return (
    <div class="toolbar">
      <h2>{name ?? "New config"}</h2>
      {desk.isDirty && <Badge tone="warn">Not saved</Badge>}
      <div class="aside">
        {children}
        <button
          type="button"
          class="square"
          aria-label="Undo"
          title="Undo"
          disabled={earlier.length === 0}
          onClick={() => desk.undo()}
        >
          <Icon name="undo" />
        </button>
        <button type="button" onClick={() => look().then(() => setDialog("open"))}>Open…</button>
        <button type="button" disabled={!draft} onClick={() => setDialog("save")}>Save as…</button>
        {name && <button type="button" disabled={!desk.isDirty} onClick={() => save(name, false)}>Save</button>}
        {listing?.canRun && (
          <button
            type="button"
            class="primary"
            disabled={!isSound || isStarting}
            title={isSound ? "Ends the running charges, and starts this station" : "Mend the errors first"}
            onClick={() => name ? save(name, true) : setDialog("saveAndRun")}
          >
            <Icon name="play" />
            {isStarting ? "Starting…" : "Save and run"}
          </button>
        )}
      </div>
      {dialog === "open" && listing && <OpenDialog desk={desk} listing={listing} onClose={close} />}
      {dialog?.startsWith("save") && (
        <Dialog title="Save the config" onClose={close}>
          <form
            class="stack"
            onSubmit={submitting(({ file }) =>
              save(file.trim().replace(/(?<!\.ya?ml)$/, ".yaml"), dialog === "saveAndRun")
            )}
          >
            <Field label="File name" help={`In ${listing?.directory}`}>
              <input name="file" required autofocus spellcheck={false} defaultValue={name} placeholder="station.yaml" />
            </Field>
            <div class="buttons end">
              <button type="button" onClick={close}>Cancel</button>
              <button type="submit" class="primary">Save</button>
            </div>
          </form>
        </Dialog>
      )}
    </div>
  );
}

function OpenDialog({ desk, listing, onClose }: { desk: Desk; listing: Listing; onClose(): void }): JSX.Element {
  const entry = (label: string, source: Parameters<Desk["open"]>[0]): JSX.Element => (
    <button
      key={label}
      type="button"
      class="entry"
      onClick={() => desk.open(source).then(onClose)}
    >
      <strong>{label}</strong>
      {label === listing.running && <Badge tone="good">Running</Badge>}
    </button>
  );
  return (
    <Dialog title="Open a config" onClose={onClose}>
      {desk.isDirty && <p class="problem">The changes that you have not saved will be lost.</p>}
      <div class="scrolls">
        {Object.entries(TEMPLATES).map(([template, label]) => entry(label, { template }))}
        <h3>In {listing.directory}</h3>
        {listing.files.map((name) => entry(name, { name }))}
        {listing.files.length === 0 && <p class="help">There is no config yet.</p>}
      </div>
      <div class="buttons end">
        <button type="button" onClick={onClose}>Cancel</button>
      </div>
    </Dialog>
  );
}
