/** What the station's own features need beyond the library's exports. None of it is promised to users. */

export { leafIn } from "./chain.ts";
export { toPem } from "./der.ts";
export { devSubject } from "./dev_pki/dev_pki.ts";
export { ISO20_ROOTS } from "./dev_pki/roles.ts";
export { isFileSigned } from "./file_signature.ts";
export { p521Point, p521SharedSecret } from "./p521.ts";
export { hashDataOf } from "./store/hash_data.ts";
