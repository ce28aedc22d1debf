import { z } from "zod";
import { defineModule, type Objection } from "../runtime/module.ts";

const MIN_TOKEN_CHARACTERS = 16;

export const DEFAULT_PORT = 8849;

export const Address = z.union([z.ipv4(), z.ipv6()], "Write an IP address, such as 127.0.0.1 or 0.0.0.0.");

const Settings = z.object({
  address: Address.default("127.0.0.1").describe("The IP address to listen on. Any but loopback needs a token."),
  port: z.int().min(0).max(65_535).default(DEFAULT_PORT).describe("The TCP port. 0 picks a free one."),
  access_token: z.string().default("").describe("What a browser must show: 16 or more letters, digits, _ and -."),
  host_names: z.string().default("")
    .describe("The names by which browsers reach the station, with commas between. An IP address always works."),
  config_editor: z.boolean().default(false)
    .describe("Lets the console change the configs in this one's directory. It needs a token."),
});
export type ConsoleSettings = z.output<typeof Settings>;

export function isLoopback(address: string): boolean {
  return /^(127(\.\d+){3}|::1)$/.test(address);
}

/** The console sees all of a station's traffic, which no module does. So `run` opens it, by this entry's settings. */
export const Console = defineModule({
  name: "Console",
  summary: "Turns the web console on in `run`.",
  config: Settings,
  check({ id, config: { address, access_token: token, config_editor } }, station): Objection[] {
    const at = ["config_module", "access_token"];
    const fix = `Set access_token to ${MIN_TOKEN_CHARACTERS} or more random letters, digits, _ and -.`;
    if (station.find(({ definition }) => definition.name === "Console")!.id !== id) {
      return [{ at: ["module"], cause: "a station has only one console", fix: `Remove "${id}".` }];
    }
    if (token === "" && config_editor) return [{ at, cause: "a console with config_editor needs a token", fix }];
    if (token === "") return isLoopback(address) ? [] : [{ at, cause: `a console on ${address} needs a token`, fix }];
    if (token.length < MIN_TOKEN_CHARACTERS) return [{ at, cause: "the token is too short", fix }];
    return /^[\w-]+$/.test(token) ? [] : [{ at, cause: "the token has a character that cannot stand in a link", fix }];
  },
  start(): void {},
});
