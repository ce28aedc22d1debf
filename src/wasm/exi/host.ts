import { Fault } from "./abi";

/** Throws, and so never returns. `state` is the grammar state in which the fault arose. */
export declare function fail(fault: Fault, bitOffset: u32, state: u32): void;
