import type { ComponentChildren, JSX } from "preact";
import type { OutletView, Phase } from "../../protocol.ts";
import { amount, duration, kilo, outletColour, protocolName } from "../shared/format.ts";
import { Badge, Bar, Card, type Tone } from "../shared/parts.tsx";

const PHASES: Readonly<Record<Phase, readonly [string, Tone]>> = {
  off: ["No power", "bad"],
  starting: ["Starting", "plain"],
  available: ["Available", "plain"],
  reserved: ["Reserved", "busy"],
  disabled: ["Out of service", "warn"],
  awaitingCard: ["Waiting for a card", "busy"],
  awaitingCar: ["Waiting for a car", "busy"],
  preparing: ["Preparing", "busy"],
  charging: ["Charging", "good"],
  pausedByCar: ["Paused by the car", "warn"],
  pausedByStation: ["Paused by the station", "warn"],
  finished: ["Finished", "plain"],
  faulted: ["Faulted", "bad"],
};

/** An outlet's state and readings, above whatever else a view has to say of it. */
export function OutletCard(
  { outlet, index, children }: { outlet: OutletView; index: number; children: ComponentChildren },
): JSX.Element {
  const { number, kind, evseId, phase, powerW, currentA, voltageV, soc } = outlet;
  const isDischarging = phase === "charging" && (powerW ?? 0) < 0;
  const [state, tone] = PHASES[phase];
  return (
    <Card
      title={`Outlet ${number}`}
      class="outlet"
      lead={
        <>
          <span class="kind" style={{ "--colour": outletColour(index) }}>{kind}</span>
          <span class="muted evse-id">{evseId}</span>
        </>
      }
      aside={
        <span role="status">
          <Badge tone={tone}>{isDischarging ? "Discharging" : state}</Badge>
        </span>
      }
    >
      <dl class="readings">
        <Reading name="Power" value={kilo(powerW)} unit="kW" />
        <Reading name="Current" value={amount(currentA, 1)} unit="A" />
        <Reading name="Voltage" value={amount(voltageV)} unit="V" />
        <Reading name="Battery" value={amount(soc && Math.floor(soc))} unit="%" />
      </dl>
      <Bar share={(soc ?? 0) / 100} label="State of charge" colour={outletColour(index)} />
      {children}
    </Card>
  );
}

function Reading({ name, value, unit }: Record<"name" | "value" | "unit", string>): JSX.Element {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{value} {value !== "–" && <small>{unit}</small>}</dd>
    </div>
  );
}

export function pilotText({ pilot = "–", dutyCycle }: OutletView): string {
  return dutyCycle === undefined ? pilot : `${pilot}, ${+dutyCycle.toFixed(1)} %`;
}

export function SessionFacts({ outlet }: { outlet: OutletView }): JSX.Element {
  const { charge, protocol } = outlet;
  return (
    <Facts
      facts={{
        Energy: charge ? `${kilo(charge.importWh, 2)} kWh` : "–",
        ...charge?.exportWh ? { "Given back": `${kilo(charge.exportWh, 2)} kWh` } : {},
        Time: charge ? duration(charge.durationMs) : "–",
        Protocol: protocolName(protocol),
        Pilot: pilotText(outlet),
        Token: charge?.token ?? "–",
      }}
    />
  );
}

export function Facts({ facts }: { facts: Readonly<Record<string, string>> }): JSX.Element {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>
            <bdi>{value}</bdi>
          </dd>
        </div>
      ))}
    </dl>
  );
}
