/** Where modules and their terminals lie on the canvas. */

import type { Draft, DraftModule, ModuleDescription, Position, Target } from "../../protocol.ts";

/** In pixels. style/editor.css has the same. */
export const [CELL, NODE_WIDTH, HEAD_HEIGHT, ROW_HEIGHT] = [24, 264, 48, 24];
const COLUMN_CELLS = 14;

export type Positions = Readonly<Record<string, Position>>;

export interface Terminal {
  readonly module: string;
  readonly side: "requires" | "provides";
  readonly name: string;
  readonly interface: string;
}

export interface Box {
  readonly module: DraftModule;
  /** In pixels. */
  readonly x: number;
  readonly y: number;
  readonly height: number;
  readonly requires: readonly Terminal[];
  readonly provides: readonly Terminal[];
}

export interface Wire {
  readonly id: string;
  readonly requirement: string;
  readonly target: Target;
}

export function wiresOf(modules: readonly DraftModule[]): Wire[] {
  return modules.flatMap(({ id, connections }) =>
    Object.entries(connections).flatMap(([requirement, targets]) =>
      targets.map((target) => ({ id, requirement, target }))
    )
  );
}

export function terminalsOf(
  { id }: DraftModule,
  description: ModuleDescription | undefined,
  side: Terminal["side"],
): Terminal[] {
  return Object.entries(description?.[side] ?? {}).map(([name, it]) => ({
    module: id,
    side,
    name,
    interface: it.interface,
  }));
}

/** The wire that would join two terminals, if they fit each other and are not joined yet. */
export function wireBetween(one: Terminal, other: Terminal, { modules, descriptions }: Draft): Wire | undefined {
  if (one.side === other.side || one.interface !== other.interface || one.module === other.module) return undefined;
  const [user, provider] = one.side === "requires" ? [one, other] : [other, one];
  const module = modules.find(({ id }) => id === user.module);
  if (module === undefined) return undefined;
  const [present, { max = Infinity }] = [
    module.connections[user.name] ?? [],
    descriptions[module.module].requires[user.name],
  ];
  const isJoined = present.some((it) => it.module_id === provider.module && it.implementation_id === provider.name);
  // Where there is room for one, a new wire takes the old one's place.
  if (isJoined || (max > 1 && present.length >= max)) return undefined;
  return {
    id: user.module,
    requirement: user.name,
    target: { module_id: provider.module, implementation_id: provider.name },
  };
}

/** An optional requirement with no wire is left out, unless `isWanted` asks for it. It then comes last, so that no other moves. */
export function boxOf(
  module: DraftModule,
  draft: Draft,
  at: Position,
  isWanted: (terminal: Terminal) => boolean = () => false,
): Box {
  const description = draft.descriptions[module.module];
  const all = terminalsOf(module, description, "requires");
  const usual = all.filter(({ name }) => description.requires[name].min > 0 || module.connections[name]?.length > 0);
  const requires = [...usual, ...all.filter((terminal) => !usual.includes(terminal) && isWanted(terminal))];
  const provides = terminalsOf(module, description, "provides");
  const height = HEAD_HEIGHT + ROW_HEIGHT * Math.max(requires.length, provides.length) + 8;
  return { module, x: CELL * at.x, y: CELL * at.y, height, requires, provides };
}

/** In pixels. A terminal that the module does not have is taken to be its head. */
export function pointOf(box: Box, side: Terminal["side"], name: string): Position {
  const row = box[side].findIndex((terminal) => terminal.name === name);
  return { x: box.x + (side === "provides" ? NODE_WIDTH : 0), y: box.y + HEAD_HEIGHT + ROW_HEIGHT * (row + 0.5) };
}

/** A place for every module. Those that have none stand in columns below the others, each left of its users. */
export function arranged(draft: Draft, known: Positions = {}): Positions {
  const positions: Record<string, Position> = {};
  for (const { id, position = known[id] } of draft.modules) if (position) positions[id] = position;
  const cellsOf = (module: DraftModule): number => Math.ceil(boxOf(module, draft, { x: 0, y: 0 }).height / CELL) + 1;
  const top = Math.max(
    0,
    ...draft.modules.flatMap((module) => positions[module.id] ? positions[module.id].y + cellsOf(module) : []),
  );

  const depths = new Map<string, number>();
  const order: DraftModule[] = [];
  const depthOf = (module: DraftModule): number => {
    if (depths.has(module.id)) return depths.get(module.id)!;
    depths.set(module.id, -1); // Connections form cycles.
    const providers = draft.modules.filter(({ id }) => wiresOf([module]).some(({ target }) => target.module_id === id));
    depths.set(module.id, Math.max(-1, ...providers.map(depthOf)) + 1);
    order.push(module);
    return depths.get(module.id)!;
  };
  draft.modules.forEach(depthOf);

  // A column that has grown long spills into the next, which keeps the whole about as wide as a screen is.
  const loose = order.filter(({ id }) => !positions[id]);
  const longest = Math.sqrt(COLUMN_CELLS * loose.reduce((sum, module) => sum + cellsOf(module), 0) / 1.4);
  let [x, y] = [0, 0];
  for (const module of loose.sort((a, b) => depths.get(a.id)! - depths.get(b.id)!)) {
    if (y > 0 && y + cellsOf(module) / 2 > longest) [x, y] = [x + COLUMN_CELLS, 0];
    positions[module.id] = { x, y: top + y };
    y += cellsOf(module);
  }
  return positions;
}

/** The free place that is nearest to `wanted`, for a module of `rows` terminals. */
export function vacancy(draft: Draft, positions: Positions, wanted: Position, rows: number): Position {
  const boxes = draft.modules.map((module) => boxOf(module, draft, positions[module.id], () => true));
  const height = HEAD_HEIGHT + ROW_HEIGHT * (rows + 1);
  const isFree = ({ x, y }: Position): boolean =>
    boxes.every((box) =>
      Math.abs(box.x - CELL * x) >= COLUMN_CELLS * CELL || CELL * y >= box.y + box.height + CELL / 2 ||
      CELL * y + height <= box.y
    );
  const distance = ({ x, y }: Position): number => Math.hypot(x - wanted.x, 1.6 * (y - wanted.y));
  const steps = Array.from({ length: 161 }, (_, index) => index - 80);
  return steps.flatMap((dx) => steps.map((dy) => ({ x: wanted.x + dx, y: wanted.y + dy }))).filter(isFree)
    .reduce<Position | undefined>((best, it) => best && distance(best) <= distance(it) ? best : it, undefined) ??
    wanted;
}
