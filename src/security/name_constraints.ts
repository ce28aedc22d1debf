/** The names that a CA may vouch for (RFC 5280, 4.2.1.10). */

import type { Certificate } from "./certificate.ts";
import { type Element, explicit, readDer } from "./der.ts";
import { NameForm } from "./extensions.ts";
import { comparableRdns } from "./names.ts";

/** Whether all the names of `certificate` are within what `authority` may issue. */
export function obeysNameConstraints(certificate: Certificate, authority: Certificate): boolean {
  const { permittedNames, excludedNames } = authority.extensions;
  if (permittedNames.length + excludedNames.length === 0) return true;
  const subject = readDer(explicit(4, certificate.subjectDer), NameForm.Directory);
  return [subject, ...certificate.extensions.alternativeNames].every((name) => {
    const verdicts = (bases: readonly Element[]): (boolean | undefined)[] =>
      bases.filter(({ tag }) => tag === name.tag).map((base) => isWithin(name, base));
    const permitted = verdicts(permittedNames);
    const isPermitted = permitted.length === 0 || permitted.includes(true);
    return isPermitted && verdicts(excludedNames).every((within) => within === false);
  });
}

/** Nothing, for a form of name that is not compared here. It then counts against the certificate. */
function isWithin(name: Element, base: Element): boolean | undefined {
  switch (name.tag) {
    case NameForm.Directory: {
      const [rdns, prefix] = [name, base].map(({ children }) => children[0] && rdnsOf(children[0]));
      return rdns && prefix?.every((rdn, index) => rdn === rdns[index]);
    }
    case NameForm.Dns: {
      const [host, domain] = [name, base].map(({ contents }) => new TextDecoder().decode(contents).toLowerCase());
      return domain === "" || host === domain || host.endsWith(domain.startsWith(".") ? domain : `.${domain}`);
    }
    case NameForm.Ip: {
      const [address, range] = [name.contents, base.contents];
      return range.length === 2 * address.length &&
        address.every((byte, index) => ((byte ^ range[index]) & range[address.length + index]) === 0);
    }
    default:
      return undefined;
  }
}

function rdnsOf(name: Element): string[] | undefined {
  const pairs = name.children.flatMap((set, rdn) => set.children.map(({ children }) => ({ rdn, children })));
  if (pairs.some(({ children }) => children.length !== 2)) return undefined;
  return comparableRdns(
    pairs.map(({ rdn, children: [type, value] }) => ({
      rdn,
      oid: type.contents,
      tag: value.tag,
      value: value.contents,
    })),
  );
}
