/** The modules as boxes: what each requires on its left, and what it provides on its right. */

import type { JSX } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Position } from "../../protocol.ts";
import { Icon } from "../shared/icons.tsx";
import { type Box, boxOf, CELL, pointOf, type Terminal, wireBetween, wiresOf } from "./layout.ts";
import { followDrag, useCamera } from "./use_camera.ts";
import type { Desk } from "./desk.ts";

const NUDGES: Readonly<Record<string, Position>> = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
};

interface Props {
  readonly desk: Desk;
  readonly chosen: string | undefined;
  onChoose(id: string | undefined): void;
}

export function Canvas({ desk, chosen, onChoose }: Props): JSX.Element {
  const { draft, positions, serial } = desk.sheet!;
  const frame = useRef<HTMLDivElement>(null);
  const camera = useCamera(frame);
  /** The terminal from which a wire is being drawn, and where its loose end is. */
  const [held, hold] = useState<Terminal>();
  const [looseEnd, setLooseEnd] = useState<Position>();
  const [dragged, setDragged] = useState<Readonly<Record<string, Position>>>({});

  const fits = (terminal: Terminal): boolean => held !== undefined && wireBetween(held, terminal, draft) !== undefined;
  const isHeld = ({ module, side, name }: Terminal): boolean =>
    held?.module === module && held.side === side && held.name === name;
  const boxes = new Map(draft.modules.map((module) => [
    module.id,
    boxOf(
      module,
      draft,
      dragged[module.id] ?? positions[module.id],
      (it) => module.id === chosen || fits(it) || isHeld(it),
    ),
  ]));
  const fitAll = (): void => camera.fit([...boxes.values()]);
  useLayoutEffect(fitAll, [serial, boxes.size, innerWidth]);
  useEffect(() => void (boxes.has(chosen!) && camera.reveal(boxes.get(chosen!)!)), [chosen]);

  const place = (id: string, to: (from: Position) => Position): Promise<unknown> =>
    desk.edit((sheet) => ({ do: "move", positions: { ...sheet.positions, [id]: to(sheet.positions[id]) } }));
  const dragBox = (id: string, press: PointerEvent): void => {
    let at = positions[id];
    followDrag(press, (_, { x, y }) => {
      const cells = (pixels: number): number => Math.round(pixels / camera.zoom / CELL);
      setDragged({ [id]: at = { x: positions[id].x + cells(x), y: positions[id].y + cells(y) } });
    }, (moved) => moved && place(id, () => at).then(() => setDragged({})));
  };
  const keyOnBox = (id: string, event: KeyboardEvent): void => {
    const nudge = NUDGES[event.key];
    if (nudge) place(id, ({ x, y }) => ({ x: x + nudge.x, y: y + nudge.y }));
    else if (event.key === "Delete") desk.edit({ do: "remove", id });
    else return;
    event.preventDefault();
  };

  const join = (one: Terminal, other: Terminal | undefined): void => {
    const wire = other && wireBetween(one, other, draft);
    if (wire) desk.edit({ do: "connect", ...wire });
    hold(undefined);
  };
  const dragWire = (terminal: Terminal, press: PointerEvent): void =>
    followDrag(press, (event) => (hold(terminal), setLooseEnd(camera.locate(event))), (moved, { clientX, clientY }) => {
      if (!moved) return;
      const under = document.elementFromPoint(clientX, clientY)?.closest<HTMLElement>(".terminal")?.dataset.terminal;
      join(terminal, under ? JSON.parse(under) : undefined);
      setLooseEnd(undefined);
    });

  const terminalButton = (terminal: Terminal, { module: { module, connections } }: Box): JSX.Element => {
    const { side, name } = terminal;
    const isMissing = side === "requires" &&
      (connections[name]?.length ?? 0) < draft.descriptions[module].requires[name].min;
    return (
      <button
        key={side}
        type="button"
        class={`terminal ${side} ${isMissing ? "missing" : ""} ${fits(terminal) ? "fits" : ""}`}
        title={`${name}: ${side} ${terminal.interface}`}
        aria-label={`${terminal.module} ${side} ${name}`}
        aria-pressed={isHeld(terminal)}
        data-terminal={JSON.stringify(terminal)}
        disabled={held !== undefined && !isHeld(terminal) && !fits(terminal)}
        onPointerDown={(press) => dragWire(terminal, press)}
        onClick={() => held ? join(held, terminal) : hold(terminal)}
      >
        <span>{name}</span>
      </button>
    );
  };
  const node = (box: Box): JSX.Element => {
    const { id, module } = box.module;
    const isFaulty = draft.problems.some(({ severity, path }) => severity === "error" && path[1] === id);
    return (
      <div
        key={id}
        class={`node ${id === chosen ? "chosen" : ""} ${isFaulty ? "faulty" : ""} ${
          box.requires.some(fits) ? "offers" : ""
        }`}
        style={{ left: `${box.x}px`, top: `${box.y}px`, height: `${box.height}px` }}
        onFocusIn={({ target }) => (target as Element).matches(":focus-visible") && camera.reveal(box)}
      >
        <button
          type="button"
          class="head"
          aria-label={`Module ${id}`}
          onPointerDown={(press) => dragBox(id, press)}
          onClick={() => onChoose(id)}
          onKeyDown={(event) => keyOnBox(id, event)}
        >
          <strong>{id}</strong>
          <span>{module}</span>
          {isFaulty && <Icon name="alert" />}
        </button>
        {Array.from(
          { length: Math.max(box.requires.length, box.provides.length) },
          (_, row) => (
            <div key={row} class="sides">
              {[box.requires[row], box.provides[row]].map((terminal) => terminal && terminalButton(terminal, box))}
            </div>
          ),
        )}
      </div>
    );
  };

  const heldAt = held && boxes.has(held.module) && pointOf(boxes.get(held.module)!, held.side, held.name);
  const pressBackground = (press: PointerEvent): void => {
    if ((press.target as Element).closest(".node, .tools")) return;
    followDrag(
      press,
      (_, __, step) => camera.pan(step),
      (moved) => moved || (held ? hold(undefined) : onChoose(undefined)),
    );
  };
  return (
    <div
      ref={frame}
      class={`canvas ${chosen && boxes.has(chosen) ? "focused" : ""}`}
      style={{ backgroundPosition: `${camera.x}px ${camera.y}px` }}
      onPointerDown={pressBackground}
      onWheel={(event) => (event.preventDefault(), camera.zoomBy(Math.exp(-event.deltaY / 500), event))}
      onKeyDown={({ key }) => key === "Escape" && hold(undefined)}
    >
      <div class="world" style={{ transform: `translate(${camera.x}px, ${camera.y}px) scale(${camera.zoom})` }}>
        <svg class="wires" aria-hidden="true">
          {wiresOf(draft.modules).filter(({ target }) => boxes.has(target.module_id)).map((
            { id, requirement, target },
          ) => (
            <path
              key={`${id} ${requirement} ${target.module_id} ${target.implementation_id}`}
              class={[id, target.module_id].includes(chosen!) ? "lit" : undefined}
              d={curve(
                pointOf(boxes.get(target.module_id)!, "provides", target.implementation_id),
                pointOf(boxes.get(id)!, "requires", requirement),
              )}
            />
          ))}
          {heldAt && looseEnd && (
            <path class="lit" d={held.side === "provides" ? curve(heldAt, looseEnd) : curve(looseEnd, heldAt)} />
          )}
        </svg>
        {[...boxes.values()].map(node)}
      </div>
      {boxes.size === 0 && <p class="empty">Add a module from the catalogue. An EvseManager is a good start.</p>}
      <p class="hint" role="status">
        {held &&
          `Choose what ${held.side === "requires" ? "provides" : "requires"} ${held.interface}, or press Escape.`}
      </p>
      <div class="tools">
        <button type="button" class="square" aria-label="Zoom out" onClick={() => camera.zoomBy(0.8)}>
          <Icon name="minus" />
        </button>
        <button type="button" class="square" aria-label="Zoom in" onClick={() => camera.zoomBy(1.25)}>
          <Icon name="plus" />
        </button>
        <button type="button" class="square" aria-label="Show all" onClick={fitAll}>
          <Icon name="fit" />
        </button>
      </div>
    </div>
  );
}

function curve(from: Position, to: Position): string {
  const pull = Math.min(200, Math.max(48, Math.abs(to.x - from.x) / 2));
  return `M${from.x} ${from.y}C${from.x + pull} ${from.y} ${to.x - pull} ${to.y} ${to.x} ${to.y}`;
}
