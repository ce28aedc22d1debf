/** The console's server on a simulated station, in virtual time and without a socket. */

import { SimulatorDesk } from "../../src/cli/console/simulator_desk.ts";
import { Director } from "../../src/cli/station/director.ts";
import { Simulation } from "../../src/cli/station/simulation.ts";
import { DataDirectory } from "../../src/cli/station/data_directory.ts";
import type { Phase, StationView, TraceView } from "../../src/console/protocol.ts";
import type { SimulatorAction } from "../../src/console/simulator.ts";
import { StationWatch } from "../../src/console/station/station_watch.ts";
import { WebConsole } from "../../src/console/web_console.ts";
import type { HttpRequest } from "../../src/contracts/ports/http.ts";
import type { Storage } from "../../src/contracts/ports/storage.ts";
import { inlineStorage } from "../../src/platform/storage/mod.ts";
import { virtualTime } from "../../src/platform/time.ts";
import { Log } from "../../src/runtime/log.ts";
import { Sandbox } from "../../src/runtime/sandbox.ts";
import { type Entries, planOf } from "../support/simulated_station.ts";
import assert from "node:assert/strict";

export function requestFor(
  target: string,
  body?: unknown,
  headers: Record<string, string | undefined> = {},
): HttpRequest {
  const isFile = body instanceof Uint8Array;
  const bytes = isFile ? body : new TextEncoder().encode(typeof body === "string" ? body : JSON.stringify(body));
  const all = {
    "host": "127.0.0.1:8849",
    "content-type": isFile ? "application/octet-stream" : "application/json",
    ...headers,
  };
  return {
    method: body === undefined ? "GET" : "POST",
    target,
    peer: headers.peer ?? "127.0.0.1",
    header: (name) => all[name as keyof typeof all],
    body: (maxBytes) => Promise.resolve(bytes.length > maxBytes ? undefined : bytes),
  };
}

export function bareConsole(settings = { access_token: "", host_names: "" }) {
  const [time, logs] = [virtualTime(), [] as string[]];
  const log = new Log("console", "warning", time, ({ message }) => logs.push(message));
  const sandbox = new Sandbox("console", log, time, () => {});
  const web = new WebConsole({ settings, clock: sandbox.clock, log, readPage: () => new Uint8Array() });
  return { time, logs, sandbox, web };
}

export async function consoleAt(entries: Entries, directory?: string) {
  const { time, logs, sandbox, web } = bareConsole();
  const [plan, data] = [await planOf(entries), new DataDirectory(directory)];
  const storage = inlineStorage(data.place, { durable: false }).open(sandbox) as Storage;
  const watch = web.watch = new StationWatch({ run: "run", configName: "station.yaml", plan, storage, sandbox });
  const simulation = new Simulation({
    ...{ plan, time, data, seed: 1, configPath: `${data.path}/station.yaml`, log: () => {}, logLevel: "off" },
    observers: [watch.observer],
    tap: watch.trace.tap,
  });
  watch.simulator = new SimulatorDesk(simulation, new Director(simulation));
  simulation.forEachStart(() => watch.follow(simulation.station));
  await simulation.station.start();
  await time.advance(2000);

  const send = (path: string, body?: unknown) => time.resolve(web.answer(requestFor(`/api/${path}`, body)));
  /** Rejects with the words that the page would show. */
  const ask = async <Answer>(path: string, body?: unknown): Promise<Answer> => {
    const { status, body: text } = await send(path, body);
    await time.advance(50);
    return status === 200 ? JSON.parse(text as string) : Promise.reject(new Error(JSON.parse(text as string).error));
  };
  const act = (action: SimulatorAction) => ask("simulator", action);
  const view = () => ask<StationView>("station");
  const reaches = async (phase: Phase) => {
    for (let seconds = 0; watch.view(Infinity).outlets[0].phase !== phase; seconds++) {
      assert.ok(seconds < 120, `It is ${watch.view(Infinity).outlets[0].phase}, not ${phase}.`);
      await time.advance(1000);
    }
  };
  return {
    ...{ time, simulation, watch, send, ask, act, view, reaches },
    trace: (query = "") => ask<TraceView>(`trace?${query}`),
    async charge({ car = "configured", protocol = "", card = "CARD", soc = 20 } = {}) {
      protocol ||= (await view()).simulator!.bays[0].protocols[0].id;
      await act({ do: "plug", outlet: 1, car, protocol, soc, byContract: false });
      await reaches("awaitingCard");
      await act({ do: "swipe", outlet: 1, card });
      await reaches("charging");
      await time.advance(20_000);
      return (await view()).outlets[0];
    },
    async leave() {
      await act({ do: "unplug", outlet: 1 });
      await reaches("available");
    },
    async [Symbol.asyncDispose]() {
      const failures = await simulation.finish();
      await sandbox.close();
      data[Symbol.dispose]();
      assert.deepEqual([...failures, ...logs], []);
    },
  };
}
