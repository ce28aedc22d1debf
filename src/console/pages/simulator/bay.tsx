/** What a driver, or bad luck, can do at one outlet. */

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { BayView, Choice, OutletView } from "../../protocol.ts";
import { protocolName, words } from "../shared/format.ts";
import { Icon } from "../shared/icons.tsx";
import { Empty, Field, submitting } from "../shared/parts.tsx";
import { Facts, pilotText } from "../station/outlet_card.tsx";
import { act } from "./act.ts";

interface Props {
  readonly bay: BayView;
  readonly outlet: OutletView;
}

export function Bay({ bay, outlet, faults }: Props & { faults: readonly string[] }): JSX.Element {
  const facts = {
    Protocol: protocolName(outlet.protocol),
    Pilot: pilotText(outlet),
    Relays: bay.relaysClosed ? "Closed" : "Open",
    Lock: bay.locked === undefined ? "None" : bay.locked ? "Locked" : "Open",
  };
  return (
    <>
      <Facts facts={facts} />
      <h3>Car</h3>
      {bay.cars.length > 0 ? <Car bay={bay} outlet={outlet} /> : <Empty>This outlet has no EvManager to drive.</Empty>}
      <h3>At the outlet</h3>
      <Reader bay={bay} outlet={outlet} />
      <h3>Faults</h3>
      <Faults
        all={faults}
        present={bay.faults}
        onChange={(fault, on) => act({ do: "fault", outlet: bay.outlet, fault, on })}
      />
    </>
  );
}

function Car({ bay }: Props): JSX.Element {
  const { outlet, plugged, carPaused, trouble, visit } = bay;
  const plug = submitting(({ car, protocol, soc, payment }) =>
    act(
      plugged
        ? { do: "unplug", outlet }
        : { do: "plug", outlet, car, protocol, soc: +soc, byContract: payment === "contract" },
    )
  );
  const payments = [
    { id: "card", label: "Card" },
    ...bay.takesContracts ? [{ id: "contract", label: "Plug & Charge" }] : [],
  ];
  return (
    <form class="stack" onSubmit={plug}>
      <fieldset class="pairs" disabled={plugged}>
        <Field label="Model">
          <Select name="car" choices={bay.cars} first={visit?.car} />
        </Field>
        <Field label="Battery, %">
          <input name="soc" type="number" min="0" max="100" defaultValue={String(visit?.soc ?? 40)} required />
        </Field>
        <Field label="Protocol">
          <Select name="protocol" choices={bay.protocols} first={visit?.protocol} />
        </Field>
        <Field label="Pays by">
          <Select name="payment" choices={payments} first={visit?.byContract ? "contract" : "card"} />
        </Field>
      </fieldset>
      <div class="buttons">
        <button type="submit" class={plugged ? undefined : "primary"}>
          <Icon name="plug" />
          {plugged ? "Unplug" : "Plug in"}
        </button>
        <button
          type="button"
          disabled={!plugged}
          onClick={() => act({ do: carPaused ? "resumeCar" : "pauseCar", outlet })}
        >
          {carPaused ? "Resume the car" : "Pause the car"}
        </button>
      </div>
      {trouble && plugged && <p class="problem">The car has given up at {trouble}.</p>}
    </form>
  );
}

function Select(
  { choices, first, ...rest }: { name: string; choices: readonly Choice[]; first?: string },
): JSX.Element {
  const [value, setValue] = useState(first ?? choices[0].id);
  return (
    <select {...rest} value={value} onChange={(event) => setValue(event.currentTarget.value)}>
      {choices.map(({ id, label }) => <option key={id} value={id}>{label}</option>)}
    </select>
  );
}

function Reader({ bay: { outlet, defaultCard }, outlet: { phase, charge } }: Props): JSX.Element {
  const [card, setCard] = useState(defaultCard);
  const isPaused = phase === "pausedByStation";
  return (
    <form class="buttons" onSubmit={submitting(() => act({ do: "swipe", outlet, card }))}>
      <input
        aria-label="Card"
        class="code grows"
        value={card}
        maxLength={20}
        required
        onInput={(event) => setCard(event.currentTarget.value)}
      />
      <button type="submit" class={phase === "awaitingCard" ? "primary" : undefined}>
        <Icon name="card" />Swipe
      </button>
      <button
        type="button"
        disabled={!charge}
        onClick={() => act({ do: isPaused ? "resumeOutlet" : "pauseOutlet", outlet })}
      >
        {isPaused ? "Resume the outlet" : "Pause the outlet"}
      </button>
    </form>
  );
}

export function Faults(
  { all, present, onChange }: Record<"all" | "present", readonly string[]> & {
    onChange(fault: string, on: boolean): void;
  },
): JSX.Element {
  return (
    <div class="buttons" role="group" aria-label="Faults">
      {all.map((fault) => (
        <button
          key={fault}
          type="button"
          class="chip fault"
          aria-pressed={present.includes(fault)}
          onClick={() => onChange(fault, !present.includes(fault))}
        >
          {words(fault)}
        </button>
      ))}
    </div>
  );
}
