import "./items.css";
import "./detail.css";
import { KeyRound } from "lucide-preact";
import type { ItemRef } from "../api/methods.gen";
import { Empty } from "../kit/Feedback";
import { useTitle } from "../kit/Page";
import { go, href } from "../shell/router";
import { useShortcut } from "../shell/shortcuts";
import { Detail } from "./Detail";
import { Filters } from "./Filters";
import { History } from "./History";
import { ListPane } from "./ListPane";
import { hasRoomForFilters, keyOf, useKeptView, wholeView, withFacet } from "./view";

/** Items is the main screen. The list stays mounted under an open item, and so keeps its place. */
export function Items({ open, showsHistory }: { open?: ItemRef; showsHistory?: boolean }) {
  useTitle("Items");
  useShortcut("n", "Add an item", () => go(href("items", "new")));
  const kept = useKeptView();
  if (!kept.isLoaded) {
    return null;
  }
  const view = kept.value ?? wholeView;
  return (
    <div class={open ? "items has-open" : "items"}>
      {hasRoomForFilters.value && (
        <div class="items-filters">
          <Filters view={view} setView={kept.set} />
        </div>
      )}
      <ListPane view={view} setView={kept.set} open={open} />
      <div class="items-detail">
        {open && showsHistory && <History key={keyOf(open)} item={open} />}
        {open && !showsHistory && (
          <Detail key={keyOf(open)} item={open} browse={(facet) => kept.set(withFacet({ ...wholeView, order: view.order }, facet))} />
        )}
        {!open && <Empty icon={KeyRound} title="No item is open" text="Press / to search, or ? for all shortcuts." />}
      </div>
    </div>
  );
}
