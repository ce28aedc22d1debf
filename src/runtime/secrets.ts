/** How a secret is told in text that is to be shown. */

const SECRET_NAME =
  /(passw(or)?d|passphrase|secret|access_?token|(api|authorization|vpn)_?key|sim_?pin)(?!_(file|path))/i;
const LOGIN = /:\/\/[^/\s"]*@/g;
/** A signed URL keeps its token there. Within JSON it may have escapes, and ends before an escaped quote. */
const QUERY = /(:\/\/[^\s"?]{1,512}\?)(?:[^\s"\\]|\\+[^\s"\\])+/g;

/** `text` without the login or the query of any URL in it. JSON stays JSON. */
export function maskUrls(text: string): string {
  return text.includes("://") ? text.replace(LOGIN, "://***@").replace(QUERY, "$1***") : text;
}

/** Whether a setting's name says that its value is a secret. */
export function namesSecret(name: string): boolean {
  return SECRET_NAME.test(name);
}
