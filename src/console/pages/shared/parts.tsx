/** The pieces that every view is built from. */

import { cloneElement, type ComponentChildren, type JSX, type VNode } from "preact";
import { useEffect, useId, useRef, useState } from "preact/hooks";

export type Tone = "plain" | "good" | "busy" | "warn" | "bad";

interface Parent {
  readonly children?: ComponentChildren;
}

export function Badge({ tone, children }: Parent & { tone: Tone }): JSX.Element {
  return <span class={`badge ${tone}`}>{children}</span>;
}

export function Card(
  { title, lead, aside, class: extra = "", children }:
    & Parent
    & { title: string; lead?: ComponentChildren; aside?: ComponentChildren; class?: string },
): JSX.Element {
  return (
    <section class={`card ${extra}`} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {lead}
        <div class="aside">{aside}</div>
      </header>
      {children}
    </section>
  );
}

export function Empty({ children }: Parent): JSX.Element {
  return <p class="empty">{children}</p>;
}

/** One control with its label, its help, and what is wrong with it. */
export function Field(
  { label, help, problem, children }: { label: string; help?: string; problem?: string; children: VNode },
): JSX.Element {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      {cloneElement(children, { id, "aria-describedby": `${id}-help`, "aria-invalid": problem !== undefined })}
      <div id={`${id}-help`}>
        {problem && <p class="problem" role="alert">{problem}</p>}
        {help && <p class="help">{help}</p>}
      </div>
    </div>
  );
}

/** Tells of a value once it has been entered, and leaves alone what is being typed until then. */
export function TextInput(
  { value, onCommit, ...rest }:
    & { value: string; onCommit(value: string): void }
    & Partial<Record<"placeholder" | "aria-label" | "inputMode" | "type", string>>,
): JSX.Element {
  const [typed, setTyped] = useState(value);
  useEffect(() => setTyped(value), [value]);
  return (
    <input
      {...rest as object}
      value={typed}
      spellcheck={false}
      autocomplete="off"
      onInput={({ currentTarget }) => setTyped(currentTarget.value)}
      onChange={({ currentTarget }) => onCommit(currentTarget.value)}
    />
  );
}

export function Toggle({ on, onChange, children }: Parent & { on: boolean; onChange(on: boolean): void }): JSX.Element {
  return (
    <button type="button" class="toggle" role="switch" aria-checked={on} onClick={() => onChange(!on)}>
      {children}
    </button>
  );
}

export function Segments<Value>(
  { label, options, value, onChange }: {
    label: string;
    options: readonly (readonly [Value, string])[];
    value: Value;
    onChange(value: Value): void;
  },
): JSX.Element {
  return (
    <div class="segments" role="group" aria-label={label}>
      {options.map(([option, text]) => (
        <button
          key={text}
          type="button"
          aria-pressed={option === value}
          onClick={() => onChange(option)}
        >
          {text}
        </button>
      ))}
    </div>
  );
}

export function Bar({ share, label, colour }: { share: number; label: string; colour?: string }): JSX.Element {
  const percent = Math.round(100 * Math.min(1, Math.max(0, share || 0)));
  return (
    <div class="bar" role="meter" aria-label={label} aria-valuenow={percent}>
      <i style={{ width: `${percent}%`, background: colour }} />
    </div>
  );
}

export function Dialog({ title, onClose, children }: Parent & { title: string; onClose(): void }): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  useEffect(() => dialog.current!.showModal(), []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <h2>{title}</h2>
      {children}
    </dialog>
  );
}

/** A form's handler, which is given the form's values by their names. */
export function submitting(handle: (values: Record<string, string>) => unknown): (event: Event) => void {
  return (event) => {
    event.preventDefault();
    handle(Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement)) as Record<string, string>);
  };
}
