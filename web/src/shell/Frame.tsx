import { Compass, HeartPulse, KeyRound, Lock, type LucideIcon, RefreshCw, Settings, Users } from "lucide-preact";
import { isPhoneApp } from "../api/platform";
import { VersionBanner } from "../install/VersionBanner";
import { InvitationBanner } from "../invitations/InvitationBanner";
import { LinkButton } from "../kit/Button";
import { Empty } from "../kit/Feedback";
import { Page } from "../kit/Page";
import { SyncBanner, SyncMark, useNoticeToasts } from "../sync/Signals";
import { summary } from "../sync/standing";
import { lock } from "./lock";
import { href, path, renderRoute } from "./router";
import { routes } from "./routes";
import { ShortcutHelp } from "./ShortcutHelp";
import { useShortcut } from "./shortcuts";

interface Section {
  /** name is the first part of its screens' addresses. */
  name: string;
  label: string;
  icon: LucideIcon;
}

const sections: Section[] = [
  { name: "items", label: "Items", icon: KeyRound },
  { name: "orgs", label: "Orgs", icon: Users },
  { name: "health", label: "Health", icon: HeartPulse },
  { name: "sync", label: "Sync", icon: RefreshCw },
  { name: "settings", label: "Settings", icon: Settings },
];

/** Frame is all that an unlocked device shows: the navigation, and one screen. */
export function Frame() {
  useShortcut("L", "Lock", lock);
  useNoticeToasts();
  const current = path.value[0] ?? "items";
  return (
    <div class="frame">
      <nav class="rail" aria-label="Main">
        <img class="rail-mark" src="icon.svg" alt="Relicario" width={36} height={36} />
        {sections.map(({ name, label, icon: Icon }) => (
          <a
            key={name}
            href={href(name)}
            title={name === "sync" ? summary.value.text : undefined}
            aria-current={name === current ? "page" : undefined}
          >
            <Icon size={21} />
            {label}
            {name === "sync" && <SyncMark />}
          </a>
        ))}
        <button type="button" onClick={lock}>
          <Lock size={21} />
          Lock
        </button>
      </nav>
      <main class="screen">
        {current !== "sync" && <SyncBanner />}
        <InvitationBanner />
        {isPhoneApp && <VersionBanner />}
        {renderRoute(routes, path.value) ?? <NotFound />}
      </main>
      <ShortcutHelp />
    </div>
  );
}

function NotFound() {
  return (
    <Page title="Not found">
      <Empty icon={Compass} title="There is no such page">
        <LinkButton href={href("items")}>Go to your items</LinkButton>
      </Empty>
    </Page>
  );
}
