import { DeviceError } from "../polling.ts";
import type { Measurement } from "../meter_feed.ts";
import { type ModbusDevice, Refused } from "../modbus/device.ts";
import type { Field, Span } from "../meter_models/model.ts";
import { contains, joinSpans, measurementOf } from "./readout.ts";

/** Reads all of a model's values. A cycle ends at its first failure: a dead meter must not hold up the bus. */
export class MeterReader {
  #valueSpans: readonly Span[];
  readonly #exponentSpans: readonly Span[];
  #lastExponents = "";

  constructor(private readonly fields: readonly Field[], private readonly device: ModbusDevice) {
    // Energy comes last: a bill is closed on the first reading without power, whose register must then be final.
    const holdsEnergy = (outer: Span): number =>
      +fields.some(({ quantity, span }) => quantity.startsWith("energy") && contains(outer, span));
    this.#valueSpans = joinSpans(fields.map(({ span }) => span)).sort((a, b) => holdsEnergy(a) - holdsEnergy(b));
    this.#exponentSpans = joinSpans(fields.flatMap(({ exponent }) => exponent ?? []));
  }

  /** Throws a `DeviceError`. */
  async read(): Promise<Measurement> {
    const measurement = await this.#readOnce() ?? await this.#readOnce();
    if (measurement === undefined) throw new DeviceError("its scale keeps changing");
    return measurement;
  }

  /** A value counts only between two equal readings of the exponents, or it might be ten times too large. */
  async #readOnce(): Promise<Measurement | undefined> {
    const blocks = new Map<Span, number[]>();
    for (const span of this.#valueSpans) await this.#readValues(span, blocks);
    for (const span of this.#exponentSpans) blocks.set(span, await this.device.read(span));
    const before = this.#lastExponents;
    this.#lastExponents = this.#exponentSpans.map((span) => blocks.get(span)).join();
    if (this.#lastExponents !== before) return undefined;

    const read = [...blocks];
    const measurement = measurementOf(this.fields, (wanted) => {
      const [{ address }, words] = read.find(([span]) => contains(span, wanted))!;
      return words.slice(wanted.address - address, wanted.address - address + wanted.count);
    });
    if (measurement === undefined) throw new DeviceError("an energy register holds no valid number");
    return measurement;
  }

  /** Some meters give only one value at a time. They are then asked that way from here on. */
  async #readValues(span: Span, blocks: Map<Span, number[]>): Promise<void> {
    try {
      blocks.set(span, await this.device.read(span));
    } catch (thrown) {
      const parts = this.fields.map((field) => field.span).filter((part) => contains(span, part));
      if (!(thrown instanceof Refused) || parts.some(({ count }) => count === span.count)) throw thrown;
      for (const part of parts) blocks.set(part, await this.device.read(part));
      this.#valueSpans = this.#valueSpans.flatMap((other) => other === span ? parts : [other]);
    }
  }
}
