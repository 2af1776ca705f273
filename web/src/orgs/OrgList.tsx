import { Plus, Users } from "lucide-preact";
import { useQuery } from "../api/hooks";
import type { VaultState } from "../api/methods.gen";
import { vaults } from "../api/state";
import { LinkButton } from "../kit/Button";
import { Badge, Empty } from "../kit/Feedback";
import { count } from "../kit/format";
import { Page, Row, Rows } from "../kit/Page";
import { href } from "../shell/router";
import { roleNames } from "./org";

export function OrgList() {
  const orgs = vaults.value.filter((vault) => vault.isOrg);
  const ways = (
    <>
      <LinkButton href={href("settings", "add")}>Join an org</LinkButton>
      <LinkButton kind="primary" icon={Plus} href={href("orgs", "-", "new")}>
        Create an org
      </LinkButton>
    </>
  );
  if (orgs.length === 0) {
    return (
      <Page title="Orgs">
        <Empty icon={Users} title="You are in no org yet" text="An org shares secrets with a team, and says who may read and write what.">
          {ways}
        </Empty>
      </Page>
    );
  }
  return (
    <Page title="Orgs" actions={ways}>
      <Rows>
        {orgs.map((vault) => (
          <OrgRow key={vault.name} vault={vault} />
        ))}
      </Rows>
    </Page>
  );
}

function OrgRow({ vault }: { vault: VaultState }) {
  const { data, failure } = useQuery("orgs.grid", { vault: vault.name });
  const me = data?.people.find((person) => person.isMe && person.hasAccess);
  const size = data && `${count(data.people.length, "person", "people")} · ${count(data.collections.length, "collection")}`;
  const isShutOut = vault.sync.standing === "shut_out" || (data && !me);
  return (
    <Row icon={Users} title={vault.name} detail={failure?.message ?? size} href={href("orgs", vault.name)}>
      {isShutOut ? <Badge tone="danger">No access</Badge> : me && <Badge>{roleNames[me.role]}</Badge>}
    </Row>
  );
}
