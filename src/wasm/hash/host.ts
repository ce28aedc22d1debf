/** What the core imports from JavaScript. */

/** Throws, so it never returns. */
export declare function refuse(fault: i32, field: i32, address: usize): void;

/** Reports one attribute of a distinguished name. `rdn` is the address of the set that holds it. */
export declare function noteAttribute(rdn: usize, oid: usize, oidEnd: usize, tag: u32, value: usize, end: usize): void;
