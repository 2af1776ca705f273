import { ArchiveRestore, ChevronLeft, FileQuestion, FolderInput, History, Pencil, ShieldCheck, Star, Trash2 } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { useAction, useQuery } from "../api/hooks";
import type { Facet, ItemDetail, ItemRef, ItemRow } from "../api/methods.gen";
import { Button, IconButton, LinkButton } from "../kit/Button";
import { Badge, Banner, Empty } from "../kit/Feedback";
import { day, moment, placeName } from "../kit/format";
import { itemTypeOf } from "../kit/itemTypes";
import { attempt } from "../kit/toast";
import { go, href, itemHref, wayBack } from "../shell/router";
import { useShortcut } from "../shell/shortcuts";
import { purge, restore, setFavourite, trash } from "./changes";
import { facetIcon } from "./Filters";
import { ItemParts } from "./ItemParts";
import { ItemTile } from "./ItemRows";
import { TransferDialog } from "./TransferDialog";
import { hasRoomForDetail } from "./view";

export function Detail({ item, browse }: { item: ItemRef; browse: (facet: Facet) => void }) {
  const { data, failure } = useQuery("items.get", item);
  const back = wayBack();
  if (failure) {
    return (
      <Pane back={back.href} backLabel={back.label}>
        <h1 class="visually-hidden">Item</h1>
        <Empty icon={FileQuestion} title="This item cannot be shown" text={failure.message} />
      </Pane>
    );
  }
  if (!data) {
    return null;
  }
  const { row } = data;
  const facets = data.group ? [data.group, ...row.tags] : row.tags;
  function showAll(facet: Facet) {
    browse(facet);
    if (!hasRoomForDetail.peek()) {
      go(href("items"));
    }
  }
  return (
    <Pane back={back.href} backLabel={back.label} actions={<Actions detail={data} />}>
      <Heading row={row}>
        {itemTypeOf(row.type).label} in {placeName(item)} {!row.canChange && <Badge>Read-only</Badge>}
      </Heading>
      {data.trashedAt > 0 && <Banner tone="warning">This item has been in the trash since {day(data.trashedAt)}.</Banner>}
      {data.damage && (
        <Banner tone="danger">
          This item is damaged.{"\n"}
          {data.damage}
        </Banner>
      )}
      <ItemParts key={data.revision} detail={data} />
      {facets.length > 0 && (
        <div class="row">
          {facets.map((facet) => {
            const Icon = facetIcon(facet);
            return (
              <button
                key={facet.kind + facet.name}
                type="button"
                class="chip"
                title={`Show this ${facet.kind}`}
                onClick={() => showAll(facet)}
              >
                <Icon size={14} />
                <bdi class="clipped">{facet.label}</bdi>
              </button>
            );
          })}
        </div>
      )}
      <div class="detail-foot muted">
        {data.reprompts && (
          <p class="row">
            <ShieldCheck size={15} /> Asks again each time that a secret is used
          </p>
        )}
        {data.modified > 0 && <p>Changed {moment(data.modified)}</p>}
        {data.created > 0 && <p>Created {moment(data.created)}</p>}
      </div>
    </Pane>
  );
}

interface PaneProps {
  back: string;
  backLabel: string;
  actions?: ComponentChildren;
  children: ComponentChildren;
}

export function Pane({ back, backLabel, actions, children }: PaneProps) {
  const isBesideItsList = back === href("items") && hasRoomForDetail.value;
  useShortcut("Escape", "Close the item or its history", () => go(back));
  return (
    <section class="scroller" aria-label="Item">
      <div class="detail">
        <div class="detail-bar">
          {!isBesideItsList && (
            <a class="back" href={back}>
              <ChevronLeft size={18} />
              {backLabel}
            </a>
          )}
          <div class="detail-actions">{actions}</div>
        </div>
        {children}
      </div>
    </section>
  );
}

/** Heading takes the focus, unless the user is moving through the list beside it. */
export function Heading({ row, children }: { row: ItemRow; children: ComponentChildren }) {
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    if (!hasRoomForDetail.peek() || document.activeElement === document.body) {
      heading.current?.focus({ preventScroll: true });
    }
  }, []);
  return (
    <div class="detail-heading">
      <ItemTile row={row} size={26} />
      <div>
        <h1 ref={heading} tabIndex={-1}>
          <bdi>{row.title}</bdi>
        </h1>
        <p class="muted">{children}</p>
      </div>
    </div>
  );
}

function Actions({ detail: { row, trashedAt } }: { detail: ItemDetail }) {
  const [isMoving, setMoving] = useState(false);
  const action = useAction();
  const run = (work: () => Promise<unknown>) => action.run(() => attempt(work));
  const leave = () => {
    // The user may have gone on to another screen meanwhile.
    if (location.hash === itemHref(row.ref)) {
      go(href("items"), { replace: true });
    }
  };
  const isInUse = trashedAt === 0 && !row.isDamaged;
  const canEdit = isInUse && row.canChange;
  useShortcut("e", "Edit the item", () => canEdit && go(itemHref(row.ref, "edit")));
  useShortcut("h", "Show its history", () => go(itemHref(row.ref, "history")));
  return (
    <>
      {canEdit && (
        <IconButton
          icon={Star}
          label="Favourite"
          pressed={row.isFavourite}
          onClick={() => run(() => setFavourite([row], !row.isFavourite))}
        />
      )}
      <IconButton icon={History} label="History" onClick={() => go(itemHref(row.ref, "history"))} />
      {isInUse && <IconButton icon={FolderInput} label="Move or copy" onClick={() => setMoving(true)} />}
      {canEdit && <IconButton icon={Trash2} label="Move to the trash" onClick={() => run(() => trash([row]).then(leave))} />}
      {!isInUse && row.canChange && <IconButton icon={Trash2} label="Delete" onClick={() => run(() => purge([row]).then(leave))} />}
      {trashedAt > 0 && !row.isDamaged && row.canChange && (
        <Button icon={ArchiveRestore} onClick={() => run(() => restore([row]))}>
          Restore
        </Button>
      )}
      {canEdit && (
        <LinkButton href={itemHref(row.ref, "edit")} icon={Pencil}>
          Edit
        </LinkButton>
      )}
      {isMoving && (
        <TransferDialog rows={[row]} onClose={() => setMoving(false)} onDone={(wasMove) => (wasMove ? leave() : setMoving(false))} />
      )}
    </>
  );
}
