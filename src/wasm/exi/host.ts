/** Throws, and so never returns. `step` is the address of the step in which the `Fault` arose. */
export declare function fail(fault: i32, bitOffset: u32, step: usize): void;
