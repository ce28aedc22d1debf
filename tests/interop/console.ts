/** The console as a person uses it, in Chromium; and its pcap as Wireshark reads it. */

import assert from "node:assert/strict";
import type { Locator, Page } from "playwright-core";
import { assetPath, temporaryDirectory } from "../../src/platform/files.ts";
import { denali } from "../support/cli.ts";
import { runCommand } from "../support/command.ts";
import { installDebian } from "../support/install.ts";
import { LiveConsole } from "../support/live_console.ts";
import { downloadBy, lookAt, openConsole, region, show, until } from "./console/browser.ts";

const MARKUP_CARD = "=1+1<img src=x>";
const TOKEN = "a-token-of-some-length";

const press = (scope: Page | Locator, name: string) => scope.getByRole("button", { name, exact: true }).click();
const reaches = (outlet: Locator, state: string) =>
  outlet.getByRole("status").getByText(state, { exact: true }).waitFor();
const draws = (outlet: Locator, kW: RegExp) => outlet.locator(".readings dd").first().filter({ hasText: kW }).waitFor();
const row = (page: Page, name: string | RegExp) => page.getByRole("option", { name }).first();

Deno.test("an AC and a DC car charge from the page, a fault stops one, and the trace tells all", async (t) => {
  using scratch = temporaryDirectory();
  const config = `${scratch.path}/station.yaml`;
  Deno.copyFileSync(assetPath("demo/station.yaml"), config);
  await using sil = new LiveConsole("sil", "--live", "--port", "0", "--config", config);
  await using browser = await openConsole(await sil.url());
  const { page } = browser;
  const [ac, dc, backend] = ["Outlet 1", "Outlet 2", "Backend"].map((name) => region(page, name));

  await t.step("both charge, the DC car by its contract", async () => {
    await show(page, "Simulator");
    await reaches(dc, "Available");
    await dc.getByLabel("Model").selectOption("estate");
    await dc.getByLabel("Protocol").selectOption({ label: "ISO 15118-2" });
    await dc.getByLabel("Pays by").selectOption({ label: "Plug & Charge" });
    await press(dc, "Plug in");
    await press(ac, "Plug in");
    await reaches(ac, "Waiting for a card");
    await ac.getByRole("textbox", { name: "Card" }).fill(MARKUP_CARD);
    await page.keyboard.press("Enter");
    await draws(ac, /^22\.\d kW/);
    await draws(dc, /^6\d\.\d kW/);
    await press(ac, "Pause the car");
    await reaches(ac, "Paused by the car");
    await press(ac, "Resume the car");
    await draws(ac, /^22\.\d kW/);
    await lookAt(page, "simulator");
  });

  await t.step("the station shows the fuse as what binds", async () => {
    await show(page, "Station");
    await region(page, "Energy").locator(".branch", { hasText: /^fuse\s*Binds/ }).waitFor();
    await dc.getByText("DEDNLC12345678").waitFor();
    await ac.getByText(MARKUP_CARD).waitFor();
    assert.equal(await region(page, "Live").locator("canvas").count(), 4);
    await lookAt(page, "station");
  });

  await t.step("a fault stops the DC outlet, and the backend stops the AC one after an outage", async () => {
    await show(page, "Simulator");
    await press(dc, "Insulation");
    await reaches(dc, "Faulted");
    await draws(dc, /^0\.0 kW/);
    await backend.getByRole("switch").click();
    await page.getByText("Backend offline").waitFor();
    await backend.getByRole("switch").click();
    await page.getByText("OCPP 1.6").waitFor();
    await backend.getByLabel("Command").selectOption("UnlockConnector");
    await press(backend, "Send");
    await reaches(ac, "Finished");
    await press(ac, "Unplug");

    await show(page, "Station");
    await page.getByRole("list", { name: "Active errors" }).getByText("MREC22ResistanceFault").waitFor();
    await region(page, "Past charges").getByRole("cell", { name: MARKUP_CARD }).waitFor();
    assert.equal(await page.locator("main img").count(), 0);
    await downloadBy(page, "Export CSV", `${scratch.path}/charges.csv`);
    assert.match(Deno.readTextFileSync(`${scratch.path}/charges.csv`), /,1,"'=1\+1<img src=x>","IEC61851-1",/);
    await lookAt(page, "station-faulted");
  });

  await t.step("the trace has every layer, decoded, and is read by keyboard", async () => {
    await show(page, "Trace");
    for (
      const name of ["State C", "CM_SLAC_MATCH.CNF", "TLS 1.2", /more × CurrentDemand/, /StatusNotification.*Faulted/]
    ) {
      await row(page, name).waitFor();
    }
    await row(page, "CM_SLAC_MATCH.CNF").click();
    await region(page, "CM_SLAC_MATCH.CNF").getByText("(hidden)").waitFor();
    await row(page, "ChargeParameterDiscoveryReq").click();
    await region(page, "ChargeParameterDiscoveryReq").getByText("DC_extended", { exact: true }).waitFor();
    await lookAt(page, "trace");
    await page.getByRole("searchbox").fill("PaymentDetails");
    await page.getByRole("listbox").press("End");
    await region(page, "PaymentDetailsRes").getByText("GenChallenge").waitFor();
  });

  await t.step("Wireshark opens the link's pcap, and so does the page when it is dropped there", async () => {
    const pcap = `${scratch.path}/link.pcap`;
    await downloadBy(page, "Save as pcap", pcap);
    await installDebian("tshark");
    const checks = ["-o", "tcp.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"];
    const read = (filter: string) => runCommand(["tshark", "-n", "-r", pcap, ...checks, "-Y", filter]);
    assert.match(await read("homeplug-av"), /CM_SLAC_PARM\.REQ[^]*CM_ATTEN_CHAR\.IND[^]*CM_SLAC_MATCH\.CNF/);
    assert.match(await read("udp.dstport == 15118 && udp.checksum.status == 1"), /ff02::1/);
    const messages = await read("tcp.checksum.status == 1 && tcp.payload[0:4] == 01:fe:80:01");
    assert.ok(messages.split("\n").length > 30, messages);
    assert.equal(await read("_ws.malformed || tcp.analysis.flags || _ws.expert.severity >= warning"), "");

    const dataTransfer = await page.evaluateHandle(`{
      const dropped = new DataTransfer();
      dropped.items.add(new File([Uint8Array.of(${Deno.readFileSync(pcap)})], "field.pcap"));
      dropped;
    }`);
    await page.dispatchEvent(".trace", "drop", { dataTransfer });
    await region(page, "field.pcap").getByRole("option", { name: "CableCheckRes" }).first().waitFor();
    await page.locator("input[type=file]").setInputFiles(config);
    await page.getByText("This is not a pcap or pcapng capture.").waitFor();
  });

  await t.step("the editor shows the running config", async () => {
    await show(page, "Config");
    await region(page, "Check").getByText("Sound").waitFor();
    await press(page, "Module dc_outlet");
    await region(page, "Module").getByLabel("charge_mode").waitFor();
    await lookAt(page, "config");
  });

  browser.assertQuiet();
  assert.equal(await sil.stop(), 0, sil.lastWords);
});

Deno.test("a new config is wired, saved and run from the page, and a car charges at it", async () => {
  using scratch = temporaryDirectory();
  await using sil = new LiveConsole("sil", "--live", "--port", "0", "--config-dir", scratch.path);
  await using browser = await openConsole(`${await sil.url()}#config`);
  const { page } = browser;
  const inspector = region(page, "Module");
  const terminal = (name: string) => page.getByRole("button", { name, exact: true });
  const set = async (name: string, value: string) => {
    await inspector.getByLabel(name, { exact: true }).fill(value);
    await Promise.all([page.waitForResponse("**/edit"), page.keyboard.press("Enter")]);
  };
  const add = async (kind: string, id: string, settings: Record<string, string> = {}) => {
    await press(page, `Add ${kind}`);
    await inspector.getByRole("heading", { name: kind, exact: true }).waitFor();
    await set("Name", id);
    await terminal(`Module ${id}`).waitFor();
    for (const [name, value] of Object.entries(settings)) await set(name, value);
  };
  const wired = (count: number) => page.locator(".wires path").nth(count - 1).waitFor({ state: "attached" });

  await press(page, "Open…");
  await press(page, "New, empty");
  await page.getByText("Add a module from the catalogue").waitFor();
  await add("EvseManager", "outlet", { connector_id: "1" });
  await inspector.getByLabel("disable_authentication").selectOption("true");
  await press(inspector, "Mapping");
  await set("evse of module", "1");
  await press(inspector, "Settings");
  await add("YetiSimulator", "board", { connector_id: "1" });
  await add("EvManager", "car", { connector_id: "1" });
  await add("EnergyManager", "energy");
  await add("EnergyNode", "fuse", { fuse_limit_A: "10 A" });
  await inspector.getByRole("alert").getByText(/must be a number/).waitFor();
  await set("fuse_limit_A", "10");
  assert.ok(await page.getByRole("button", { name: "Save and run" }).isDisabled());
  await press(inspector, "Close");

  // By choosing both ends, by dragging, by keyboard, and from the form.
  await press(page, "board provides board_support");
  await page.getByText("Choose what requires evse_board_support").waitFor();
  assert.ok(await terminal("fuse requires energy_consumer").isDisabled());
  await lookAt(page, "config-wiring");
  await press(page, "outlet requires bsp");
  await wired(1);
  await terminal("board provides ev_board_support").dragTo(terminal("car requires ev_board_support"));
  await wired(2);
  await terminal("outlet provides energy_grid").press("Enter");
  await terminal("fuse requires energy_consumer").press("Enter");
  await wired(3);
  await press(page, "board provides powermeter");
  await press(page, "outlet requires powermeter_grid_side");
  await wired(4);
  await terminal("Module energy").press("Enter");
  await press(inspector, "Connections");
  await inspector.getByLabel("energy_trunk").selectOption({ label: "fuse.energy_grid" });
  await wired(5);

  await press(page, "Save and run");
  await page.getByLabel("File name").fill("wallbox");
  await page.keyboard.press("Enter");
  await page.getByRole("banner").getByText("wallbox.yaml").waitFor();
  await region(page, "Outlet 2").waitFor({ state: "detached" });
  await press(region(page, "Outlet 1"), "Plug in");
  await draws(region(page, "Outlet 1"), /^6\.9 kW/);

  const saved = `${scratch.path}/wallbox.yaml`;
  assert.match(Deno.readTextFileSync(saved), /mapping:\s+module:\s+evse: 1[^]*x-module-layout:\s+outlet:\s+position:/);
  assert.equal((await denali(["check", saved])).code, 0);
  browser.assertQuiet();
  assert.equal(await sil.stop(), 0, sil.lastWords);
});

Deno.test("a car feeds the grid as the manual says, and the station comes back from a power cut", async () => {
  const manual = Deno.readTextFileSync(new URL("../../docs/console.md", import.meta.url));
  await using sil = new LiveConsole("sil", "--live", "--port", "0", "--config", assetPath("v2g/station.yaml"));
  await using browser = await openConsole(`${await sil.url()}#simulator`);
  const { page } = browser;
  const [outlet, backend] = ["Outlet 1", "Backend"].map((name) => region(page, name));
  await page.getByText("OCPP 2.1").waitFor();
  await backend.getByLabel("Command").selectOption("SetChargingProfile");
  await press(backend, "Send");
  await until(page, "document.querySelector('textarea[readonly]').value.includes('Accepted')");
  await backend.getByLabel("Payload").fill(/^evseId: [^`]+/m.exec(manual)![0]);
  await press(backend, "Send");
  await press(outlet, "Plug in");
  await reaches(outlet, "Waiting for a card");
  await press(outlet, "Swipe");
  await draws(outlet, /^−7\.\d kW/);

  await show(page, "Station");
  await outlet.getByText("Given back").waitFor();
  await region(page, "Energy").locator(".branch", { hasText: /^fuse\s*Binds/ }).waitFor();
  await lookAt(page, "station-export");
  await show(page, "Simulator");
  await press(page, "Cut the power");
  await reaches(outlet, "Available");
  await lookAt(page, "simulator-restarted");
  browser.assertQuiet();
  assert.equal(await sil.stop(), 0, sil.lastWords);
});

Deno.test("the console of the firmware asks for its token, and has no simulator and no editor", async () => {
  using scratch = temporaryDirectory();
  const config = `${scratch.path}/station.yaml`;
  Deno.writeTextFileSync(
    config,
    `active_modules:
  console: { module: Console, config_module: { port: 0, access_token: ${TOKEN} } }
  board: { module: YetiSimulator, config_module: { connector_id: 1 } }
  outlet:
    module: EvseManager
    config_module: { connector_id: 1 }
    connections: { bsp: [{ module_id: board, implementation_id: board_support }] }
`,
  );
  await using station = new LiveConsole("run", "--config", config, "--data-dir", `${scratch.path}/data`);
  await using browser = await openConsole(await station.url());
  const { page } = browser;
  await page.getByLabel("Access token").fill(TOKEN);
  await lookAt(page, "locked");
  await press(page, "Unlock");
  await reaches(region(page, "Outlet 1"), "Available");
  assert.deepEqual(await page.getByRole("link").allInnerTexts(), ["Station", "Trace"]);
  assert.equal(await station.stop(), 0, station.lastWords);
  await page.getByText("Station not reachable").waitFor();
  browser.assertQuiet();
});
