import { Folder, FolderLock, MonitorSmartphone, UserMinus, UserX } from "lucide-preact";
import { useQuery } from "../api/hooks";
import type { AccessChange, OrgPerson } from "../api/methods.gen";
import { Button, LinkButton } from "../kit/Button";
import { Badge, Banner, Empty, Loaded } from "../kit/Feedback";
import { Page, Row, Rows, Section } from "../kit/Page";
import { go, href } from "../shell/router";
import { changeExpiry, changeRole, changeTeams, removePerson, revokeDevice } from "./changes";
import { Standing } from "./OrgPage";
import { expiryOf, levelNames, type Org, roleNames, sourcesOf, useOrg } from "./org";

interface Props {
  org: Org;
  person: OrgPerson;
}

export function Person({ vault, id }: { vault: string; id: string }) {
  const query = useOrg(vault);
  const person = query.data?.people.find((other) => other.id === id);
  const gone = (
    <Empty icon={UserX} title="This person is not in the org" text="They may have been removed.">
      <LinkButton href={href("orgs", vault, "exposed")}>See the secrets to change</LinkButton>
    </Empty>
  );
  return (
    <Page title={person?.name ?? "Person"} tabTitle="Person" back={{ href: href("orgs", vault), label: vault }}>
      {query.data && <Standing org={query.data} />}
      <Loaded query={query}>{(org) => (person ? <Details org={org} person={person} /> : gone)}</Loaded>
    </Page>
  );
}

function Details({ org, person }: Props) {
  const setting = (title: string, value: string, change: (org: Org, person: OrgPerson) => unknown) => (
    <Row title={title} detail={value}>
      {org.mayManage && (
        <Button onClick={() => change(org, person)}>
          Change<span class="visually-hidden"> {title}</span>
        </Button>
      )}
    </Row>
  );
  return (
    <>
      {!person.hasAccess && <Banner tone="warning">They are shut out: their access has expired, or they have no device left.</Banner>}
      <Rows>
        {setting("Role", roleNames[person.role], changeRole)}
        {org.isFormat2 && setting("Teams", person.teams.join(", ") || "None", changeTeams)}
        {org.isFormat2 && setting("Expires", expiryOf(person), changeExpiry)}
      </Rows>
      <Devices org={org} person={person} />
      <Held org={org} person={person} />
      {org.mayManage && <Removal org={org} person={person} />}
    </>
  );
}

function Devices({ org, person }: Props) {
  const changes = person.devices.map((device): AccessChange => ({ kind: "revoke", person: person.id, device: device.id }));
  const forecasts = useQuery("orgs.foresee", { vault: org.vault, changes });
  if (person.devices.length === 0) {
    return null;
  }
  const mayTry = org.mayManage || person.isMe;
  return (
    <Section title="Devices">
      <Rows>
        {person.devices.map((device, at) => {
          const refusal = mayTry && forecasts.isCurrent ? forecasts.data?.[at]?.refusal : undefined;
          const detail = (
            <>
              <div class="mono clipped">{device.fingerprint}</div>
              {refusal}
            </>
          );
          return (
            <Row
              key={device.id}
              icon={MonitorSmartphone}
              title={device.isThis ? `${device.name} (this device)` : device.name}
              detail={detail}
            >
              {!device.isActive && <Badge tone="warning">Shut out</Badge>}
              {mayTry && (
                <Button disabled={refusal !== undefined} onClick={() => revokeDevice(org, person, device)}>
                  Revoke<span class="visually-hidden"> {device.name}</span>
                </Button>
              )}
            </Row>
          );
        })}
      </Rows>
    </Section>
  );
}

function Held({ org, person }: Props) {
  const rows = org.collections.flatMap(({ slug, sealed }, at) => {
    const cell = person.cells[at];
    if (!cell || cell.level === "none") {
      return [];
    }
    return (
      <Row key={slug} icon={sealed ? FolderLock : Folder} title={slug} detail={`By ${sourcesOf(cell) || "their own grant"}`}>
        <Badge tone="info">{levelNames[cell.level]}</Badge>
      </Row>
    );
  });
  return <Section title="Collections">{rows.length > 0 ? <Rows>{rows}</Rows> : <p class="muted">None yet.</p>}</Section>;
}

function Removal({ org, person }: Props) {
  const refusal = useQuery("orgs.foresee", { vault: org.vault, changes: [{ kind: "remove", person: person.id }] }).data?.[0]?.refusal;
  async function remove() {
    if (await removePerson(org, person)) {
      go(href("orgs", org.vault, "exposed"), { replace: true });
    }
  }
  return (
    <Section title="Remove from the org">
      <p class="muted">
        {refusal ?? "This shuts out all their devices, replaces the keys that they held, and lists the secrets to change."}
      </p>
      <div>
        <Button kind="danger" icon={UserMinus} disabled={refusal !== undefined} onClick={remove}>
          Remove {person.name}
        </Button>
      </div>
    </Section>
  );
}
