import { Star, TriangleAlert } from "lucide-preact";
import type { RefObject } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { ItemList, ItemRef, ItemRow } from "../api/methods.gen";
import { vaultNamed } from "../api/state";
import { placeName } from "../kit/format";
import { itemTypeOf } from "../kit/itemTypes";
import { go, itemHref } from "../shell/router";
import { useShortcut } from "../shell/shortcuts";
import type { Selection } from "./selection";
import { hasRoomForDetail, keyOf, type View } from "./view";

const rowHeight = 56;
/** step is how many rows the window moves by, and the least that it holds on each side of those in sight. */
const step = 8;

/** lastTop brings the list back to its place after another screen. */
let lastTop = 0;

interface RowWindow {
  offset: number;
  limit: number;
  scroller: RefObject<HTMLDivElement | null>;
  follow: () => void;
  focusFirst: () => void;
}

function offsetAt(top: number): number {
  return Math.max(Math.floor(top / rowHeight / step) - 1, 0) * step;
}

/** useRowWindow says which rows to ask for. Another view starts at the top. */
export function useRowWindow(view: View): RowWindow {
  const scroller = useRef<HTMLDivElement>(null);
  const [place, setPlace] = useState({ view, offset: offsetAt(lastTop) });
  const shownView = useRef(view);
  useLayoutEffect(() => {
    if (shownView.current !== view) {
      shownView.current = view;
      lastTop = 0;
      scroller.current?.scrollTo(0, 0);
    }
  }, [view]);
  const offset = place.view === view ? place.offset : 0;
  return {
    offset,
    limit: Math.ceil(Math.max(innerHeight, screen.height) / rowHeight) + 3 * step,
    scroller,
    follow() {
      lastTop = scroller.current?.scrollTop ?? 0;
      if (offsetAt(lastTop) !== offset) {
        setPlace({ view, offset: offsetAt(lastTop) });
      }
    },
    focusFirst: () => moveTo(scroller.current?.querySelector("a")),
  };
}

/** moveTo opens the item too where it shows beside the list, so that a shortcut never means another row. */
function moveTo(link?: HTMLAnchorElement | null): void {
  link?.focus({ preventScroll: true });
  link?.scrollIntoView({ block: "nearest" });
  if (link && hasRoomForDetail.peek()) {
    go(link.hash, { replace: true });
  }
}

interface Props {
  list: ItemList;
  rowWindow: RowWindow;
  open?: ItemRef;
  selection: Selection;
}

/** ItemRows draws only the rows near those in sight, in a list as tall as all of them. */
export function ItemRows({ list, rowWindow, open, selection }: Props) {
  const { scroller, follow } = rowWindow;
  useLayoutEffect(() => {
    scroller.current?.scrollTo(0, lastTop);
    follow();
  }, []);
  function move(by: number) {
    const links = [...(scroller.current?.querySelectorAll("a") ?? [])];
    const focused = links.find((link) => link.parentElement?.contains(document.activeElement));
    const from = focused ?? links.find((link) => link.ariaCurrent);
    moveTo(from ? links[links.indexOf(from) + by] : links[0]);
  }
  const isCovered = Boolean(open) && !hasRoomForDetail.value;
  const height = list.total * rowHeight;
  return (
    <div ref={scroller} class="scroller" onScroll={follow}>
      {!isCovered && <ArrowKeys move={move} />}
      <ul class="item-rows" aria-label="Items" style={{ height: `${height}px`, paddingTop: `${list.offset * rowHeight}px` }}>
        {list.rows.map((row, at) => (
          <li
            key={keyOf(row.ref)}
            class="item-row"
            style={{ height: `${rowHeight}px` }}
            aria-posinset={list.offset + at + 1}
            aria-setsize={list.total}
          >
            <label class="item-check">
              <input
                type="checkbox"
                aria-label={`Select ${row.title}`}
                checked={selection.has(row)}
                onClick={(e) => selection.toggle(row, list.offset + at, e.shiftKey)}
              />
            </label>
            <RowLink row={row} isOpen={open !== undefined && keyOf(open) === keyOf(row.ref)} />
          </li>
        ))}
      </ul>
    </div>
  );
}

function ArrowKeys({ move }: { move: (by: number) => void }) {
  useShortcut("ArrowDown", "Next item", () => move(1));
  useShortcut("ArrowUp", "Previous item", () => move(-1));
  return null;
}

function RowLink({ row, isOpen }: { row: ItemRow; isOpen: boolean }) {
  // Each key of a search draws the rows that are there once more, before the new ones come.
  return useMemo(
    () => (
      <a href={itemHref(row.ref)} aria-current={isOpen || undefined}>
        <ItemTile row={row} size={18} />
        <span class="item-text">
          <span class="item-line">
            <bdi class="item-title clipped">{row.title}</bdi>
            {row.isFavourite && <Star class="favourite" size={13} role="img" aria-label="Favourite" />}
          </span>
          <span class="item-line muted">
            <bdi class="clipped">{row.isDamaged ? "Damaged" : row.about || itemTypeOf(row.type).label}</bdi>
            {vaultNamed(row.ref.vault)?.isOrg && <span class="item-place clipped">{placeName(row.ref)}</span>}
          </span>
        </span>
      </a>
    ),
    [row, isOpen],
  );
}

export function ItemTile({ row, size }: { row: ItemRow; size: number }) {
  const Icon = row.isDamaged ? TriangleAlert : itemTypeOf(row.type).icon;
  return (
    <span class="tile item-tile" data-type={row.isDamaged ? "damaged" : row.type}>
      <Icon size={size} />
    </span>
  );
}
