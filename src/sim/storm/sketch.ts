/** A station config or a scenario in the making, and its text. */

type Settings = Readonly<Record<string, unknown>>;

export interface SketchedModule {
  readonly settings?: Settings;
  /** The settings of its implementation `main`. */
  readonly main?: Settings;
  /** Each target is `module.implementation`, or `module` for its `main`. */
  readonly needs?: Readonly<Record<string, string | readonly string[] | false | undefined>>;
  readonly evse?: number;
}

export class StationSketch {
  readonly #lines = ["active_modules:"];

  /** Returns `id`. */
  add(id: string, module: string, { settings, main, needs = {}, evse }: SketchedModule = {}): string {
    const connections = Object.entries(needs).filter(([, targets]) => targets && targets.length > 0)
      .map(([name, targets]) => `      ${name}: ${flow([targets as string].flat().map(targetOf))}`);
    this.#lines.push(
      `  ${id}:`,
      `    module: ${module}`,
      ...evse === undefined ? [] : [`    mapping: ${flow({ module: { evse } })}`],
      ...settings && Object.keys(settings).length > 0 ? [`    config_module: ${flow(settings)}`] : [],
      ...main ? [`    config_implementation: ${flow({ main })}`] : [],
      ...connections.length > 0 ? ["    connections:", ...connections] : [],
    );
    return id;
  }

  get text(): string {
    return `${this.#lines.join("\n")}\n`;
  }
}

/** YAML's flow style, on one line. */
export function flow(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(flow).join(", ")}]`;
  if (typeof value === "string" && /^[a-z]\w*$/i.test(value) && !/^(true|false|null)$/i.test(value)) return value;
  if (typeof value !== "object" || value === null) return JSON.stringify(value);
  const pairs = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return `{ ${pairs.map(([key, inner]) => `${key}: ${flow(inner)}`).join(", ")} }`;
}

function targetOf(name: string): object {
  const [module_id, implementation_id = "main"] = name.split(".");
  return { module_id, implementation_id };
}
