import type { Iso20Ac, Iso20Common, Iso20Dc } from "../../../exi/mod.ts";
import type { PhaseOf } from "../conversation.ts";

type Messages = Required<Iso20Common.Message & Iso20Ac.Message & Iso20Dc.Message>;
type NameOf<Key> = Key extends `${infer Name}Req` ? Name : never;
type Name = NameOf<keyof Messages>;

/** A request without its header, which is added on the way out. */
export type Asked<N extends Name> = Omit<Messages[`${N}Req`], "Header">;
export type Heard<N extends Name> = Messages[`${N}Res`];
export type Phase20<N extends Name> = PhaseOf<Asked<N>, Heard<N>>;
