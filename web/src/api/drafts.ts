import { signal } from "@preact/signals";
import { useEffect, useRef, useState } from "preact/hooks";
import { call, type Failure, failureOf } from "./client";
import type { Draft } from "./methods.gen";

// Drafts reach the engine in order, so that no older one overtakes a newer.
let lastSent: Promise<unknown> = Promise.resolve();
const unsent = new Map<string, Draft>();

/** unkept has each form that the engine lags behind, with the failure if it has refused the text. */
const unkept = signal(new Map<string, Failure | undefined>());

function setUnkept(form: string, isUnkept: boolean, failure?: Failure): void {
  const next = new Map(unkept.peek());
  if (isUnkept) {
    next.set(form, failure);
  } else {
    next.delete(form);
  }
  unkept.value = next;
}

addEventListener("beforeunload", (event) => {
  if (unkept.peek().size > 0) {
    event.preventDefault();
  }
});

function keep(draft: Draft): void {
  const { form } = draft;
  const isQueued = unsent.has(form);
  unsent.set(form, draft);
  if (isQueued) {
    return;
  }
  setUnkept(form, true, unkept.peek().get(form));
  lastSent = lastSent.then(async () => {
    const newest = unsent.get(form) ?? draft;
    unsent.delete(form);
    try {
      await call("drafts.keep", newest);
      setUnkept(form, unsent.has(form));
    } catch (error) {
      const failure = failureOf(error);
      // A lock has taken the form off the screen, so nothing is left to warn of.
      setUnkept(form, newest.text !== "" && failure.code !== "locked", failure);
    }
  });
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
  /** isRestored tells that value was typed before the form was opened this time. */
  isRestored: boolean;
  /** isKept is false while the engine lags behind value. */
  isKept: boolean;
  /** loadFailure is why a draft that the engine keeps cannot be had. A call of set would replace that draft. */
  loadFailure?: Failure;
  /** keepFailure is why value would not outlast a lock or a reload. */
  keepFailure?: Failure;
  set: (value: Value, about?: Pick<Draft, "label" | "guardedBy">) => void;
  /** discard follows a save, or the user's word. */
  discard: () => void;
  reload: () => void;
}

interface Held<Value> {
  form: string;
  value?: Value;
  isRestored?: boolean;
  loadFailure?: Failure;
}

async function load<Value>(form: string): Promise<Held<Value>> {
  try {
    await lastSent;
    const { text } = await call("drafts.get", { form });
    return text ? { form, value: JSON.parse(text), isRestored: true } : { form };
  } catch (error) {
    return { form, loadFailure: failureOf(error) };
  }
}

/**
 * useDraft holds what was typed into a form. The engine keeps it encrypted, so that it outlasts a lock, a reload and a step back.
 * A form whose name starts with "passing/" is never stored, and so ends with the engine.
 */
export function useDraft<Value>(form: string): FormDraft<Value> {
  const [held, setHeld] = useState<Held<Value>>();
  const isWanted = useRef(form);
  function reload() {
    load<Value>(form).then((loaded) => {
      if (isWanted.current === form) {
        setHeld((typed) => (typed?.form === form && !typed.loadFailure ? typed : loaded));
      }
    });
  }
  useEffect(() => {
    isWanted.current = form;
    reload();
    return () => {
      isWanted.current = "";
      setUnkept(form, unsent.has(form));
    };
  }, [form]);
  const current = held?.form === form ? held : undefined;
  return {
    isLoaded: current !== undefined,
    value: current?.value,
    isRestored: current?.isRestored === true,
    isKept: !unkept.value.has(form),
    loadFailure: current?.loadFailure,
    keepFailure: unkept.value.get(form),
    set(value, about) {
      setHeld({ form, value, isRestored: current?.isRestored });
      keep({ form, text: JSON.stringify(value), ...about });
    },
    discard() {
      setHeld({ form });
      keep({ form, text: "" });
    },
    reload,
  };
}
