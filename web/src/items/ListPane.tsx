import { ArrowDownUp, ListFilter, Plus, Search, X } from "lucide-preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import type { ItemOrder, ItemRef } from "../api/methods.gen";
import { Button, IconButton, LinkButton } from "../kit/Button";
import { Dialog } from "../kit/Dialog";
import { Loaded } from "../kit/Feedback";
import { unshared } from "../kit/Field";
import { count } from "../kit/format";
import { attempt } from "../kit/toast";
import { go, href, itemHref } from "../shell/router";
import { useShortcut } from "../shell/shortcuts";
import { BulkBar } from "./BulkBar";
import { emptyTrash } from "./changes";
import { EmptyList } from "./EmptyList";
import { Filters, facetIcon } from "./Filters";
import { ItemRows, useRowWindow } from "./ItemRows";
import { matchingRows, useSelection } from "./selection";
import { facetLabel, hasRoomForDetail, hasRoomForFilters, type ViewProps, withoutKind } from "./view";

const orderLabels: Record<ItemOrder, string> = {
  title: "Title",
  "newest change": "Newest",
  "oldest change": "Oldest",
  "user name": "User name",
  group: "Group",
  type: "Type",
};

export function ListPane({ view, setView, open }: ViewProps & { open?: ItemRef }) {
  const rowWindow = useRowWindow(view);
  const list = useQuery("items.list", { ...view, offset: rowWindow.offset, limit: rowWindow.limit });
  const selection = useSelection(view);
  const total = list.data?.total ?? 0;
  const isAllSelected = total > 0 && selection.rows.length >= total && list.data?.rows.every(selection.has) === true;
  const isWholeTrash = view.inTrash && view.text === "" && view.filters.length === 0;
  return (
    <div class="items-list">
      <div class="items-head">
        <div class="items-bar">
          <h1 class="clipped">{view.inTrash ? "Trash" : "Items"}</h1>
          {isWholeTrash && total > 0 && <Button onClick={() => attempt(emptyTrash)}>Empty the trash</Button>}
          {!view.inTrash && (
            <LinkButton href={href("items", "new")} kind="primary" icon={Plus}>
              New
            </LinkButton>
          )}
        </div>
        <div class="items-bar">
          <SearchBox view={view} setView={setView} isCovered={Boolean(open) && !hasRoomForDetail.value} onDown={rowWindow.focusFirst} />
          <FilterSheet view={view} setView={setView} />
        </div>
        <Chips view={view} setView={setView} />
        <div class="items-bar items-summary">
          <label class="item-check">
            <input
              type="checkbox"
              aria-label="Select all"
              checked={isAllSelected}
              disabled={total === 0}
              onChange={isAllSelected ? selection.clear : selection.addAll}
            />
          </label>
          <span role="status">{list.data && count(total, "item")}</span>
          <ArrowDownUp size={14} />
          <select aria-label="Sort by" value={view.order} onChange={(e) => setView({ ...view, order: e.currentTarget.value as ItemOrder })}>
            {Object.entries(orderLabels).map(([order, label]) => (
              <option key={order} value={order}>
                {label}
              </option>
            ))}
          </select>
        </div>
      </div>
      <Loaded query={list}>
        {(data) =>
          data.total === 0 ? (
            <EmptyList view={view} setView={setView} />
          ) : (
            <ItemRows list={data} rowWindow={rowWindow} open={open} selection={selection} />
          )
        }
      </Loaded>
      {selection.rows.length > 0 && <BulkBar selection={selection} inTrash={view.inTrash} />}
    </div>
  );
}

function SearchBox({ view, setView, isCovered, onDown }: ViewProps & { isCovered: boolean; onDown: () => void }) {
  const input = useRef<HTMLInputElement>(null);
  const [requests, setRequests] = useState(0);
  useLayoutEffect(() => {
    if (requests > 0) {
      input.current?.focus();
      input.current?.select();
    }
  }, [requests]);
  function focus() {
    if (isCovered) {
      go(href("items"));
    }
    setRequests(requests + 1);
  }
  useShortcut("/", "Search", focus);
  useShortcut("mod+k", "Search, also from a field", focus);
  // The rows on the screen may still be those of the key before.
  async function openBest() {
    const [best] = await matchingRows(view, 0, 1);
    if (best) {
      input.current?.blur();
      go(itemHref(best.ref));
    }
  }
  function press(event: KeyboardEvent) {
    if (event.isComposing) {
      return;
    }
    if (event.key === "Enter") {
      attempt(openBest);
    } else if (event.key === "ArrowDown") {
      event.preventDefault();
      onDown();
    } else if (event.key === "Escape" && view.text === "") {
      input.current?.blur();
    }
  }
  return (
    <div class="items-search">
      <Search size={16} />
      <input
        ref={input}
        type="search"
        aria-label="Search"
        placeholder={view.inTrash ? "Search the trash" : "Search all vaults"}
        value={view.text}
        onInput={(e) => setView({ ...view, text: e.currentTarget.value })}
        onKeyDown={press}
        {...unshared}
      />
    </div>
  );
}

function FilterSheet({ view, setView }: ViewProps) {
  const [isOpen, setOpen] = useState(false);
  return (
    <>
      {!hasRoomForFilters.value && <IconButton icon={ListFilter} label="Filters" onClick={() => setOpen(true)} />}
      {isOpen && (
        <Dialog title="Filters" onClose={() => setOpen(false)}>
          <Filters
            view={view}
            setView={(next) => {
              setView(next);
              setOpen(false);
            }}
          />
        </Dialog>
      )}
    </>
  );
}

function Chips({ view, setView }: ViewProps) {
  if (view.filters.length === 0) {
    return null;
  }
  return (
    <div class="row">
      {view.filters.map((facet) => {
        const Icon = facetIcon(facet);
        return (
          <button
            key={facet.kind}
            type="button"
            class="chip chosen"
            aria-label={`Remove the filter ${facetLabel(facet)}`}
            onClick={() => setView(withoutKind(view, facet))}
          >
            <Icon size={14} />
            <bdi class="clipped">{facetLabel(facet)}</bdi>
            <X size={14} />
          </button>
        );
      })}
    </div>
  );
}
