import { call } from "../api/client";
import { useDraft } from "../api/drafts";
import { type Action, useQuery } from "../api/hooks";
import type { FoundCode } from "../api/methods.gen";

export interface TypedCode {
  text: string;
  setText: (text: string) => void;
  /** found is undefined until the text holds a whole code. */
  found?: FoundCode;
  /** read throws why the text holds none. */
  read: () => Promise<FoundCode>;
  discard: () => void;
}

export function useCode(form: string, action: Action, given = ""): TypedCode {
  const draft = useDraft<string>(form);
  const text = draft.value ?? given;
  const query = useQuery("start.readCode", { text });
  function setText(typed: string) {
    draft.set(typed);
    action.forgetFailure();
  }
  return { text, setText, found: query.data, read: () => call("start.readCode", { text }), discard: draft.discard };
}

export function isKit(code?: FoundCode): boolean {
  return code?.kind === "kit" || code?.kind === "org_kit";
}
