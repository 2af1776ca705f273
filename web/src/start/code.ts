import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useDraft } from "../api/drafts";
import { type Action, useQuery } from "../api/hooks";
import type { FoundCode } from "../api/methods.gen";

export interface TypedCode {
  text: string;
  setText: (text: string) => void;
  /** found is undefined until the text holds a whole code. */
  found?: FoundCode;
  /** isGiven is set while the text is the given one, unless that has turned out to hold no code. */
  isGiven: boolean;
  /** read throws why the text holds none. */
  read: () => Promise<FoundCode>;
  discard: () => void;
}

/** useCode starts with the given text, or else with what was typed earlier. */
export function useCode(form: string, action: Action, given = ""): TypedCode {
  const draft = useDraft<string>(`passing/${form}`);
  const [isTyped, setTyped] = useState(false);
  const text = given && !isTyped ? given : (draft.value ?? "");
  const query = useQuery("start.readCode", { text });
  function setText(typed: string) {
    setTyped(true);
    draft.set(typed);
    action.forgetFailure();
  }
  const isGiven = given !== "" && !isTyped && !query.failure;
  return { text, setText, isGiven, found: query.data, read: () => call("start.readCode", { text }), discard: draft.discard };
}

export function isKit(code?: FoundCode): boolean {
  return code?.kind === "kit" || code?.kind === "org_kit";
}
