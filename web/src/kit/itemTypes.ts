import { Box, Contact, CreditCard, FileText, Globe, KeyRound, type LucideIcon, StickyNote, Timer } from "lucide-preact";

export interface ItemTypeLook {
  /** type is the name that a vault stores. */
  type: string;
  label: string;
  plural: string;
  icon: LucideIcon;
}

/** itemTypes are those that this release knows, in the order in which they are offered. */
export const itemTypes: ItemTypeLook[] = [
  { type: "login", label: "Login", plural: "Logins", icon: Globe },
  { type: "secure_note", label: "Note", plural: "Notes", icon: StickyNote },
  { type: "card", label: "Card", plural: "Cards", icon: CreditCard },
  { type: "identity", label: "Identity", plural: "Identities", icon: Contact },
  { type: "key", label: "Key", plural: "Keys", icon: KeyRound },
  { type: "document", label: "Document", plural: "Documents", icon: FileText },
  { type: "totp", label: "One-time code", plural: "One-time codes", icon: Timer },
];

/** itemTypeOf also takes "note", and a type that only another client knows. */
export function itemTypeOf(type: string): ItemTypeLook {
  const stored = type === "note" ? "secure_note" : type;
  const name = type || "Unknown";
  return itemTypes.find((known) => known.type === stored) ?? { type, label: name, plural: name, icon: Box };
}
