import process from "node:process";
import { type Backend, BackendPort } from "../../../src/contracts/ports/backend.ts";
import { type Statement, type Storage, StoragePort } from "../../../src/contracts/ports/storage.ts";
import { type ResolvePath, workerStorage } from "../../../src/platform/storage/mod.ts";
import { webSocketBackend } from "../../../src/platform/websocket.ts";
import { bindPort } from "../../../src/runtime/port.ts";
import { VirtualTime } from "../../../src/runtime/virtual_time.ts";

const DISK_MS = 10;
const BACKEND_MS = 150;
const CALL = 2;

/**
 * Virtual time over the real disk and network. Each of their answers is due a fixed time after its question, and time
 * waits there until it has really come. So a run takes the same course however loaded the machine is.
 */
export class Lockstep {
  readonly time = new VirtualTime(async () => {
    await this.#due;
    await new Promise((resolve) => Promise.resolve(resolve).then(process.nextTick));
  });
  lastBillMs = 0;
  #due: Promise<unknown> | undefined;
  #answerId: string | undefined;

  /** `onJournalWrite` hears the id of the last answer as a write begins. What it returns is called at the commit. */
  constructor(
    private readonly point: (name: string) => void,
    private readonly onJournalWrite: (answerId: string | undefined) => () => void,
  ) {}

  storage(resolvePath: ResolvePath) {
    const disk = workerStorage(resolvePath);
    return bindPort(StoragePort, (user) => ({
      open: (path, migrations) => {
        const database = (disk.open(user) as Storage).open(path, migrations);
        return {
          read: <Row>(...statement: Statement) => this.#after(DISK_MS, database.read<Row>(...statement)),
          write: async (...statements) => {
            const committed = path.includes("/journal-") ? this.onJournalWrite(this.#answerId) : undefined;
            this.point("before a write");
            const writing = database.write(...statements);
            this.point("during a write");
            await this.#after(DISK_MS, writing);
            committed?.();
            this.point("after a write");
          },
        };
      },
    }));
  }

  /** For a backend that only answers: a dial with one event, and a call with one frame. */
  backend() {
    const network = webSocketBackend();
    return bindPort(BackendPort, (user) => ({
      connect: (address, subprotocols, listener) => {
        let arrive: (deliver: () => void) => void;
        const expect = () =>
          this.#after(BACKEND_MS, new Promise<() => void>((resolve) => arrive = resolve)).then((deliver) => deliver());
        expect();
        const socket = (network.open(user) as Backend).connect(address, subprotocols, {
          opened: (subprotocol) => arrive(() => listener.opened(subprotocol)),
          closed: (reason) => arrive(() => listener.closed(reason)),
          ponged: () => {},
          received: (text) =>
            arrive(() => {
              this.point("before an answer");
              this.#answerId = JSON.parse(text)[1];
              listener.received(text);
            }),
        });
        const send = (text: string) => {
          const [type, , action] = JSON.parse(text);
          if (/Transaction|MeterValues/.test(action)) this.lastBillMs = this.time.now();
          if (type === CALL) expect();
          socket.send(text);
          this.point("after a call");
        };
        return { send, ping: () => listener.ponged(), close: () => socket.close() };
      },
    }));
  }

  #after<Result>(delayMs: number, work: Promise<Result>) {
    return new Promise<Result>((resolve, reject) =>
      this.time.after(delayMs, () => this.#due = work.then(resolve, reject))
    );
  }
}
