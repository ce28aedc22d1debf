import { DisplayMessage } from "../../../src/contracts/display_message.ts";
import { TerminalDisplayMessage } from "../../../src/system/terminal/display_message.ts";
import type { BenchOptions } from "../bench.ts";
import { bench201 } from "./device_model_support.ts";

/** A bench for 2.0.1 with a display. */
export async function withDisplay(options: BenchOptions = {}) {
  const bench = await bench201({
    ...options,
    equip(rig) {
      rig.add("display", TerminalDisplayMessage);
      return { display_message: ["display.display_message"] };
    },
  });
  const messages = async () => {
    const display = bench.rig.connect("display.display_message", DisplayMessage);
    return (await bench.time.resolve(display.get_display_messages({ request: {} }))).messages!;
  };
  return Object.assign(bench, {
    messages,
    shown: async () => (await messages()).map(({ message }) => message.content),
    date: (inMs = 0) => new Date(bench.time.wallTime() + bench.clockLagMs + inMs).toISOString(),
  });
}
