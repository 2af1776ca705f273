import { Check, Ellipsis, type LucideIcon, Minus, X } from "lucide-preact";
import { useEffect, useRef } from "preact/hooks";
import { LinkButton } from "../kit/Button";
import { Banner, type Tone } from "../kit/Feedback";
import { toast } from "../kit/toast";
import { go, href, path } from "../shell/router";
import { PassphraseButton } from "./Passphrase";
import { concerns, notices, summary, unread } from "./standing";

// Each tone has a shape too, for those who cannot tell the colours apart.
const marks: Record<Tone, LucideIcon> = { good: Check, info: Ellipsis, warning: Minus, danger: X };

/** SyncMark sits on the navigation's link, whose title says the same in words. */
export function SyncMark() {
  const { tone } = summary.value;
  const Icon = tone && marks[tone];
  return (
    <span class="sync-marks" aria-hidden="true">
      {unread.value > 0 && <span class="sync-unread" data-count={unread.value > 9 ? "9+" : unread.value} />}
      {Icon && (
        <span class={`sync-mark ${tone}`}>
          <Icon size={9} strokeWidth={4} />
        </span>
      )}
    </span>
  );
}

/** SyncBanner has room for the gravest concern alone. */
export function SyncBanner() {
  const [first, ...others] = concerns.value;
  if (!first) {
    return null;
  }
  const actions = (
    <>
      <PassphraseButton vault={first.vault} />
      <LinkButton kind="quiet" href={href("sync")}>
        {others.length > 0 ? `See all ${others.length + 1}` : "Details"}
      </LinkButton>
    </>
  );
  return (
    <div class="sync-banner">
      <Banner tone={first.tone} actions={actions}>
        {first.text}
      </Banner>
    </div>
  );
}

/** useNoticeToasts tells of merges and warnings as they come. Every notice is counted in the navigation. */
export function useNoticeToasts(): void {
  const list = notices.value;
  const lastSeen = useRef(0);
  useEffect(() => {
    const fresh = list.filter((notice) => notice.id > lastSeen.current && !notice.isRead);
    lastSeen.current = Math.max(lastSeen.current, list.at(-1)?.id ?? 0);
    if (path.peek()[0] === "sync") {
      return;
    }
    const action = { label: "Read", run: () => go(href("sync")) };
    if (fresh.some((notice) => notice.isMerge)) {
      toast("A sync has merged changes from two devices.", { action });
    }
    if (fresh.some((notice) => notice.isWarning)) {
      toast("There is a new warning.", { action });
    }
  }, [list]);
}
