import type { ProvidedIdToken } from "../contracts/authorization.ts";
import type { AuthEffect, AuthState, Outlet, TokenReport } from "./state.ts";

/** One step of the machine in the making. It replaces its state piece by piece, and never changes the one it got. */
export class Draft {
  readonly effects: AuthEffect[] = [];

  constructor(public state: AuthState, readonly nowMs: number) {}

  /** When a wait that begins now runs out. */
  get connectionDeadlineMs(): number {
    return this.nowMs + this.state.settings.connectionTimeoutMs;
  }

  outlets(ids: readonly number[]): Outlet[] {
    return this.state.outlets.filter(({ id }) => ids.includes(id));
  }

  set(change: Partial<AuthState>): void {
    this.state = { ...this.state, ...change };
  }

  setOutlet(id: number, change: Partial<Outlet>): void {
    this.set({ outlets: this.state.outlets.map((outlet) => outlet.id === id ? { ...outlet, ...change } : outlet) });
  }

  emit(effect: AuthEffect): void {
    this.effects.push(effect);
  }

  report(token: ProvidedIdToken, status: TokenReport["status"], why?: string): void {
    this.emit({ type: "report", report: { token, status }, why });
  }
}
