import { useEffect, useState } from "preact/hooks";
import { call } from "./client";

// Drafts reach the engine in order, so that no older one overtakes a newer.
let lastSent: Promise<unknown> = Promise.resolve();
const unsent = new Map<string, string>();

function keep(form: string, text: string): void {
  const isQueued = unsent.has(form);
  unsent.set(form, text);
  if (isQueued) {
    return;
  }
  const send = () => {
    const newest = unsent.get(form) ?? "";
    unsent.delete(form);
    return call("drafts.keep", { form, text: newest });
  };
  // The form itself still holds what the engine could not keep.
  lastSent = lastSent.then(send).catch(() => undefined);
}

/** draftsKept resolves once the engine has all that was typed so far. */
export function draftsKept(): Promise<unknown> {
  return lastSent;
}

export interface FormDraft<Value> {
  /** isLoaded is false until the engine has said whether it keeps one. */
  isLoaded: boolean;
  /** value is undefined until the user changes something. */
  value?: Value;
  set: (value: Value) => void;
  /** discard follows a save, or the user's word. */
  discard: () => void;
}

/** useDraft holds what was typed into a form. The engine keeps it encrypted, so that it outlasts a lock, a reload and a step back. */
export function useDraft<Value>(form: string): FormDraft<Value> {
  const [draft, setDraft] = useState<{ form: string; value?: Value }>();
  useEffect(() => {
    let isWanted = true;
    lastSent
      .then(() => call("drafts.get", { form }))
      .then((kept): Value | undefined => (kept.text ? JSON.parse(kept.text) : undefined))
      .catch(() => undefined)
      .then((value) => isWanted && setDraft((typed) => (typed?.form === form ? typed : { form, value })));
    return () => {
      isWanted = false;
    };
  }, [form]);
  const isLoaded = draft?.form === form;
  return {
    isLoaded,
    value: isLoaded ? draft.value : undefined,
    set(value) {
      setDraft({ form, value });
      keep(form, JSON.stringify(value));
    },
    discard() {
      setDraft({ form });
      keep(form, "");
    },
  };
}
