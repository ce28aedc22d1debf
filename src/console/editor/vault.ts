/** Keeps a config's secrets from the page. In the text that goes there, a ticket stands in the place of each. */

import { createHmac } from "node:crypto";
import { replaceScalars } from "../../runtime/config/yaml_rewrite.ts";
import { InputError } from "../../runtime/input_error.ts";
import { RecentMap } from "../../runtime/recent_map.ts";
import { namesSecret } from "../../runtime/secrets.ts";

const KEPT_SECRETS = 256;
/**
 * A URL with a password, or with a query, which is where a signed one keeps its token. A longer one is not searched.
 */
const SECRET_URL = /:\/\/(\S{1000}|\S*@|[^\s?]*\?)/;
const URL_WITH_LOGIN = /:\/\/(\S{1000}|\S*@)/;
const TICKET = /^\(hidden [\da-f]{12}\)$/;
const COMMENT = /(?<=(?:^|\s)# ?)[^\n]+/gm;
/** What a comment's ticket is issued for, in place of a key. */
const IN_COMMENT = "#";

export class Vault {
  readonly #secrets = new RecentMap<string, { readonly key: string; readonly source: string; readonly value: string }>(
    KEPT_SECRETS,
  );

  constructor(private readonly salt: Uint8Array) {}

  /** `file` is for the `FileError` of a text that `parseYaml` has yet to accept. */
  hide(text: string, file?: string): string {
    const hidden = replaceScalars(text, (key, value, source) => {
      const isEmpty = value === "" || value === null || typeof value === "boolean";
      const isSecret = namesSecret(key) || SECRET_URL.test(String(value));
      return isSecret && !isEmpty && !TICKET.test(String(value)) ? this.#issue(key, source, String(value)) : undefined;
    }, file);
    // A setting that has been commented out is no less secret.
    return hidden.replace(COMMENT, (comment) => {
      const isSecret = comment.match(/\b\w+(?=["']?\s*[:=]\s*\S)/g)?.some(namesSecret);
      return isSecret || URL_WITH_LOGIN.test(comment) ? this.#issue(IN_COMMENT, comment, comment) : comment;
    });
  }

  /** A ticket is good only under the key that it was issued for, or it could be moved to one that is shown. */
  reveal(text: string): string {
    const uncommented = text.replace(COMMENT, (it) => TICKET.test(it) ? this.#redeem(it, IN_COMMENT) : it);
    return replaceScalars(uncommented, (key, value) => {
      const ticket = String(value);
      return TICKET.test(ticket) && this.#secrets.get(ticket)?.key !== IN_COMMENT
        ? this.#redeem(ticket, key)
        : undefined;
    });
  }

  /** For a message that may quote a config. */
  scrub(message: string): string {
    return [...this.#secrets.values()].filter(({ value }) => value.length >= 4)
      .reduce((clean, { value }) => clean.replaceAll(value, "(hidden)"), message);
  }

  #issue(key: string, source: string, value: string): string {
    const ticket = `(hidden ${createHmac("sha256", this.salt).update(`${key}\n${source}`).digest("hex").slice(0, 12)})`;
    this.#secrets.delete(ticket);
    // A block's lines would not fit another indentation.
    this.#secrets.set(ticket, { key, value, source: source.includes("\n") ? JSON.stringify(value) : source });
    return ticket;
  }

  #redeem(ticket: string, key: string): string {
    const secret = this.#secrets.get(ticket);
    if (secret?.key === key) return secret.source;
    throw new InputError(`the hidden value of "${key}" is not known here. Type it anew, or open the file again.`);
  }
}
