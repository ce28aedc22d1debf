/** Debian's Chromium at the console of a `denali` process. With $DENALI_SCREENSHOTS, pictures go to that directory. */

import assert from "node:assert/strict";
import { chromium, type Page } from "playwright-core";
import { runCommand } from "../../support/command.ts";
import { installDebian } from "../../support/install.ts";

const OFFLINE = ["--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
export const [DESKTOP, PHONE] = [{ width: 1360, height: 860 }, { width: 390, height: 800 }];

export async function openConsole(url: string) {
  await installDebian("chromium");
  const executablePath = (await runCommand(["sh", "-c", "command -v chromium"])).trim();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--no-first-run", ...OFFLINE] });
  const page = await browser.newPage({ viewport: DESKTOP });
  page.setDefaultTimeout(60_000);
  const complaints: string[] = [];
  page.on("pageerror", (error) => complaints.push(String(error)));
  page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && complaints.push(message.text()));
  page.on("request", (request) => request.url().includes(new URL(url).origin) || complaints.push(request.url()));
  await page.goto(url);
  return {
    page,
    /** No script has thrown, nothing has broken the policy, and nothing was fetched from elsewhere. */
    assertQuiet: () => assert.deepEqual(complaints, []),
    [Symbol.asyncDispose]: () => browser.close(),
  };
}

export const region = (page: Page, name: string) => page.getByRole("region", { name, exact: true });
export const show = (page: Page, view: string) => page.getByRole("link", { name: view }).click();

/** Playwright's own way to wait for an expression needs `eval`, which the console's policy forbids. */
export async function until(page: Page, expression: string) {
  for (let tries = 0; !await page.evaluate(expression); tries++) {
    assert.ok(tries < 1200, `Not in time: ${expression}`);
    await page.waitForTimeout(50);
  }
}

/** Checks that the view fits a phone and that each control has a name. */
export async function lookAt(page: Page, name: string) {
  const directory = Deno.env.get("DENALI_SCREENSHOTS");
  const shoot = async (suffix: string, colorScheme: "light" | "dark") => {
    if (directory === undefined) return;
    await page.emulateMedia({ colorScheme });
    await page.evaluate("scrollTo(0, 0)");
    await page.waitForTimeout(700);
    await page.screenshot({ path: `${directory}/${name}-${suffix}.png`, fullPage: true });
  };
  await shoot("dark", "dark");
  await shoot("light", "light");
  await page.setViewportSize(PHONE);
  await until(page, "document.documentElement.scrollWidth <= innerWidth");
  await shoot("phone", "light");
  await page.setViewportSize(DESKTOP);
  const tree = await page.locator("body").ariaSnapshot();
  assert.doesNotMatch(tree, /- (button|link|textbox|combobox|spinbutton|searchbox|switch)(:| \[|$)/m);
}

/** Clicks `button`, and saves what that downloads at `path`. */
export async function downloadBy(page: Page, button: string, path: string) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: button }).click(),
  ]);
  await download.saveAs(path);
}
