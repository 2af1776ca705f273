import { signal } from "@preact/signals";
import { useDraft } from "../api/drafts";
import type { Facet, ItemOrder, ItemRef } from "../api/methods.gen";
import { itemTypeOf } from "../kit/itemTypes";

/** A View is what shapes the list. It holds a vault's text, so only the engine keeps it. */
export interface View {
  text: string;
  filters: Facet[];
  order: ItemOrder;
  inTrash: boolean;
}

export const wholeView: View = { text: "", filters: [], order: "title", inTrash: false };

export function useKeptView() {
  return useDraft<View>("passing/items.view");
}

export interface ViewProps {
  view: View;
  setView: (view: View) => void;
}

export function withoutKind(view: View, facet: Facet): View {
  return { ...view, filters: view.filters.filter((other) => other.kind !== facet.kind) };
}

/** withFacet takes the place of any filter of the same kind. */
export function withFacet(view: View, facet: Facet): View {
  return { ...view, filters: [...withoutKind(view, facet).filters, facet] };
}

export function facetLabel(facet: Facet): string {
  if (facet.kind === "favourite") {
    return "Favourites";
  }
  return facet.kind === "type" ? itemTypeOf(facet.label).plural : facet.label;
}

export function keyOf(item: ItemRef): string {
  return `${item.vault}/${item.collection}/${item.id}`;
}

function matches(query: string) {
  const media = matchMedia(query);
  const holds = signal(media.matches);
  media.addEventListener("change", () => {
    holds.value = media.matches;
  });
  return holds;
}

export const hasRoomForDetail = matches("(width >= 720px)");
export const hasRoomForFilters = matches("(width >= 1120px)");
