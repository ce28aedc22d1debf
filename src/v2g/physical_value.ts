/** Quantities as DIN 70121 and ISO 15118-2 write them: a 16-bit value times a power of ten. */

export interface PhysicalValue<Unit extends string = string> {
  Multiplier: number;
  Unit: Unit;
  Value: number;
}

const MAX_VALUE = 32_767;
const MAX_MULTIPLIER = 3;
/** Tenths are finer than any charger regulates, and are what production cars are used to. */
const FINEST_MULTIPLIER = -1;

export function fromPhysical({ Multiplier, Value }: { Multiplier: number; Value: number }): number {
  return Multiplier < 0 ? Value / 10 ** -Multiplier : Value * 10 ** Multiplier;
}

/** Rounds towards zero, so that a limit is never overstated. */
export function toPhysical<Unit extends string>(
  quantity: number,
  Unit: Unit,
  finest: number = FINEST_MULTIPLIER,
): PhysicalValue<Unit> {
  let Multiplier = finest;
  const magnitude = (): number => Math.floor(Math.abs(quantity) * 10 ** -Multiplier + 1e-6);
  while (magnitude() > MAX_VALUE && Multiplier < MAX_MULTIPLIER) Multiplier++;
  return { Multiplier, Unit, Value: (Math.sign(quantity) * Math.min(magnitude(), MAX_VALUE)) | 0 };
}
