/** The frame around the four views. */

import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { EditorPage } from "./editor/editor_page.tsx";
import { setToken } from "./shared/api.ts";
import { Icon } from "./shared/icons.tsx";
import { Notices } from "./shared/notices.tsx";
import { Badge, Card, Field, submitting } from "./shared/parts.tsx";
import { SimulatorPage } from "./simulator/simulator_page.tsx";
import { StationPage } from "./station/station_page.tsx";
import { type Feed, useStation } from "./station/use_station.ts";
import { TracePage } from "./trace/trace_page.tsx";

const TITLES = { station: "Station", simulator: "Simulator", trace: "Trace", config: "Config" } as const;
type View = keyof typeof TITLES;

export function App(): JSX.Element {
  const feed = useStation();
  const { station, history, failure } = feed;
  const views = (Object.keys(TITLES) as View[])
    .filter((name) => name === "simulator" ? station?.simulator : name !== "config" || station?.hasEditor);
  const wanted = useFragment();
  const view = views.find((name) => name === wanted) ?? "station";
  useEffect(() => {
    document.title = `${TITLES[view]} · Denali`;
    scrollTo(0, 0);
  }, [view]);
  const isLocked = failure?.status === 401;

  return (
    <>
      <header class="top">
        <span class="brand">
          <img src="icon.svg" alt="" width="28" height="28" />Denali<small>{station?.config}</small>
        </span>
        <nav aria-label="Views">
          {!isLocked &&
            views.map((name) => (
              <a key={name} href={`#${name}`} aria-current={name === view ? "page" : undefined}>
                <Icon name={name} />
                {TITLES[name]}
              </a>
            ))}
        </nav>
        <Standing {...feed} />
        <ThemeSwitch />
      </header>
      <main class={`view-${view}${failure && station ? " stale" : ""}`}>
        <h1 class="unseen">{TITLES[view]}</h1>
        {isLocked ? <TokenForm /> : station && (
          <>
            {view === "station" && <StationPage station={station} history={history} />}
            {view === "simulator" && <SimulatorPage key={station.run} station={station} />}
            {view === "trace" && <TracePage key={station.run} />}
          </>
        )}
        {/* It stays while another view is shown, and so does its draft. */}
        {station?.hasEditor && <EditorPage shown={view === "config" && !isLocked} />}
      </main>
      <Notices />
    </>
  );
}

function useFragment(): string {
  const [fragment, setFragment] = useState(location.hash.slice(1));
  useEffect(() => addEventListener("hashchange", () => setFragment(location.hash.slice(1))), []);
  return fragment;
}

function Standing({ station, failure }: Feed): JSX.Element {
  const { connected, version = "" } = station?.backend ?? {};
  const trouble = { 401: "Locked", 503: "Starting…" }[failure?.status ?? 0] ?? "Station not reachable";
  return (
    <span class="standing" role="status">
      {failure
        ? <Badge tone="bad">{trouble}</Badge>
        : connected !== undefined && (
          <Badge tone={connected ? "good" : "warn"}>{connected ? `OCPP ${version}` : "Backend offline"}</Badge>
        )}
    </span>
  );
}

/** The system's theme, until another is chosen. */
function ThemeSwitch(): JSX.Element {
  const [chosen, choose] = useState(localStorage.getItem("theme"));
  const isDark = chosen ? chosen === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  const other = isDark ? "light" : "dark";
  useEffect(() => {
    if (chosen === null) return;
    localStorage.setItem("theme", document.documentElement.dataset.theme = chosen);
  }, [chosen]);
  return (
    <button type="button" class="quiet square" aria-label={`Use the ${other} theme`} onClick={() => choose(other)}>
      <Icon name={other} />
    </button>
  );
}

function TokenForm(): JSX.Element {
  const [tried, setTried] = useState(false);
  const unlock = submitting(({ token }) => {
    setToken(token.trim());
    setTimeout(() => setTried(true), 1500);
  });
  return (
    <Card title="This console is locked" class="lock">
      <form class="stack" onSubmit={unlock}>
        <Field
          label="Access token"
          help="It is access_token in the station's config."
          problem={tried ? "That is not the token." : undefined}
        >
          <input name="token" type="password" required pattern="\s*[\w\-]+\s*" autofocus />
        </Field>
        <button type="submit" class="primary">Unlock</button>
      </form>
    </Card>
  );
}
