import { z } from "zod";
import { AuthTokenValidator } from "../contracts/authorization.ts";
import { ConfigFilesPort } from "../contracts/ports/files.ts";
import { InputError } from "../runtime/input_error.ts";
import { type ContextOf, defineManifest, defineModule } from "../runtime/module.ts";
import { parseAllowlist } from "./allowlist.ts";
import { foldCase, verdict } from "./token.ts";

const UNREADABLE = { type: "generic/VendorError", sub_type: "AllowlistUnreadable" } as const;

/** A file of the wrong kind has a fault on every line. */
const MAX_FAULTS_LOGGED = 5;

const manifest = defineManifest({
  name: "LocalAllowlistTokenValidator",
  summary: "Accepts the tokens that a text file lists.",
  config: z.object({
    allowlist_file: z.string().min(1).default("/mnt/user_data/etc/allowlist_rfid.txt")
      .describe("The file, with one token a line. An edit counts from the next token on."),
  }),
  provides: { token_validator: AuthTokenValidator },
  ports: { files: ConfigFilesPort },
});

/** The file as it is now. It is read for every token, and parsed when it has changed. */
class AllowlistFile {
  #text: string | undefined;
  #tokens: ReadonlySet<string> = new Set();

  constructor(private readonly context: ContextOf<typeof manifest>) {}

  /** Undefined while the file cannot be read. An older version never stands in: it may list a card that is lost. */
  tokens(): ReadonlySet<string> | undefined {
    const text = this.#read();
    if (text === undefined) return undefined;
    if (text !== this.#text) [this.#text, this.#tokens] = [text, this.#parse(text)];
    return this.#tokens;
  }

  #read(): string | undefined {
    const { config, ports, provides: { token_validator: { errors } }, log } = this.context;
    try {
      const text = ports.files.readText(config.allowlist_file);
      if (errors.isActive(UNREADABLE.type, UNREADABLE.sub_type)) errors.clear(UNREADABLE.type, UNREADABLE.sub_type);
      return text;
    } catch (thrown) {
      if (!(thrown instanceof InputError)) throw thrown;
      const message = `The allow-list accepts no token until it can be read: ${thrown.message}`;
      log.error(message);
      errors.raise({ ...UNREADABLE, message, severity: "Medium" });
      return undefined;
    }
  }

  #parse(text: string): ReadonlySet<string> {
    const { config, ports, log } = this.context;
    const path = ports.files.resolve(config.allowlist_file);
    const { tokens, faults } = parseAllowlist(text);
    for (const { line, cause } of faults.slice(0, MAX_FAULTS_LOGGED)) {
      log.warning(`${path}:${line}: this line is left out, as ${cause}. Write one token a line, and notes after " #".`);
    }
    if (faults.length > MAX_FAULTS_LOGGED) log.warning(`${path}: ${faults.length} lines are left out in all.`);
    if (tokens.size === 0) log.warning(`${path} lists no token.`);
    return tokens;
  }
}

/** Validates tokens against a file, with no backend. */
export const LocalAllowlistTokenValidator = defineModule({
  ...manifest,
  start(context) {
    const file = new AllowlistFile(context);
    context.provides.token_validator.serve({
      validate_token({ provided_token }) {
        const tokens = file.tokens();
        if (tokens === undefined) return verdict("Unknown");
        return verdict(tokens.has(foldCase(provided_token.id_token.value)) ? "Accepted" : "Invalid");
      },
    });
    // A bad file shows at start-up, and not when the first driver is turned away.
    return { ready: () => void file.tokens() };
  },
});
