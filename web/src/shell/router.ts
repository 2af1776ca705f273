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
  path.value = readPath();
  addEventListener("hashchange", () => {
    path.value = readPath();
  });
}

export function href(...parts: string[]): string {
  return `#/${parts.map(encodeURIComponent).join("/")}`;
}

export function go(to: string, { replace = false } = {}): void {
  if (replace) {
    history.replaceState(null, "", to);
  } else if (location.hash !== to) {
    history.pushState(null, "", to);
  }
  path.value = readPath();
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
