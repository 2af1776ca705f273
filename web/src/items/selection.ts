import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { call } from "../api/client";
import type { ItemRow } from "../api/methods.gen";
import { attempt } from "../kit/toast";
import { keyOf, type View } from "./view";

export interface Selection {
  /** rows also has those that the search hides by now. */
  rows: ItemRow[];
  has: (row: ItemRow) => boolean;
  /** toggle with extend takes in every row from the one that was toggled last. */
  toggle: (row: ItemRow, position: number, extend: boolean) => void;
  addAll: () => void;
  clear: () => void;
}

/** matchingRows gives a stretch of what a view finds, or all of it. */
export async function matchingRows(view: View, offset = 0, limit = 2 ** 31 - 1): Promise<ItemRow[]> {
  return (await call("items.list", { ...view, offset, limit })).rows;
}

export function useSelection(view: View): Selection {
  const [chosen, setChosen] = useState(new Map<string, ItemRow>());
  const last = useRef<{ view: View; position: number }>(undefined);
  useLayoutEffect(() => setChosen(new Map()), [view.inTrash]);
  const has = (row: ItemRow) => chosen.has(keyOf(row.ref));
  function add(rows: ItemRow[]) {
    setChosen((before) => new Map([...before, ...rows.map((row) => [keyOf(row.ref), row] as const)]));
  }
  function toggle(row: ItemRow, position: number, extend: boolean) {
    const from = extend && chosen.size > 0 && last.current?.view === view ? last.current.position : position;
    last.current = { view, position };
    if (from === position && has(row)) {
      setChosen((before) => new Map([...before].filter(([key]) => key !== keyOf(row.ref))));
      return;
    }
    add([row]);
    if (from !== position) {
      attempt(async () => add(await matchingRows(view, Math.min(from, position), Math.abs(from - position) + 1)));
    }
  }
  return {
    rows: [...chosen.values()],
    has,
    toggle,
    addAll: () => attempt(async () => add(await matchingRows(view))),
    clear: () => setChosen(new Map()),
  };
}
