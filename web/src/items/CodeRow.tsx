import { Copy, Eye } from "lucide-preact";
import { useEffect, useState } from "preact/hooks";
import { call, failureOf } from "../api/client";
import type { ItemPart, OneTimeCode } from "../api/methods.gen";
import { IconButton } from "../kit/Button";
import { copy } from "../kit/clipboard";
import { attempt } from "../kit/toast";
import { Mask, ValueRow } from "./FieldRow";

const tickMs = 250;
const soonMs = 5000;

export function copyCode(part: ItemPart): void {
  attempt(async () => copy("One-time code", (await call("items.code", part)).code));
}

/** CodeRow shows the code of the moment. That of a guarded item shows only when asked for, and until it ends. */
export function CodeRow({ part, label, isGuarded }: { part: ItemPart; label: string; isGuarded: boolean }) {
  const [current, setCurrent] = useState<OneTimeCode & { endsAt: number }>();
  const [fault, setFault] = useState<string>();
  const [, setNow] = useState(0);
  const leftMs = current ? current.endsAt - Date.now() : 0;
  const live = leftMs > 0 ? current : undefined;
  async function fetchCode() {
    const code = await call("items.code", part);
    setCurrent({ ...code, endsAt: Date.now() + code.leftMs });
  }
  useEffect(() => {
    if (live) {
      const ticks = setInterval(() => setNow(Date.now()), tickMs);
      return () => clearInterval(ticks);
    }
    if (!isGuarded) {
      fetchCode().catch((error) => setFault(failureOf(error).message));
    }
    return undefined;
  }, [current, live]);
  const buttons = (
    <>
      {live && <Countdown leftMs={leftMs} periodMs={live.periodMs} />}
      {isGuarded && !live && <IconButton icon={Eye} label={`Reveal ${label}`} onClick={() => attempt(fetchCode)} />}
      <IconButton icon={Copy} label={`Copy ${label}`} onClick={() => copyCode(part)} />
    </>
  );
  return (
    <ValueRow label={label} buttons={buttons}>
      {fault && <span class="field-error">{fault}</span>}
      {!fault && (live ? <Digits code={live.code} /> : <Mask />)}
    </ValueRow>
  );
}

function Digits({ code }: { code: string }) {
  const half = Math.ceil(code.length / 2);
  return (
    <span class="one-time-code mono">
      <span>{code.slice(0, half)}</span>
      <span>{code.slice(half)}</span>
    </span>
  );
}

function Countdown({ leftMs, periodMs }: { leftMs: number; periodMs: number }) {
  const seconds = Math.ceil(leftMs / 1000);
  return (
    <span
      class={leftMs < soonMs ? "countdown soon" : "countdown"}
      role="timer"
      aria-label={`${seconds} seconds left`}
      style={{ "--left": leftMs / periodMs }}
    >
      {seconds}
    </span>
  );
}
