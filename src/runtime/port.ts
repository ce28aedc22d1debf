/** A way out of the process (a wire, a disk), which hardware and simulation fill differently. */
export interface Port<Service> {
  readonly name: string;
  /** A station may lack it. Its users are then given undefined. */
  readonly optional?: true;
  /** Never set. It only carries the type. */
  readonly service?: Service;
}

/** Names something of the outside world that modules may use, and that a simulation replaces. */
export function definePort<Service>(name: string): Port<Service> {
  return { name };
}

export function defineOptionalPort<Service>(name: string): Port<Service | undefined> {
  return { name, optional: true };
}

/** The module that a port is opened for. */
export interface PortUser {
  readonly id: string;
  /** Wraps a callback into the module, so that a throw is contained and nothing runs after the station has stopped. */
  guard<Args extends unknown[]>(callback: (...args: Args) => unknown): (...args: Args) => void;
  /** Registers work for when the station stops. It runs after the module's own `stop`. */
  onStop(cleanUp: () => unknown): void;
}

export interface PortBinding {
  readonly port: Port<unknown>;
  open(user: PortUser): unknown;
}

/** Says what serves a port in one station. `open` is called for each module that uses it. */
export function bindPort<Service>(port: Port<Service>, open: (user: PortUser) => NoInfer<Service>): PortBinding {
  return { port, open };
}
