import { useState } from "preact/hooks";
import { Failure } from "../api/client";
import { SecretField } from "../kit/Field";
import { Strength } from "../kit/Strength";

export interface TypedPassphrase {
  text: string;
  again: string;
  setText: (text: string) => void;
  setAgain: (text: string) => void;
  /** confirmed throws unless the two are the same. */
  confirmed: () => string;
}

export function usePassphrase(): TypedPassphrase {
  const [text, setText] = useState("");
  const [again, setAgain] = useState("");
  function confirmed() {
    if (text !== again) {
      throw new Failure({ code: "usage", field: "again", message: "The two differ. Type the same passphrase in both." });
    }
    return text;
  }
  return { text, again, setText, setAgain, confirmed };
}

/** NewPassphrase has one typed twice, and says how strong it is. */
export function NewPassphrase({ typed, hint, autofocus }: { typed: TypedPassphrase; hint: string; autofocus?: boolean }) {
  const note = typed.text ? <Strength of={typed.text} /> : hint;
  return (
    <>
      <SecretField label="New passphrase" name="passphrase" value={typed.text} onInput={typed.setText} hint={note} autofocus={autofocus} />
      <SecretField label="The same again" name="again" value={typed.again} onInput={typed.setAgain} />
    </>
  );
}
