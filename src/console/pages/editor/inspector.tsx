/** All of one module's entry: its name, settings, connections and mappings. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { Draft, DraftModule } from "../../protocol.ts";
import { sentence } from "../shared/format.ts";
import { Icon } from "../shared/icons.tsx";
import { Empty, Field, Segments, TextInput } from "../shared/parts.tsx";
import { terminalsOf, wireBetween } from "./layout.ts";
import { parsed, SettingsForm } from "./settings_form.tsx";
import type { Desk } from "./desk.ts";

const SEARCH_FROM_SETTINGS = 9;
const TABS = [["settings", "Settings"], ["connections", "Connections"], ["mapping", "Mapping"]] as const;

interface Props {
  readonly desk: Desk;
  readonly module: DraftModule;
}

export function Inspector({ desk, module, onChoose }: Props & { onChoose(id?: string): void }): JSX.Element {
  const { id } = module;
  const { draft } = desk.sheet!;
  const [tab, setTab] = useState<typeof TABS[number][0]>("settings");
  const rename = async (to: string): Promise<void> => void (await desk.edit({ do: "rename", id, to }) && onChoose(to));
  const Section = { settings: AllSettings, connections: Connections, mapping: Mappings }[tab];
  const problem = problemAt(draft, id, "module");
  return (
    <>
      <header>
        <h2>{module.module}</h2>
        <div class="aside">
          <button type="button" class="quiet danger" onClick={() => desk.edit({ do: "remove", id })}>Remove</button>
          <button type="button" class="quiet square" aria-label="Close" onClick={() => onChoose()}>
            <Icon name="close" />
          </button>
        </div>
      </header>
      <div class="scrolls stack" key={id}>
        <p class="muted">{draft.descriptions[module.module]?.summary.replaceAll("`", "")}</p>
        {problem && <p class="problem">{problem}</p>}
        <Field label="Name">
          <TextInput value={id} onCommit={(to) => to.trim() !== id && rename(to.trim())} />
        </Field>
        <Segments label="Part" options={TABS} value={tab} onChange={setTab} />
        <Section desk={desk} module={module} />
      </div>
    </>
  );
}

export function wording({ cause, fix = "" }: Draft["problems"][number]): string {
  const short = fix.replace(/\{ module_id: (\S+), implementation_id: (\S+) \}/g, "$1.$2");
  return `${sentence(cause)}${cause.endsWith(".") ? "" : "."} ${short}`;
}

function problemAt({ problems }: Draft, ...within: string[]): string | undefined {
  const problem = problems.find(({ path }) => ["active_modules", ...within].every((key, index) => path[index] === key));
  return problem && wording(problem);
}

function AllSettings({ desk, module: { id, module, settings, implementationSettings } }: Props): JSX.Element {
  const { draft } = desk.sheet!;
  const description = draft.descriptions[module];
  const [search, setSearch] = useState("");
  const blocks = [
    { title: "", path: ["config_module"], schema: description?.settings, values: settings },
    ...Object.entries(description?.provides ?? {}).map(([name, { settings: schema }]) => (
      { title: `Of ${name}`, path: ["config_implementation", name], schema, values: implementationSettings[name] ?? {} }
    )),
  ].filter(({ schema, values }) => Object.keys({ ...schema?.properties, ...values }).length > 0);
  if (blocks.length === 0) return <Empty>It has no settings.</Empty>;
  return (
    <>
      {blocks.flatMap(({ schema }) => Object.keys(schema?.properties ?? {})).length >= SEARCH_FROM_SETTINGS && (
        <input
          type="search"
          aria-label="Find a setting"
          placeholder="Find a setting"
          onInput={(event) => setSearch(event.currentTarget.value.trim().toLowerCase())}
        />
      )}
      {blocks.map(({ title, path, schema, values }) => (
        <div key={title} class="stack">
          {title && <h3>{title}</h3>}
          <SettingsForm
            {...{ schema, values, search }}
            problemOf={(name) => problemAt(draft, id, ...path, name)}
            onSet={(name, value) => desk.edit({ do: "set", id, path: [...path, name], value: value as never })}
          />
        </div>
      ))}
    </>
  );
}

function Connections({ desk, module }: Props): JSX.Element {
  const { draft } = desk.sheet!;
  const { id, connections } = module;
  const description = draft.descriptions[module.module];
  const terminals = terminalsOf(module, description, "requires");
  const providers = draft.modules.flatMap((other) => terminalsOf(other, draft.descriptions[other.module], "provides"));
  const names = [...new Set([...terminals.map(({ name }) => name), ...Object.keys(connections)])];
  if (names.length === 0) return <Empty>It requires nothing.</Empty>;

  const requirementField = (requirement: string): JSX.Element => {
    const terminal = terminals.find(({ name }) => name === requirement);
    const offers = providers.flatMap((provider) => (terminal && wireBetween(terminal, provider, draft)) ?? []);
    const { min = 0, max } = description?.requires[requirement] ?? {};
    const count = max === 1
      ? (min === 1 ? "One" : "At most one")
      : `${min} ${max === undefined ? "or more" : `to ${max}`} of`;
    const connect = ({ currentTarget: select }: { currentTarget: HTMLSelectElement }): void => {
      desk.edit({ do: "connect", ...offers[+select.value] });
      select.value = "";
    };
    return (
      <div key={requirement} class="setting">
        <Field
          label={requirement}
          help={terminal && `${count} ${terminal.interface}.`}
          problem={problemAt(draft, id, "connections", requirement)}
        >
          <select disabled={offers.length === 0} onChange={connect}>
            <option value="">{offers.length > 0 ? "Connect…" : "Nothing more fits"}</option>
            {offers.map(({ target }, index) => (
              <option key={index} value={index}>{target.module_id}.{target.implementation_id}</option>
            ))}
          </select>
        </Field>
        <div class="buttons">
          {connections[requirement]?.map((target) => {
            const label = `${target.module_id}.${target.implementation_id}`;
            return (
              <button
                key={label}
                type="button"
                class="chip link"
                aria-label={`Disconnect ${label}`}
                onClick={() => desk.edit({ do: "disconnect", id, requirement, target })}
              >
                {label}
                <Icon name="close" />
              </button>
            );
          })}
        </div>
      </div>
    );
  };
  return <>{names.map(requirementField)}</>;
}

function Mappings({ desk, module: { id, module, mapping } }: Props): JSX.Element {
  const { draft } = desk.sheet!;
  const implementations = Object.keys({ ...draft.descriptions[module]?.provides, ...mapping.implementations });
  const rows = [
    { label: "module", path: ["mapping", "module"], value: mapping.module },
    ...implementations.map((label) => ({
      label,
      path: ["mapping", "implementations", label],
      value: mapping.implementations[label],
    })),
  ];
  const set = (path: string[], tier: string, typed: string): unknown =>
    desk.edit(
      typed.trim() === ""
        ? { do: "set", id, path: tier === "evse" ? path : [...path, tier] }
        : { do: "set", id, path: [...path, tier], value: parsed(typed) as never },
    );
  const problem = problemAt(draft, id, "mapping");
  return (
    <>
      <p class="help">
        Where its errors belong. Without an EVSE, that is the whole station. An implementation follows its module.
      </p>
      <div class="mappings">
        <span />
        <span class="help">EVSE</span>
        <span class="help">Connector</span>
        {rows.flatMap(({ label, path, value }) => [
          <span key={path.join()} class="code">{label}</span>,
          ...(["evse", "connector"] as const).map((tier) => (
            <TextInput
              key={[...path, tier].join()}
              aria-label={`${tier} of ${label}`}
              inputMode="numeric"
              value={String(value?.[tier] ?? "")}
              onCommit={(typed) => set(path, tier, typed)}
            />
          )),
        ])}
      </div>
      {problem && <p class="problem">{problem}</p>}
    </>
  );
}
