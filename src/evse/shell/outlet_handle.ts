import type { InputName, Payload } from "../outlet/inputs.ts";
import type { Outlet } from "../outlet/state.ts";

/** How the parts of the shell reach the outlet's logic. */
export interface OutletHandle {
  readonly state: Outlet;
  tell<Name extends InputName>(name: Name, ...payload: Payload<Name>): void;
}

/** A function for each order, called with its new value. */
export type Performers<Orders> = { readonly [Name in keyof Orders]-?: (value: NonNullable<Orders[Name]>) => unknown };
