/** Which part of the canvas is in view. */

import type { RefObject } from "preact";
import { useState } from "preact/hooks";
import type { Position } from "../../protocol.ts";
import { type Box, NODE_WIDTH } from "./layout.ts";

const [LEAST_ZOOM, MOST_ZOOM] = [0.15, 1.5];
const MARGIN = 32;
/** A press that moves less than this is a click. */
const DRAG_PIXELS = 4;

export interface Camera extends Position {
  readonly zoom: number;
  /** From a place in the window to one on the canvas. */
  locate(event: { clientX: number; clientY: number }): Position;
  pan(by: Position): void;
  /** About a place in the window, or else the middle. */
  zoomBy(factor: number, about?: { clientX: number; clientY: number }): void;
  fit(boxes: readonly Box[]): void;
  /** Moves no more than is needed to show all of it. */
  reveal(box: Box): void;
}

export function useCamera(frame: RefObject<HTMLElement | null>): Camera {
  const [view, setView] = useState({ x: MARGIN, y: MARGIN, zoom: 1 });
  const bounds = (): DOMRect => frame.current!.getBoundingClientRect();
  const within = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));
  return {
    ...view,
    locate: ({ clientX, clientY }) => ({
      x: (clientX - bounds().x - view.x) / view.zoom,
      y: (clientY - bounds().y - view.y) / view.zoom,
    }),
    pan: (by) => setView(({ x, y, zoom }) => ({ x: x + by.x, y: y + by.y, zoom })),
    zoomBy: (factor, about) =>
      setView((before) => {
        const { x: left, y: top, width, height } = bounds();
        const [x, y] = about ? [about.clientX - left, about.clientY - top] : [width / 2, height / 2];
        const zoom = within(before.zoom * factor, LEAST_ZOOM, MOST_ZOOM);
        return { x: x - (x - before.x) * zoom / before.zoom, y: y - (y - before.y) * zoom / before.zoom, zoom };
      }),
    fit(boxes): void {
      if (boxes.length === 0) return setView({ x: MARGIN, y: MARGIN, zoom: 1 });
      const [left, right] = [Math.min(...boxes.map(({ x }) => x)), Math.max(...boxes.map(({ x }) => x + NODE_WIDTH))];
      const [top, bottom] = [
        Math.min(...boxes.map(({ y }) => y)),
        Math.max(...boxes.map(({ y, height }) => y + height)),
      ];
      const { width, height } = bounds();
      const zoom = within(
        Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (bottom - top)),
        LEAST_ZOOM,
        1,
      );
      setView({ x: (width - zoom * (left + right)) / 2, y: (height - zoom * (top + bottom)) / 2, zoom });
    },
    reveal: (box) =>
      setView(({ x, y, zoom }) => ({
        x: within(x, 8 - zoom * box.x, bounds().width - 8 - zoom * (box.x + NODE_WIDTH)),
        y: within(y, 8 - zoom * box.y, bounds().height - 8 - zoom * (box.y + box.height)),
        zoom,
      })),
  };
}

/** Follows a press of the mouse or of a finger. `end` hears whether it was a drag. */
export function followDrag(
  start: PointerEvent,
  move: (event: PointerEvent, total: Position, step: Position) => void,
  end: (dragged: boolean, event: PointerEvent) => void,
): void {
  if (start.button !== 0 || !start.isPrimary) return;
  const over = new AbortController();
  let [latest, dragged] = [start, false];
  const since = (from: PointerEvent, to: PointerEvent): Position => ({
    x: to.clientX - from.clientX,
    y: to.clientY - from.clientY,
  });
  addEventListener("pointermove", (event) => {
    const total = since(start, event);
    if (event.pointerId !== start.pointerId || !(dragged ||= Math.hypot(total.x, total.y) > DRAG_PIXELS)) return;
    move(event, total, since(latest, event));
    latest = event;
  }, { signal: over.signal });
  for (const type of ["pointerup", "pointercancel"] as const) {
    addEventListener(type, (event) => (over.abort(), end(dragged, event)), { signal: over.signal });
  }
}
