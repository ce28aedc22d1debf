import type { MeterReading, SignedMeterValue } from "../../../contracts/powermeter.ts";
import type { Log } from "../../../runtime/log.ts";
import type { Configuration } from "../config/configuration.ts";
import { CONTROLLER_KEYS } from "../config/controller_keys.ts";
import type { Key } from "../config/key.ts";
import type { Dialect } from "../dialect.ts";
import type { Outlets } from "../outlets/outlets.ts";
import type { OpenTransaction } from "./journal.ts";
import { exportWhOf, type Measurand, type Reading, type ReadingContext, takeSamples, wholeWh } from "./samples.ts";

type Place = Pick<OpenTransaction, "outlet" | "registerWh">;

/** The outlets' meters, as a bill reads them. */
export class TransactionMeters {
  constructor(
    private readonly dialect: Pick<Dialect, "narrates" | "billsExport">,
    private readonly core: { readonly config: Configuration; readonly outlets: Outlets; readonly log: Log },
  ) {}

  latest(outlet: number): MeterReading | undefined {
    return this.core.outlets.measurements(outlet).meter;
  }

  /** A register never runs backwards. A meter that does so has been reset, or misread. */
  registerOf({ outlet, registerWh }: Place, meter: MeterReading | undefined): number {
    if (meter === undefined) return registerWh;
    if (wholeWh(meter) >= registerWh) return wholeWh(meter);
    this.core.log.warning(`The meter of outlet ${outlet} has run backwards. Its register stays at ${registerWh} Wh.`);
    return registerWh;
  }

  billedExport(meter: MeterReading | undefined): number | undefined {
    return this.dialect.billsExport ? exportWhOf(meter) : undefined;
  }

  /** The measurands of one of the lists, unless sampling is off. */
  sampled(list: Key<Measurand[]>): Measurand[] {
    return this.core.config.get(CONTROLLER_KEYS.SampledDataCtrlrEnabled) ? this.core.config.get(list) : [];
  }

  /** Once a car has given anything back, that register is told wherever the other is. */
  withExport(sent: readonly Measurand[], outlet: number, startExportWh: number = Infinity): readonly Measurand[] {
    const exports = this.dialect.narrates && (exportWhOf(this.latest(outlet)) ?? 0) > startExportWh;
    return exports && sent.includes("Energy.Active.Import.Register")
      ? [...new Set([...sent, "Energy.Active.Export.Register" as const])]
      : sent;
  }

  read(at: Place, context: ReadingContext, measurands: readonly Measurand[], signed?: SignedMeterValue): Reading {
    const samples = takeSamples(measurands, this.core.outlets.measurements(at.outlet), at.registerWh);
    return { context, samples, ...(signed && { signed, registerWh: at.registerWh }) };
  }
}
