import type * as V2 from "typed-ocpp/dist/ocpp20/types.js";
import type { Core } from "../../core/feature.ts";
import { rejected } from "../status_info.ts";
import { flawOf } from "./characteristics.ts";
import type { Described } from "./component_file.ts";
import { MODEL_KEYS } from "./keys.ts";
import { type Address, componentId, componentName, idOf } from "./names.ts";
import { type Attribute, type Later, type Variable, variablesOf } from "./variables.ts";

export type Unknown = "UnknownComponent" | "UnknownVariable";

export interface Asked extends Address {
  readonly attributeType?: V2.AttributeEnumType;
}

export interface Answer<Status> {
  readonly status: Status;
  readonly value?: string;
  readonly statusInfo?: V2.StatusInfoType;
}

/** The device model: a view on the store of keys and on the station's state. It holds no value of its own. */
export class DeviceModel {
  #variables = new Map<string, Variable>();

  constructor(private readonly core: Core, readonly described: readonly Described[]) {}

  get variables(): Variable[] {
    return [...this.#variables.values()];
  }

  /** The outlets are known. */
  build(): void {
    const { config, outlets, log } = this.core;
    this.#variables = variablesOf(this.core, this.described);
    for (const { variable, attributes } of this.variables) {
      if (attributes.some(({ mutability }) => mutability === "WriteOnly")) config.conceal(variable.name);
    }
    const strays = this.described.filter(({ component: { evse } }) => evse !== undefined && !outlets.has(evse.id));
    const names = [...new Set(strays.map(({ component }) => componentName(component)))];
    if (names.length > 0) log.warning(`These components are of no outlet, and are left out: ${names.join(", ")}.`);
  }

  /** `listener` runs whenever a value may have changed. */
  onStir(listener: () => void): void {
    const { config, news } = this.core;
    config.onAnyValue(listener);
    for (const topic of ["status", "measured", "transactionStarted"] as const) news.on(topic, listener);
  }

  find(address: Address): Variable | Unknown {
    const found = this.#variables.get(idOf(address));
    if (found !== undefined) return found;
    const wanted = componentId(address.component);
    const known = this.variables.some(({ component }) => componentId(component) === wanted);
    return known ? "UnknownVariable" : "UnknownComponent";
  }

  /** The value as it may leave the station. */
  shown({ mutability, read }: Attribute): string | undefined {
    const maxCharacters = this.core.config.get(MODEL_KEYS.ReportingValueSize);
    return mutability === "WriteOnly" ? undefined : read()?.slice(0, maxCharacters).toWellFormed();
  }

  get(asked: Asked): Answer<V2.GetVariableStatusEnumType> {
    const found = this.#attribute(asked);
    if (typeof found === "string") return { status: found };
    if (found.attribute.mutability === "WriteOnly") return rejected("WriteOnly");
    return { status: "Accepted", value: this.shown(found.attribute) ?? "" };
  }

  /** A module may also set what is read-only to the backend, unless the station itself works it out. */
  async set(
    asked: Asked,
    text: string,
    by: "backend" | "module",
    later?: Later,
  ): Promise<Answer<V2.SetVariableStatusEnumType>> {
    const found = this.#attribute(asked);
    if (typeof found === "string") return { status: found };
    const { variable, attribute: { mutability, write } } = found;
    if (write === undefined || (mutability === "ReadOnly" && by === "backend")) return rejected("ReadOnly");
    const flaw = flawOf(text, variable.characteristics());
    if (flaw !== undefined) return rejected("InvalidValue", flaw);
    const status = await write(text, later);
    return status === "Accepted" || status === "RebootRequired" ? { status } : rejected("InvalidValue");
  }

  #attribute(
    { attributeType = "Actual", ...address }: Asked,
  ): { variable: Variable; attribute: Attribute } | Unknown | "NotSupportedAttributeType" {
    const variable = this.find(address);
    if (typeof variable === "string") return variable;
    const attribute = attributeOf(variable, attributeType);
    return attribute === undefined ? "NotSupportedAttributeType" : { variable, attribute };
  }
}

export function attributeOf({ attributes }: Variable, wanted: V2.AttributeEnumType = "Actual"): Attribute | undefined {
  return attributes.find(({ type }) => type === wanted);
}
