import type { JSX } from "preact";
import type { EnergyBranch, OutletView } from "../../protocol.ts";
import { amount, kilo, outletColour } from "../shared/format.ts";
import { Badge, Bar, Card, Empty } from "../shared/parts.tsx";

/** A node that is there only to take limits has a rating beyond this. */
const NO_FUSE_A = 50_000;

interface Props {
  readonly branches: readonly EnergyBranch[];
  readonly outlets: readonly OutletView[];
}

export function EnergyTree({ branches, outlets }: Props): JSX.Element {
  const totalW = branches.reduce((sum, { powerW }) => sum + powerW, 0);
  return (
    <Card title="Energy" class="energy" aside={<span class="muted">{kilo(totalW)} kW in all</span>}>
      {branches.length > 0 ? <Branches {...{ branches, outlets }} /> : <Empty>There is no energy tree.</Empty>}
    </Card>
  );
}

function Branches({ branches, outlets }: Props): JSX.Element {
  return (
    <ul class="tree">
      {branches.map((branch) => (
        <li key={branch.id}>
          <Branch branch={branch} outlets={outlets} />
          {branch.children.length > 0 && <Branches branches={branch.children} outlets={outlets} />}
        </li>
      ))}
    </ul>
  );
}

function Branch({ branch, outlets }: { branch: EnergyBranch } & Pick<Props, "outlets">): JSX.Element {
  const { id, isOutlet, limitA, limitW, budgetA, currentA, binds } = branch;
  const index = outlets.findIndex((outlet) => outlet.id === id);
  const limit = isOutlet ? budgetA : limitA && limitA.value < NO_FUSE_A ? limitA : undefined;
  const mostA = limit && Math.abs(limit.value);
  const cause = (source: string): string =>
    source.replace(`${id}/`, "its ").replace(/\/?fuse_limit_A$/, (it) => it[0] === "/" ? "" : "rating");
  const notes = [
    limit && (isOutlet || !limit.source.startsWith(`${id}/`)) &&
    `${isOutlet ? "Budget" : "Limit"} set by ${cause(limit.source)}`,
    !isOutlet && limitW && `At most ${kilo(limitW.value)} kW, by ${cause(limitW.source)}`,
  ].filter(Boolean);
  return (
    <div class={binds ? "branch binds" : "branch"}>
      <div class="line">
        <strong>{index < 0 ? id : `Outlet ${outlets[index].number}`}</strong>
        {binds && <Badge tone="warn">Binds</Badge>}
        <span class="end">
          {amount(currentA, 1)} <span class="muted">{mostA === undefined ? "A" : `of ${+mostA.toFixed(1)} A`}</span>
        </span>
      </div>
      <Bar
        share={Math.abs(currentA) / (mostA ?? Infinity)}
        label={`Load of ${id}`}
        colour={index < 0 ? undefined : outletColour(index)}
      />
      {notes.length > 0 && <p class="help">{notes.join(". ")}</p>}
    </div>
  );
}
