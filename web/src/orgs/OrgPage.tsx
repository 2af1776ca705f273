import { UserPlus } from "lucide-preact";
import type { VNode } from "preact";
import { vaultNamed } from "../api/state";
import { LinkButton } from "../kit/Button";
import { Banner, Loaded } from "../kit/Feedback";
import { Page, Tabs } from "../kit/Page";
import { href } from "../shell/router";
import { type Org, useOrg } from "./org";

const tabs = [
  { screen: "", label: "Access" },
  { screen: "collections", label: "Collections" },
  { screen: "exposed", label: "To change" },
  { screen: "audit", label: "Audit" },
];

/** OrgPage is what the tabs of an org share. */
export function OrgPage({ vault, screen, children }: { vault: string; screen: string; children: (org: Org) => VNode }) {
  const query = useOrg(vault);
  const invite = query.data?.mayManage && (
    <LinkButton kind="primary" icon={UserPlus} href={href("orgs", vault, "invite")}>
      Invite
    </LinkButton>
  );
  const links = tabs.map((tab) => ({
    href: tab.screen ? href("orgs", vault, tab.screen) : href("orgs", vault),
    label: tab.label,
    isCurrent: tab.screen === screen,
  }));
  return (
    <Page title={vault} tabTitle="Org" back={{ href: href("orgs"), label: "Orgs" }} actions={invite} wide>
      <div class="stack">
        <Tabs label="Org" tabs={links} />
        {query.data && <Standing org={query.data} />}
        {screen === "" && query.data?.oneKeyWarning && <Banner tone="warning">{query.data.oneKeyWarning}.</Banner>}
        <Loaded query={query}>{children}</Loaded>
      </div>
    </Page>
  );
}

/** Standing tells where the server does not go by what the screen shows. */
export function Standing({ org }: { org: Org }) {
  const sync = vaultNamed(org.vault)?.sync;
  const toSync = <LinkButton href={href("sync")}>See the sync</LinkButton>;
  if (org.notInForce.length > 0) {
    return (
      <Banner tone="danger" actions={toSync}>
        <strong>Not in force yet.</strong> The server does not have this, and still gives the old access. This device keeps trying while it
        is unlocked.
        <ul class="org-list">
          {org.notInForce.map((text) => (
            <li key={text}>{text}</li>
          ))}
        </ul>
      </Banner>
    );
  }
  if (!sync?.why) {
    return null;
  }
  return (
    <Banner tone="warning" actions={toSync}>
      {sync.standing === "offline" ? "The server cannot be reached, so this may be out of date." : sync.why}
    </Banner>
  );
}
