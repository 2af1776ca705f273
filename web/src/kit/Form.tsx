import { type ComponentChildren, createContext } from "preact";
import { useContext, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Action } from "../api/hooks";
import { Banner } from "./Feedback";

const FormContext = createContext<{ action: Action; names: Set<string> } | undefined>(undefined);

/** useFieldFailure gives a field the error that is about it, and moves the focus to the element with that id. */
export function useFieldFailure(name: string | undefined, id: string): string | undefined {
  const form = useContext(FormContext);
  const names = form?.names;
  const failure = name && form?.action.failure?.field === name ? form.action.failure : undefined;
  useLayoutEffect(() => {
    names?.add(name ?? id);
    return () => {
      names?.delete(name ?? id);
    };
  }, [names, name, id]);
  // An error is about the text that was sent, so it goes once that is changed.
  const [answered, setAnswered] = useState<typeof failure>();
  useLayoutEffect(() => {
    const element = failure && document.getElementById(id);
    const answer = () => setAnswered(failure);
    element?.focus();
    element?.addEventListener("input", answer);
    return () => element?.removeEventListener("input", answer);
  }, [failure, id]);
  return failure === answered ? undefined : failure?.message;
}

interface Props {
  action: Action;
  onSubmit: () => Promise<unknown>;
  children: ComponentChildren;
}

/** Form shows a failure beside the field that it names, or else at its top. */
export function Form({ action, onSubmit, children }: Props) {
  const form = useRef<HTMLFormElement>(null);
  const names = useRef(new Set<string>()).current;
  const failure = names.has(action.failure?.field ?? "") ? undefined : action.failure;
  useLayoutEffect(() => {
    if (failure) {
      form.current?.firstElementChild?.scrollIntoView({ block: "center" });
    }
  }, [failure]);
  function submit(event: Event) {
    event.preventDefault();
    // A form in a dialog may lie inside another.
    event.stopPropagation();
    action.run(onSubmit);
  }
  return (
    <form ref={form} class="stack" noValidate onSubmit={submit}>
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      <FormContext.Provider value={{ action, names }}>{children}</FormContext.Provider>
    </form>
  );
}
