import type { JSX } from "preact";
import type { ErrorView, Sample, StationView } from "../../protocol.ts";
import { download } from "../shared/api.ts";
import { duration, kilo, moment, protocolName } from "../shared/format.ts";
import { Icon } from "../shared/icons.tsx";
import { attempt } from "../shared/notices.tsx";
import { Badge, Card, Empty } from "../shared/parts.tsx";
import { EnergyTree } from "./energy_tree.tsx";
import { OutletCard, SessionFacts } from "./outlet_card.tsx";
import { Plots } from "./plots.tsx";

export function StationPage({ station, history }: { station: StationView; history: readonly Sample[] }): JSX.Element {
  const { outlets, energy, epoch } = station;
  return (
    <>
      <div class="outlets">
        {outlets.map((outlet, index) => (
          <OutletCard key={outlet.id} outlet={outlet} index={index}>
            <SessionFacts outlet={outlet} />
          </OutletCard>
        ))}
        {outlets.length === 0 && (
          <Card title="Outlets">
            <Empty>This station has no EvseManager.</Empty>
          </Card>
        )}
      </div>
      <div class="columns">
        <Plots {...{ outlets, history, epoch }} />
        <EnergyTree branches={energy} outlets={outlets} />
        <Charges {...station} />
        <Errors {...station} />
      </div>
    </>
  );
}

function Charges({ charges, now }: StationView): JSX.Element {
  const exporting = (
    <button type="button" onClick={() => attempt(download("charges.csv", "charges.csv"))}>
      <Icon name="download" />Export CSV
    </button>
  );
  return (
    <Card title="Past charges" aside={charges.length > 0 && exporting}>
      {charges.length === 0 ? <Empty>No charge has ended yet.</Empty> : (
        <div class="scrolls" tabIndex={0}>
          <table>
            <thead>
              <tr>
                {["Started", "Outlet", "Token", "Protocol", "Ended by"].map((name) => <th key={name}>{name}</th>)}
                {["Time", "Peak", "Energy"].map((name) => <th key={name} class="number">{name}</th>)}
              </tr>
            </thead>
            <tbody>
              {charges.map((
                { session, startedAt, endedAt, outlet, token, protocol, reason, peakW, importWh, exportWh },
              ) => (
                <tr key={`${session} ${startedAt}`}>
                  <td>{moment(startedAt, now)}</td>
                  <td>{outlet}</td>
                  <td class="code">
                    <bdi>{token}</bdi>
                  </td>
                  <td>{protocolName(protocol)}</td>
                  <td>{reason}</td>
                  <td class="number">{duration(endedAt - startedAt)}</td>
                  <td class="number">{kilo(peakW)} kW</td>
                  <td class="number">
                    <strong>{kilo(importWh, 3)} kWh</strong>
                    {exportWh > 0 && <p class="help">{kilo(exportWh, 3)} kWh back</p>}
                  </td>
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
    </Card>
  );
}

function Errors({ errors, now }: StationView): JSX.Element {
  const [active, past] = [true, false].map((wanted) => errors.filter((error) => error.active === wanted));
  const count = <Badge tone={active.length > 0 ? "bad" : "good"}>{active.length || "None"} active</Badge>;
  return (
    <Card title="Errors" aside={count}>
      {errors.length === 0 ? <Empty>Nothing has gone wrong.</Empty> : (
        <div class="scrolls" tabIndex={0}>
          <ErrorList label="Active errors" errors={active} now={now} />
          {past.length > 0 && <h3>History</h3>}
          <ErrorList label="Past errors" errors={past} now={now} />
        </div>
      )}
    </Card>
  );
}

function ErrorList(
  { label, errors, now }: { label: string; errors: readonly ErrorView[]; now: number },
): JSX.Element {
  return (
    <ul class="errors" aria-label={label}>
      {errors.map(({ id, type, description, message, severity, module, raisedAt, clearedAt, active }) => (
        <li key={id} class={active ? "active" : undefined}>
          <Icon name={active ? "alert" : "check"} />
          <div>
            <strong title={type}>{type.replace(/^[^/]*\//, "")}</strong>
            <p>
              <bdi>{message || description}</bdi>
            </p>
            <p class="help">
              {module} · {severity} · {moment(raisedAt, now)}
              {clearedAt && `, for ${duration(clearedAt - raisedAt)}`}
            </p>
          </div>
        </li>
      ))}
    </ul>
  );
}
