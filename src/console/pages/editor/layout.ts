/** Where modules and their terminals lie on the canvas. */

import type { Draft, DraftModule, ModuleDescription, Position, Target } from "../../protocol.ts";
import { COLUMN_CELLS, inColumns } from "./columns.ts";

/** In pixels. style/editor.css has the same. */
export const [CELL, NODE_WIDTH, HEAD_HEIGHT, ROW_HEIGHT] = [24, 264, 48, 24];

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

/**
 * An optional requirement with no wire is left out, unless `isWanted` asks for it. It then comes last, so that no other
 * moves.
 */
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

/** A place for every module. Those that have none stand in columns below the others. */
export function arranged(draft: Draft, known: Positions = {}): Positions {
  const positions = apart(draft, known);
  const cellsOf = (module: DraftModule): number =>
    Math.ceil(boxOf(module, draft, { x: 0, y: 0 }, () => true).height / CELL) + 1;
  const top = Math.max(
    0,
    ...draft.modules.flatMap((module) => positions[module.id] ? positions[module.id].y + cellsOf(module) : []),
  );

  const loose = draft.modules.filter(({ id }) => !positions[id]);
  const columns = inColumns(new Map(loose.map((module) => [module.id, cellsOf(module)])), wiresOf(loose));
  for (const [id, { x, y }] of columns) positions[id] = { x, y: top + y };
  return positions;
}

/** The places that modules have, each moved down off any box above it. Other editors draw boxes of other sizes. */
function apart(draft: Draft, known: Positions): Record<string, Position> {
  const wanted = draft.modules.flatMap((module) => {
    const at = module.position ?? known[module.id];
    return at ? boxOf(module, draft, at) : [];
  });
  const placed: Box[] = [];
  for (const box of wanted.sort((a, b) => a.y - b.y)) {
    const above = placed.filter(({ x }) => Math.abs(x - box.x) < NODE_WIDTH);
    placed.push({ ...box, y: Math.max(box.y, ...above.map(({ y, height }) => y + CELL * Math.ceil(height / CELL))) });
  }
  return Object.fromEntries(placed.map(({ module, x, y }) => [module.id, { x: x / CELL, y: y / CELL }]));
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
