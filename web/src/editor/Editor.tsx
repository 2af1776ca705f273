import { useRef } from "preact/hooks";
import { type FormDraft, useDraft } from "../api/drafts";
import { useQuery } from "../api/hooks";
import type { ItemRef } from "../api/methods.gen";
import { askToConfirm } from "../kit/ask";
import { Button } from "../kit/Button";
import { Banner, Working } from "../kit/Feedback";
import { itemTypeOf } from "../kit/itemTypes";
import { Page } from "../kit/Page";
import { href, itemHref, leaveFor, wayBack, wayOut } from "../shell/router";
import { commonKeys, type Editing, type Forms, fieldOf, withField } from "./editing";
import { ItemForm } from "./ItemForm";

/** Editor changes an item, or else adds one of a type. Until something is typed, it follows the vault. */
export function Editor({ item, type = "" }: { item?: ItemRef; type?: string }) {
  const name = item ? itemHref(item, "edit") : href("items", "new", itemTypeOf(type).type);
  const draft = useDraft<Forms>(name);
  const opening = useQuery("editor.open", item ? { item } : { type });
  const stored = opening.data?.form;
  const editing = useEditing(name, draft, draft.value ?? (stored && { shown: stored, typed: stored }));
  const exit = item && stored ? wayOut(stored) : wayBack();
  const noun = itemTypeOf(editing?.shown.type ?? (type || "item")).label.toLowerCase();

  async function discard(): Promise<boolean> {
    const text = "What you have typed here, and any file that you have chosen, will be gone.";
    const agreed = await askToConfirm({ title: "Discard your changes?", text, verb: "Discard", destroys: true });
    if (agreed) {
      draft.discard();
    }
    return agreed;
  }
  async function leave() {
    if (!draft.value || (await discard())) {
      leaveFor(exit.href);
    }
  }
  const discardButton = <Button onClick={discard}>Discard changes</Button>;

  function body() {
    if (draft.loadFailure) {
      const actions = (
        <>
          <Button onClick={draft.reload}>Try again</Button>
          {discardButton}
        </>
      );
      return (
        <Banner tone="warning" actions={actions}>
          Your unsaved changes are kept, but could not be opened. {draft.loadFailure.message}
        </Banner>
      );
    }
    if (!draft.isLoaded || !(opening.data || opening.failure)) {
      return <Working />;
    }
    const obstacle = opening.data?.obstacle ?? opening.failure?.message;
    if (!editing) {
      return <Banner tone="danger">{obstacle}</Banner>;
    }
    return (
      <>
        {draft.isRestored && (
          <Banner tone="info" actions={discardButton}>
            Your unsaved changes are back.
          </Banner>
        )}
        {item && obstacle && <Banner tone="warning">{`${obstacle.replace(/\.?$/, ".")} You can still save this as a new item.`}</Banner>}
        {item && stored && !obstacle && stored.modified !== editing.shown.modified && (
          <Banner tone="info">This item was changed elsewhere meanwhile. Saving writes only what you have changed.</Banner>
        )}
        <ItemForm editing={editing} draft={draft} kinds={opening.data?.kinds ?? []} asNew={Boolean(item && obstacle)} onLeave={leave} />
      </>
    );
  }

  const back = item ? exit : { href: href("items", "new"), label: "All types" };
  return (
    <Page title={`${item ? "Edit" : "New"} ${noun}`} tabTitle={item ? "Edit item" : "New item"} back={back}>
      {body()}
    </Page>
  );
}

function useEditing(name: string, draft: FormDraft<Forms>, forms: Forms | undefined): Editing | undefined {
  const newest = useRef(forms);
  newest.current = forms;
  if (!forms) {
    return undefined;
  }
  const update = (next: (forms: Forms) => Forms) => {
    const { shown, typed } = next(newest.current ?? forms);
    newest.current = { shown, typed };
    const label = fieldOf(typed, commonKeys.title)?.value || `Untitled ${itemTypeOf(typed.type).label.toLowerCase()}`;
    draft.set(newest.current, { label, guardedBy: shown.reprompt ? shown.vault : undefined });
  };
  return {
    ...forms,
    draft: name,
    change: (changes) => update(({ shown, typed }) => ({ shown, typed: { ...typed, ...changes(typed) } })),
    changeField: (key, changes, revealed) =>
      update(({ shown, typed }) => ({
        shown: revealed === undefined ? shown : withField(shown, key, { value: revealed, isWithheld: false }),
        typed: withField(typed, key, changes),
      })),
  };
}
