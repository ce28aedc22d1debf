import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { SimulatorView } from "../../protocol.ts";
import { sentence } from "../shared/format.ts";
import { Card, Empty, Field, submitting, Toggle } from "../shared/parts.tsx";
import { act, ask } from "./act.ts";

export function Backend({ backend }: Pick<SimulatorView, "backend">): JSX.Element {
  if (backend === undefined) {
    return (
      <Card title="Backend">
        <Empty>This station has no OCPP module.</Empty>
      </Card>
    );
  }
  const link = <Toggle on={backend.online} onChange={(online) => act({ do: "link", online })}>Online</Toggle>;
  return (
    <Card title="Backend" aside={link}>
      {backend.calls.length > 0 ? <Calls calls={backend.calls} /> : <Empty>Commands come from your own backend.</Empty>}
    </Card>
  );
}

function Calls({ calls }: { calls: readonly string[] }): JSX.Element {
  const [call, setCall] = useState(calls.find((name) => name.endsWith("StartTransaction")) ?? calls[0]);
  const [payload, setPayload] = useState<string>();
  const [outcome, setOutcome] = useState<{ answer?: string; problem?: string }>({});
  useEffect(() => {
    setOutcome({});
    let isWanted = true;
    act({ do: "example", call }).then((example) => isWanted && setPayload(JSON.stringify(example ?? {}, null, 2)));
    return () => void (isWanted = false);
  }, [call]);
  const send = submitting(() => {
    setOutcome({});
    ask({ do: "call", call, payload: payload! }).then(
      (answer) => setOutcome({ answer: JSON.stringify(answer, null, 2) }),
      ({ message }) => setOutcome({ problem: sentence(message.replace(/^payload:(\d+): error/gm, "Line $1")) }),
    );
  });
  return (
    <form class="stack" onSubmit={send}>
      <div class="buttons">
        <select
          aria-label="Command"
          class="grows"
          value={call}
          onChange={(event) => (setPayload(undefined), setCall(event.currentTarget.value))}
        >
          {calls.map((name) => <option key={name}>{name}</option>)}
        </select>
        <button type="submit" class="primary" disabled={payload === undefined}>Send</button>
      </div>
      <div class="halves">
        <Field label="Payload" problem={outcome.problem}>
          <textarea
            rows={7}
            spellcheck={false}
            value={payload ?? ""}
            disabled={payload === undefined}
            onInput={(event) => setPayload(event.currentTarget.value)}
          />
        </Field>
        <Field label="Answer">
          <textarea rows={7} readOnly value={outcome.answer ?? ""} placeholder="The station's answer shows here." />
        </Field>
      </div>
    </form>
  );
}
