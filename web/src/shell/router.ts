import { signal } from "@preact/signals";
import type { VNode } from "preact";
import type { ItemRef } from "../api/methods.gen";

// An address lies in the browser's history, so it holds only names of vaults and collections, and ids.

/** path is the address after "#/", in parts. */
export const path = signal(readPath());

function readPath(): string[] {
  const parts = location.hash.replace(/^#\/?/, "").split("/");
  try {
    return parts.filter((part) => part !== "").map(decodeURIComponent);
  } catch {
    return [];
  }
}

export function followAddress(): void {
  arrive(false);
  addEventListener("hashchange", () => arrive(history.state === null));
}

/** A Trail is kept in each entry of the history, so it outlasts a reload. An entry without one is new. */
interface Trail {
  /** before is the entry before this one. */
  before: string[];
  /** origin is the last screen that was not an item's. */
  origin: string[];
}

const noTrail: Trail = { before: [], origin: [] };

let trail: Trail | null = history.state;

const isOfItem = (parts: string[]) => parts[0] === "items" && parts.length >= 4;

function arrive(isNewEntry: boolean): void {
  const before = path.peek();
  if (isNewEntry) {
    // Other addresses are left out, since the first one holds a token.
    const kept = isOfItem(before) || toDoLabel(before) ? before : [];
    const origin = isOfItem(before) ? (trail?.origin ?? []) : kept;
    history.replaceState({ before: kept, origin } satisfies Trail, "");
  } else if (history.state === null) {
    history.replaceState(noTrail, "");
  }
  trail = history.state;
  path.value = readPath();
}

function toDoLabel([section, , screen]: string[]): string | undefined {
  if (section === "health") {
    return "Health";
  }
  return section === "orgs" && screen === "exposed" ? "To change" : undefined;
}

/** wayBack leads from an item to the list of things to do that it was opened from, or else to all items. */
export function wayBack(): { href: string; label: string } {
  const origin = trail?.origin ?? [];
  const label = toDoLabel(origin);
  return label ? { href: href(...origin), label } : { href: href("items"), label: "Items" };
}

/** wayOut leads from an item's editor to where it was opened: a list of things to do, or else the item. */
export function wayOut(item: ItemRef): { href: string; label: string } {
  return trail && toDoLabel(trail.before) ? wayBack() : { href: itemHref(item), label: "Item" };
}

/** leaveFor takes this screen out of Back's way, and does not put the one before it into the history twice. */
export function leaveFor(to: string): void {
  if (trail && href(...trail.before) === to) {
    history.back();
  } else {
    go(to, { replace: true });
  }
}

export function href(...parts: string[]): string {
  return `#/${parts.map(encodeURIComponent).join("/")}`;
}

export function go(to: string, { replace = false } = {}): void {
  const isNewEntry = !replace && location.hash !== to;
  if (replace) {
    history.replaceState(history.state, "", to);
  } else if (isNewEntry) {
    history.pushState(null, "", to);
  }
  arrive(isNewEntry);
}

/** A personal vault's items have no collection, and an address has no empty part. */
const noCollection = "-";

/** itemHref is the address of an item, or with "edit" or "history" of that screen. */
export function itemHref(item: ItemRef, ...screen: string[]): string {
  return href("items", item.vault, item.collection || noCollection, item.id, ...screen);
}

/** itemRefOf reads the arguments of a pattern that starts as itemHref does. */
export function itemRefOf([vault = "", collection = "", id = ""]: string[]): ItemRef {
  return { vault, collection: collection === noCollection ? "" : collection, id };
}

export interface Route {
  /** pattern is a path such as "orgs/?/audit", where each ? is one argument. */
  pattern: string;
  render: (args: string[]) => VNode;
}

export function renderRoute(routes: Route[], parts: string[]): VNode | undefined {
  for (const route of routes) {
    const wanted = route.pattern.split("/").filter((part) => part !== "");
    if (wanted.length === parts.length && wanted.every((part, at) => part === "?" || part === parts[at])) {
      return route.render(parts.filter((_, at) => wanted[at] === "?"));
    }
  }
  return undefined;
}
