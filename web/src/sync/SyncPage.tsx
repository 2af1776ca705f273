import { Bell, GitMerge, TriangleAlert } from "lucide-preact";
import { call } from "../api/client";
import type { Notice } from "../api/methods.gen";
import { isPhoneApp } from "../api/platform";
import { vaults } from "../api/state";
import { Button } from "../kit/Button";
import { Badge } from "../kit/Feedback";
import { moment } from "../kit/format";
import { Page, Row, Rows, Section } from "../kit/Page";
import { attempt } from "../kit/toast";
import { StorageWarning } from "../phone/Warnings";
import { itemHref } from "../shell/router";
import { RefusedChanges } from "./Refused";
import { notices, unread } from "./standing";
import { VaultCard } from "./VaultCard";

export function SyncPage() {
  const withRefused = vaults.value.filter((vault) => vault.sync.refused > 0);
  return (
    <Page title="Sync" lead="Each change is saved on this device first, and then sent by itself.">
      <div class="sync-vaults">
        {vaults.value.map((vault) => (
          <VaultCard key={vault.name} vault={vault} />
        ))}
      </div>
      {isPhoneApp && <StorageWarning />}
      {withRefused.map(({ name, sync }) => (
        // A refusal need not move the vault's tip, which is all that a query follows.
        <RefusedChanges key={`${name} ${sync.refused}`} vault={name} />
      ))}
      <Activity />
    </Page>
  );
}

function Activity() {
  const list = notices.value;
  const markRead = () => attempt(() => call("notices.markRead", { upTo: list.at(-1)?.id ?? 0 }));
  return (
    <Section title="Activity" actions={unread.value > 0 && <Button onClick={markRead}>Mark all as read</Button>}>
      {list.length === 0 ? (
        <p class="card padded muted">Nothing new. What a merge decides, and each change of access, stays here until you have read it.</p>
      ) : (
        <Rows>
          {[...list].reverse().map((notice) => (
            <NoticeRow key={notice.id} notice={notice} />
          ))}
        </Rows>
      )}
    </Section>
  );
}

function NoticeRow({ notice }: { notice: Notice }) {
  const plainIcon = notice.isMerge ? GitMerge : Bell;
  const detail = (
    <div class="row sync-notice-detail">
      {!notice.isRead && <Badge tone={notice.isWarning ? "warning" : "info"}>New</Badge>}
      {[notice.vault, notice.at > 0 && moment(notice.at)].filter(Boolean).join(" · ")}
      {notice.item && <a href={itemHref(notice.item, "history")}>See its history</a>}
    </div>
  );
  return <Row icon={notice.isWarning ? TriangleAlert : plainIcon} title={<p class="sync-text">{notice.text}</p>} detail={detail} />;
}
