import { CalendarClock, Copy, CreditCard, FileWarning, type LucideIcon, ShieldAlert } from "lucide-preact";
import type { HealthProblem } from "../api/methods.gen";

/** A Topic is one tile of the report, with its list. */
export interface Topic {
  /** name is the last part of its address. */
  name: string;
  label: string;
  icon: LucideIcon;
  problems: HealthProblem[];
  advice: string;
  /** allClear is what to say if it has no finding. Without it, the tile is then left out. */
  allClear?: string;
}

/** topics has the gravest first. */
export const topics: Topic[] = [
  {
    name: "unreadable",
    label: "Not checked",
    icon: FileWarning,
    problems: ["unreadable"],
    advice: "These could not be read, so nothing is known about them.",
  },
  {
    name: "weak",
    label: "Weak passwords",
    icon: ShieldAlert,
    problems: ["weak"],
    advice: "These are easy to guess. Change each at its site, to a generated one.",
    allClear: "No password is easy to guess",
  },
  {
    name: "reused",
    label: "Reused passwords",
    icon: Copy,
    problems: ["reused"],
    advice: "If one site leaks a shared password, the others are open too. Give each its own.",
    allClear: "No two items share a password",
  },
  {
    name: "cards",
    label: "Expiring cards",
    icon: CreditCard,
    problems: ["expired", "expiring"],
    advice: "These have run out, or will within 60 days.",
    allClear: "No card is about to run out",
  },
  {
    name: "old",
    label: "Old passwords",
    icon: CalendarClock,
    problems: ["old"],
    advice: "These are unchanged for over a year. Change those that others may have seen since.",
    allClear: "No password is older than a year",
  },
];
