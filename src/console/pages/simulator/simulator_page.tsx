import type { JSX } from "preact";
import type { SimulatorView, StationView } from "../../protocol.ts";
import { notify } from "../shared/notices.tsx";
import { Card, Empty, Field, submitting } from "../shared/parts.tsx";
import { OutletCard } from "../station/outlet_card.tsx";
import { act } from "./act.ts";
import { Backend } from "./backend.tsx";
import { Bay, Faults } from "./bay.tsx";

export function SimulatorPage({ station: { outlets, simulator } }: { station: StationView }): JSX.Element {
  const { bays, faults, backend } = simulator!;
  return (
    <>
      <div class="outlets">
        {outlets.map((outlet, index) => {
          const bay = bays.find((candidate) => candidate.outlet === outlet.number);
          return (
            <OutletCard key={outlet.id} outlet={outlet} index={index}>
              {bay ? <Bay {...{ bay, outlet, faults }} /> : <Empty>This outlet is not simulated.</Empty>}
            </OutletCard>
          );
        })}
      </div>
      <div class="columns">
        <Backend backend={backend} />
        <Grid {...simulator!} />
      </div>
      <Equipment {...simulator!} />
    </>
  );
}

function Grid({ nodes }: SimulatorView): JSX.Element {
  const limit = submitting(async ({ node, amps }) => {
    if (await act({ do: "limit", node, amps: amps === "" ? undefined : +amps }) === undefined) return;
    notify(amps === "" ? `The limit at ${node} is lifted.` : `${node} is limited to ${amps} A.`);
  });
  return (
    <Card title="Grid">
      {nodes.length === 0 ? <Empty>This station has no EnergyNode.</Empty> : (
        <form class="stack" onSubmit={limit}>
          <Field label="Energy node">
            <select name="node">{nodes.map((node) => <option key={node}>{node}</option>)}</select>
          </Field>
          <Field label="Limit, A" help="On each phase, as a grid operator would set it. Empty lifts it.">
            <input name="amps" type="number" min="0" step="any" placeholder="None" />
          </Field>
          <div class="buttons">
            <button type="submit">Set the limit</button>
          </div>
        </form>
      )}
    </Card>
  );
}

function Equipment({ stationFaults, isPowerless, devices, deviceFaults }: SimulatorView): JSX.Element {
  return (
    <Card
      title="Equipment"
      lead={
        <span class="muted">Faults of the controller{devices.length > 0 && ", and of the wire to each device"}</span>
      }
    >
      <div class="device" role="group" aria-label="Controller">
        <strong>Controller</strong>
        <Faults {...stationFaults} onChange={(fault, on) => act({ do: "stationFault", fault, on })} />
        <button type="button" disabled={isPowerless} onClick={() => act({ do: "cutPower" })}>Cut the power</button>
      </div>
      {devices.map(({ id: device, faults }) => (
        <div key={device} class="device" role="group" aria-label={device}>
          <strong>{device}</strong>
          <Faults
            all={deviceFaults}
            present={faults}
            onChange={(fault, on) => act({ do: "deviceFault", device, fault, on })}
          />
          <button type="button" onClick={() => act({ do: "reboot", device })}>Reboot</button>
        </div>
      ))}
    </Card>
  );
}
