/** Walks an X.509 certificate (RFC 5280, 4.1) and notes where its parts are. It neither copies nor recurses. */

import { Fault, Field, MAX_SERIAL_BYTES, Span } from "./abi";
import { contents, expectEnd, fail, isAt, open, openInteger, openLast, openLastBits, reading, Tag } from "./der";
import { noteAttribute } from "./host";

// An OID's length byte and its three content bytes, as one little-endian word.
const SUBJECT_KEY_ID: u32 = 0x0e_1d_55_03; // 2.5.29.14
const AUTHORITY_KEY_ID: u32 = 0x23_1d_55_03; // 2.5.29.35

export function startOf(spans: usize, span: Span): usize {
  return load<u32>(spans + span * 8);
}

export function lengthOf(spans: usize, span: Span): usize {
  return <usize> load<u32>(spans + span * 8, 4) - startOf(spans, span);
}

function note(spans: usize, span: Span, start: usize, end: usize): usize {
  store<u32>(spans + span * 8, start);
  store<u32>(spans + span * 8, end, 4);
  return end;
}

/** Fills `spans` from the certificate at `start`. Returns its end, which may come before `limit`. */
export function walkCertificate(start: usize, limit: usize, spans: usize): usize {
  reading(Field.Certificate);
  const end = open(Tag.Sequence, start, limit);
  const algorithm = walkTbsCertificate(contents(start), end, spans);

  reading(Field.SignatureAlgorithm);
  const signature = open(Tag.Sequence, algorithm, end);
  const oid = contents(algorithm);
  const oidEnd = open(Tag.Oid, oid, signature);
  note(spans, Span.SignatureOid, contents(oid), oidEnd);

  reading(Field.SignatureValue);
  return note(spans, Span.SignatureValue, openLastBits(signature, end), end);
}

function walkTbsCertificate(start: usize, limit: usize, spans: usize): usize {
  reading(Field.TbsCertificate);
  const end = note(spans, Span.TbsCertificate, start, open(Tag.Sequence, start, limit));
  let at = walkVersion(contents(start), end);
  at = walkSerialNumber(at, end, spans);
  reading(Field.Signature);
  at = open(Tag.Sequence, at, end);
  reading(Field.Issuer);
  at = note(spans, Span.Issuer, at, walkName(at, end, false));
  reading(Field.Validity);
  at = open(Tag.Sequence, at, end);
  reading(Field.Subject);
  at = note(spans, Span.Subject, at, walkName(at, end, false));
  at = walkPublicKey(at, end, spans);
  reading(Field.UniqueId);
  if (isAt(Tag.Primitive + 1, at, end)) at = open(Tag.Primitive + 1, at, end);
  if (isAt(Tag.Primitive + 2, at, end)) at = open(Tag.Primitive + 2, at, end);
  walkExtensions(at, end, spans);
  return end;
}

function walkVersion(start: usize, limit: usize): usize {
  if (!isAt(Tag.Constructed, start, limit)) return start; // Version 1 leaves the field out.
  reading(Field.Version);
  const end = open(Tag.Constructed, start, limit);
  expectEnd(openInteger(contents(start), end), end);
  return end;
}

function walkSerialNumber(start: usize, limit: usize, spans: usize): usize {
  reading(Field.SerialNumber);
  const end = openInteger(start, limit);
  if (end - contents(start) > <usize> MAX_SERIAL_BYTES) fail(Fault.SerialTooLong, start);
  return note(spans, Span.SerialNumber, start, end);
}

/** Checks a distinguished name, and with `report` tells the host each of its attributes. Returns its end. */
export function walkName(start: usize, limit: usize, report: bool): usize {
  const end = open(Tag.Sequence, start, limit);
  for (let rdn = contents(start); rdn < end;) {
    const rdnEnd = inline.always(open(Tag.Set, rdn, end));
    for (let attribute = contents(rdn); attribute < rdnEnd;) {
      const attributeEnd = inline.always(open(Tag.Sequence, attribute, rdnEnd));
      const oid = contents(attribute);
      const value = inline.always(open(Tag.Oid, oid, attributeEnd));
      const tag = <u32> load<u8>(value);
      inline.always(openLast(tag, value, attributeEnd));
      if (report) noteAttribute(rdn, contents(oid), value, tag, contents(value), attributeEnd);
      attribute = attributeEnd;
    }
    rdn = rdnEnd;
  }
  return end;
}

function walkPublicKey(start: usize, limit: usize, spans: usize): usize {
  reading(Field.SubjectPublicKeyInfo);
  const end = note(spans, Span.SubjectPublicKeyInfo, start, open(Tag.Sequence, start, limit));
  const key = open(Tag.Sequence, contents(start), end);
  return note(spans, Span.PublicKey, openLastBits(key, end), end);
}

function walkExtensions(start: usize, end: usize, spans: usize): void {
  note(spans, Span.AuthorityKeyId, 0, 0);
  note(spans, Span.SubjectKeyId, 0, 0);
  if (start == end) return;
  reading(Field.Extensions);
  openLast(Tag.Constructed + 3, start, end);
  const list = contents(start);
  openLast(Tag.Sequence, list, end);
  for (let at = contents(list); at < end;) at = walkExtension(at, end, spans);
}

function walkExtension(start: usize, limit: usize, spans: usize): usize {
  const end = inline.always(open(Tag.Sequence, start, limit));
  const oid = contents(start);
  let value = inline.always(open(Tag.Oid, oid, end));
  if (isAt(Tag.Boolean, value, end)) value = inline.always(open(Tag.Boolean, value, end));
  inline.always(openLast(Tag.OctetString, value, end));

  const kind = load<u32>(oid, 1);
  const inner = contents(value);
  if (kind == SUBJECT_KEY_ID) {
    openLast(Tag.OctetString, inner, end);
    note(spans, Span.SubjectKeyId, contents(inner), end);
  } else if (kind == AUTHORITY_KEY_ID) {
    openLast(Tag.Sequence, inner, end);
    const id = contents(inner);
    if (isAt(Tag.Primitive, id, end)) note(spans, Span.AuthorityKeyId, contents(id), open(Tag.Primitive, id, end));
  }
  return end;
}
