/** What the editor can do to a config, on its plain data. */

import { z } from "zod";
import { ModuleId } from "../../runtime/config/station_file.ts";
import type { ModuleDescription } from "../../runtime/describe.ts";
import { InputError } from "../../runtime/input_error.ts";
import type { DraftModule, Position, Target } from "../protocol.ts";
import { fieldsOf, LAYOUT, modulesIn, valueAt } from "./station_data.ts";

const name = z.string().max(200);
const Positions = z.record(name, z.object({ x: z.int(), y: z.int() }));
const wire = { id: name, requirement: name, target: z.object({ module_id: name, implementation_id: name }) };

export const Edit = z.discriminatedUnion("do", [
  z.object({ do: z.literal("add"), id: ModuleId, module: name, positions: Positions }),
  z.object({ do: z.literal("remove"), id: name }),
  z.object({ do: z.literal("rename"), id: name, to: ModuleId }),
  z.object({ do: z.literal("move"), positions: Positions }),
  z.object({ do: z.literal("connect"), ...wire }),
  z.object({ do: z.literal("disconnect"), ...wire }),
  /** `path` leads from the module's entry to a setting or a mapping. Without a value, that is removed. */
  z.object({ do: z.literal("set"), id: name, path: z.array(name).min(1).max(4), value: z.json().optional() }),
]);
export type Edit = z.infer<typeof Edit>;

/** By the name of the kind of module. */
type Descriptions = Readonly<Record<string, ModuleDescription>>;

/** The data as it is after `edit`. Throws `InputError` for one that cannot be made. */
export function edited(data: unknown, edit: Edit, descriptions: Descriptions): unknown {
  const modules = modulesIn(data);
  const find = (wanted: string): DraftModule => {
    const module = modules.find(({ id }) => id === wanted);
    if (module === undefined) throw new InputError(`there is no module "${wanted}".`);
    return module;
  };
  const claim = (wanted: string): void => {
    if (modules.some(({ id }) => id === wanted)) throw new InputError(`there is a module "${wanted}" already.`);
  };
  switch (edit.do) {
    case "add":
      claim(edit.id);
      if (!Object.hasOwn(descriptions, edit.module)) {
        throw new InputError(`there is no kind of module "${edit.module}".`);
      }
      return placed(put(data, ["active_modules", edit.id], { module: edit.module }), edit.positions, descriptions);
    case "move":
      return placed(data, edit.positions, descriptions);
    case "remove": {
      const rest = retargeted(data, find(edit.id).id, () => []);
      const emptied = put(put(rest, [LAYOUT, edit.id], undefined), ["active_modules", edit.id], undefined);
      return { ...fieldsOf(emptied), active_modules: valueAt(emptied, "active_modules") ?? {} };
    }
    case "rename": {
      claim(edit.to);
      const rewired = retargeted(data, find(edit.id).id, (target) => [{ ...target, module_id: edit.to }]);
      return ["active_modules", LAYOUT].reduce((whole, section) => {
        const entries = Object.entries(fieldsOf(valueAt(whole, section)));
        const renamed = entries.map(([id, entry]) => [id === edit.id ? edit.to : id, entry]);
        return entries.length === 0 ? whole : put(whole, [section], Object.fromEntries(renamed));
      }, rewired);
    }
    case "set":
      return put(data, ["active_modules", find(edit.id).id, ...edit.path], edit.value);
    default: {
      const { id, requirement, target } = edit;
      const others = (valueAt(find(id).connections, requirement) as Target[] ?? []).filter((it) => !same(it, target));
      if (edit.do === "disconnect") return connected(data, id, requirement, others);
      const max = fit(find(id), requirement, find(target.module_id), target.implementation_id, descriptions);
      if (max > 1 && others.length >= max) throw new InputError(`"${requirement}" takes at most ${max} connections.`);
      return connected(data, id, requirement, max === 1 ? [target] : [...others, target]);
    }
  }
}

/** How many connections the requirement takes. Throws if this one does not fit it. */
function fit(
  user: DraftModule,
  requirement: string,
  provider: DraftModule,
  implementation: string,
  descriptions: Descriptions,
): number {
  const wanted = valueAt(descriptions, user.module, "requires", requirement, "interface");
  const offered = valueAt(descriptions, provider.module, "provides", implementation, "interface");
  if (wanted === undefined) throw new InputError(`${user.id} has no requirement "${requirement}".`);
  if (wanted !== offered) throw new InputError(`${provider.id}.${implementation} does not provide ${wanted}.`);
  return descriptions[user.module].requires[requirement].max ?? Infinity;
}

function same(one: Target, other: Target): boolean {
  return one.module_id === other.module_id && one.implementation_id === other.implementation_id;
}

function connected(data: unknown, id: string, requirement: string, targets: readonly Target[]): unknown {
  return put(data, ["active_modules", id, "connections", requirement], targets.length > 0 ? targets : undefined);
}

/** With `change` applied to each connection that leads to the module `provider`. */
function retargeted(data: unknown, provider: string, change: (target: Target) => Target[]): unknown {
  for (const { id, connections } of modulesIn(data)) {
    for (const [requirement, targets] of Object.entries(connections)) {
      if (!targets.some(({ module_id }) => module_id === provider)) continue;
      data = connected(data, id, requirement, targets.flatMap((it) => it.module_id === provider ? change(it) : [it]));
    }
  }
  return data;
}

/** A module that is new to the layout gets its terminals too, which EVerest's Admin Panel draws it by. */
function placed(data: unknown, positions: Readonly<Record<string, Position>>, descriptions: Descriptions): unknown {
  for (const { id, module } of modulesIn(data).filter(({ id }) => Object.hasOwn(positions, id))) {
    const terminals = (side: "requires" | "provides", type: string): object[] =>
      Object.entries(fieldsOf(valueAt(descriptions, module, side)))
        .map(([id, terminal]) => ({ id, interface: valueAt(terminal, "interface"), type }));
    const [left, right] = [terminals("requires", "requirement"), terminals("provides", "provide")];
    data = valueAt(data, LAYOUT, id) === undefined
      ? put(data, [LAYOUT, id], { position: positions[id], terminals: { top: [], right, bottom: [], left } })
      : put(data, [LAYOUT, id, "position"], positions[id]);
  }
  return data;
}

/** A copy, with `value` at `path`. Where there is no value the key goes, and so does each block that this empties. */
function put(data: unknown, [key, ...rest]: readonly string[], value: unknown): unknown {
  const inner = rest.length === 0 ? value : put(valueAt(data, key), rest, value);
  if (inner !== undefined) return { ...fieldsOf(data), [key]: inner };
  const others = Object.entries(fieldsOf(data)).filter(([other]) => other !== key);
  return others.length === 0 ? undefined : Object.fromEntries(others);
}
