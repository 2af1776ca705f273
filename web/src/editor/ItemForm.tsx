import { useEffect, useRef, useState } from "preact/hooks";
import { call } from "../api/client";
import { draftsKept, type FormDraft } from "../api/drafts";
import { useAction } from "../api/hooks";
import type { EditorKind } from "../api/methods.gen";
import { refreshState } from "../api/state";
import { Button } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { Form } from "../kit/Form";
import { toast } from "../kit/toast";
import { itemHref, leaveFor, wayOut } from "../shell/router";
import { useShortcut } from "../shell/shortcuts";
import { Addresses, Passkeys } from "./Addresses";
import { CustomFields } from "./CustomFields";
import { commonKeys, type Editing, type Forms, fieldOf } from "./editing";
import { Files, useChosenFiles } from "./Files";
import { Organise, PlaceField } from "./Organise";
import { ValueField } from "./ValueField";

interface Props {
  editing: Editing;
  draft: FormDraft<Forms>;
  kinds: EditorKind[];
  /** asNew is for an item that can no longer be changed. */
  asNew: boolean;
  onLeave: () => void;
}

export function ItemForm({ editing, draft, kinds, asNew, onLeave }: Props) {
  const { shown, typed } = editing;
  const action = useAction();
  const files = useChosenFiles(editing);
  const [isDropping, setDropping] = useState(false);
  const newest = useRef<Forms | undefined>(editing);
  newest.current = editing;
  useEffect(
    () => () => {
      newest.current = undefined;
    },
    [],
  );

  async function save() {
    if (!(await files.allKept())) {
      return;
    }
    await draftsKept();
    const sent = newest.current;
    if (!sent) {
      return;
    }
    const saved = await call("editor.save", { form: editing.draft, shown: sent.shown, typed: sent.typed, asNew });
    await refreshState();
    toast("Saved.");
    // The user may have gone on to another screen.
    if (newest.current) {
      draft.discard();
      leaveFor(shown.isNew || asNew ? itemHref(saved) : wayOut(saved).href);
    }
  }
  useShortcut("mod+s", "Save", () => action.run(save));
  useShortcut("mod+Enter", "Save", () => action.run(save));
  useShortcut("Escape", "Leave the editor", onLeave);

  // A shortcut without Ctrl does not reach into a field.
  function leaveOnEscape(event: KeyboardEvent) {
    if (event.key === "Escape" && !event.isComposing) {
      event.preventDefault();
      onLeave();
    }
  }
  function drag(event: DragEvent) {
    if (!event.dataTransfer?.types.includes("Files")) {
      return;
    }
    event.preventDefault();
    setDropping(event.type === "dragover");
    if (event.type === "drop") {
      files.add([...event.dataTransfer.files]);
    }
  }

  const title = fieldOf(typed, commonKeys.title);
  const notes = fieldOf(typed, commonKeys.notes);
  // A new document's own fields follow from its file.
  const own = shown.isNew && shown.takesDocument ? [] : typed.fields.filter((field) => !Object.values(commonKeys).includes(field.key));
  const fileList = <Files editing={editing} chosen={files} />;
  return (
    <Form action={action} onSubmit={save}>
      <fieldset
        class={isDropping ? "editor dropping" : "editor"}
        aria-label="Item"
        onKeyDown={leaveOnEscape}
        onDragOver={drag}
        onDragLeave={drag}
        onDrop={drag}
        // What is typed during a save would be neither in it nor in the draft.
        onBeforeInput={(event) => action.busy && event.preventDefault()}
      >
        <div class="card padded stack">
          <div class="editor-pair">
            {title && <ValueField editing={editing} field={title} autofocus />}
            {(shown.isNew || asNew) && <PlaceField editing={editing} />}
          </div>
          {own.length > 0 && (
            <div class="editor-pair">
              {own.map((field) => (
                <ValueField key={field.key} editing={editing} field={field} />
              ))}
            </div>
          )}
          {notes && <ValueField editing={editing} field={notes} />}
        </div>
        {typed.takesDocument && fileList}
        {typed.takesAddresses && <Addresses editing={editing} />}
        {typed.passkeys.length > 0 && <Passkeys editing={editing} />}
        <CustomFields editing={editing} kinds={kinds} />
        {!typed.takesDocument && fileList}
        <Organise editing={editing} />
        {draft.keepFailure && <Banner tone="warning">A lock or a reload would lose these changes. {draft.keepFailure.message}</Banner>}
        <div class="editor-bar">
          <span class="muted">{draft.value && (draft.isKept ? "Draft kept" : "Draft")}</span>
          <Button onClick={onLeave}>Cancel</Button>
          <Button type="submit" kind="primary" busy={action.busy}>
            {asNew ? "Save as new item" : "Save"}
          </Button>
        </div>
      </fieldset>
    </Form>
  );
}
