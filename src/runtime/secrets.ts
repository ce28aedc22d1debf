const LOGIN = /:\/\/[^/\s"]*@/g;
/** A signed URL keeps its token there. Within JSON it may have escapes, and ends before an escaped quote. */
const QUERY = /(:\/\/[^\s"?]{1,512}\?)(?:[^\s"\\]|\\+[^\s"\\])+/g;

/** `text` without the login or the query of any URL in it. JSON stays JSON. */
export function maskUrls(text: string): string {
  return text.includes("://") ? text.replace(LOGIN, "://***@").replace(QUERY, "$1***") : text;
}
