import { Random } from "../runtime/random.ts";

/** The system's secure source. */
export const systemRandom: Random = new Random((bytes) => void crypto.getRandomValues(bytes));
