import { type ComponentChildren, createContext } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Action } from "../api/hooks";
import { Banner } from "./Feedback";

/** FormAction lets each field find the error that is about it. */
export const FormAction = createContext<Action | undefined>(undefined);

interface Props {
  action: Action;
  onSubmit: () => Promise<unknown>;
  children: ComponentChildren;
}

/** Form shows a failure beside the field that it names, or else at its top, and moves the focus there. */
export function Form({ action, onSubmit, children }: Props) {
  const form = useRef<HTMLFormElement>(null);
  const [isAtField, setAtField] = useState(true);
  const { failure } = action;
  useLayoutEffect(() => {
    const field = form.current?.querySelector<HTMLElement>("[aria-invalid=true]");
    setAtField(!failure || Boolean(field));
    if (failure) {
      field?.focus();
      (field ?? form.current)?.scrollIntoView({ block: field ? "center" : "start" });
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
      {failure && !isAtField && <Banner tone="danger">{failure.message}</Banner>}
      <FormAction.Provider value={action}>{children}</FormAction.Provider>
    </form>
  );
}
