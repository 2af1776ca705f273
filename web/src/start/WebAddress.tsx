import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useQuery } from "../api/hooks";
import type { FoundCode } from "../api/methods.gen";
import { TextField } from "../kit/Field";

export interface TypedWebAddress {
  /** of is where this device reaches a code's server, or empty if the code's own address will do. */
  of: (code?: FoundCode) => string;
  set: (text: string) => void;
}

export function useWebAddress(): TypedWebAddress {
  const [typed, set] = useState<string>();
  return { of: (code) => (code?.needsWebAddress ? (typed ?? (code.webAddress || likelyAddress(code.host))) : ""), set };
}

/** useInviteAddress is for a field that may hold a server's invite. */
export function useInviteAddress(text: string): { code?: FoundCode; web: TypedWebAddress; read: () => Promise<string> } {
  const web = useWebAddress();
  const code = useQuery("start.readCode", { text }).data;
  // The method that takes the text says what is wrong with it.
  const read = () => call("start.readCode", { text }).then(web.of, () => "");
  return { code, web, read };
}

function likelyAddress(host: string): string {
  const name = host.includes(":") ? `[${host}]` : host;
  return name === location.hostname ? location.origin : `https://${name}`;
}

/** WebAddressField is there only for a code that this device cannot follow by itself. */
export function WebAddressField({ code, typed }: { code?: FoundCode; typed: TypedWebAddress }) {
  if (!code?.needsWebAddress) {
    return null;
  }
  return (
    <TextField
      label="The server’s web address"
      name="webAddress"
      value={typed.of(code)}
      onInput={typed.set}
      hint="A browser cannot use the server’s SSH address. If this one fails, ask whoever runs the server."
      inputMode="url"
    />
  );
}
