import { FileText, Paperclip, Trash2, Upload } from "lucide-preact";
import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { call, Failure, failureOf } from "../api/client";
import type { EditorFile } from "../api/methods.gen";
import { Button, IconButton } from "../kit/Button";
import { useFieldFailure } from "../kit/Form";
import { base64Of } from "../kit/files";
import { size } from "../kit/format";
import { Row, Rows, Section } from "../kit/Page";
import { attempt } from "../kit/toast";
import type { Editing } from "./editing";

interface ChosenFiles {
  /** add makes the first file a document's own if it is told to, or if the document has none. */
  add: (files: File[], asDocument?: boolean) => void;
  remove: (file: EditorFile) => void;
  /** allKept waits for the files that are on their way, and reports false if one of those is refused. */
  allKept: () => Promise<boolean>;
  isBusy: boolean;
  refusals: string[];
}

/** useChosenFiles hands each file to the engine at once, so that it outlasts a lock or a reload as the text does. */
export function useChosenFiles(editing: Editing): ChosenFiles {
  const [underWay, setUnderWay] = useState(0);
  const [refusals, setRefusals] = useState<string[]>([]);
  const queue = useRef(Promise.resolve());
  const refused = useRef(0);
  const release = (file: EditorFile) => file.isNew && attempt(() => call("drafts.dropFile", { form: editing.draft, id: file.id }));

  async function keep(file: File, asDocument: boolean) {
    await call("editor.checkFile", { vault: editing.typed.vault, name: file.name, size: file.size });
    const content = await base64Of(file).catch(() => undefined);
    if (content === undefined) {
      throw new Failure({ code: "failed", message: `“${file.name}” cannot be read. If it is a folder, choose the files in it.` });
    }
    const { id } = await call("drafts.keepFile", { form: editing.draft, content });
    editing.change(({ files, takesDocument }) => {
      const own = files.find((other) => other.isDocument);
      const added = { id, name: file.name, size: file.size, isNew: true, isDocument: takesDocument && (asDocument || !own) };
      if (!added.isDocument) {
        return { files: [...files, added] };
      }
      if (own) {
        release(own);
      }
      return { files: [added, ...files.filter((other) => other !== own)] };
    });
  }
  return {
    add(files, asDocument = false) {
      setRefusals([]);
      setUnderWay((count) => count + files.length);
      for (const [at, file] of files.entries()) {
        queue.current = queue.current
          .then(() => keep(file, asDocument && at === 0))
          .catch((error) => {
            refused.current++;
            setRefusals((all) => [...all, failureOf(error).message]);
          })
          .then(() => setUnderWay((count) => count - 1));
      }
    },
    remove(file) {
      editing.change(({ files }) => ({ files: files.filter((other) => other.id !== file.id || other.name !== file.name) }));
      release(file);
    },
    async allKept() {
      const before = refused.current;
      await queue.current;
      return refused.current === before;
    },
    isBusy: underWay > 0,
    refusals,
  };
}

export function Files({ editing, chosen }: { editing: Editing; chosen: ChosenFiles }) {
  const { files, takesDocument } = editing.typed;
  const id = useId();
  const failure = useFieldFailure("files", id);
  const errors = failure ? [failure] : chosen.refusals;
  const picker = useRef<HTMLInputElement>(null);
  const isForDocument = useRef(false);
  const errorNote = useRef<HTMLParagraphElement>(null);
  useLayoutEffect(() => {
    errorNote.current?.scrollIntoView({ block: "center" });
  }, [chosen.refusals]);
  function pick(asDocument: boolean) {
    isForDocument.current = asDocument;
    picker.current?.click();
  }
  function take(input: HTMLInputElement) {
    chosen.add([...(input.files ?? [])], isForDocument.current);
    // Or the same file could not be chosen again.
    input.value = "";
  }
  const lacksDocument = takesDocument && !files.some((file) => file.isDocument);
  return (
    <Section title={takesDocument ? "Files" : "Attachments"}>
      {files.length > 0 && (
        <Rows>
          {files.map((file) => (
            <Row
              key={`${file.id} ${file.name}`}
              icon={file.isDocument ? FileText : Paperclip}
              title={file.name}
              detail={[file.isDocument && "The document", size(file.size), file.isNew && "not saved yet"].filter(Boolean).join(" · ")}
            >
              {file.isDocument ? (
                <Button onClick={() => pick(true)}>Replace</Button>
              ) : (
                <IconButton icon={Trash2} label={`Remove ${file.name}`} onClick={() => chosen.remove(file)} />
              )}
            </Row>
          ))}
        </Rows>
      )}
      <input ref={picker} type="file" multiple hidden onChange={(event) => take(event.currentTarget)} />
      <button id={id} type="button" class="editor-drop" aria-describedby={`${id}-note`} onClick={() => pick(false)}>
        <Upload size={18} />
        {chosen.isBusy ? "Reading…" : lacksDocument ? "Choose the document's file" : "Attach files"}
        <span class="muted">or drop here</span>
      </button>
      <div id={`${id}-note`} class="field-note" hidden={errors.length === 0}>
        {errors.length > 0 && (
          <p ref={errorNote} class="field-error" role="alert">
            {errors.join("\n")}
          </p>
        )}
      </div>
    </Section>
  );
}
