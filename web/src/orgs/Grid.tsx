import { FolderPlus, UsersRound } from "lucide-preact";
import { useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import { OpenInvitations } from "../invitations/OpenInvitations";
import { Button, LinkButton } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { unshared } from "../kit/Field";
import { count } from "../kit/format";
import { href } from "../shell/router";
import { addCollection, addTeam } from "./additions";
import { GridTable } from "./GridTable";
import { OrgPage } from "./OrgPage";
import type { Org } from "./org";

/** rowsAtOnce keeps an org of hundreds quick to draw. */
const rowsAtOnce = 60;

export function Access({ vault }: { vault: string }) {
  return (
    <OrgPage vault={vault} screen="">
      {(org) => <Grid org={org} />}
    </OrgPage>
  );
}

function has(text: string, wanted: string): boolean {
  return text.toLowerCase().includes(wanted.trim().toLowerCase());
}

function Grid({ org }: { org: Org }) {
  const [who, setWho] = useState("");
  const [where, setWhere] = useState("");
  const [most, setMost] = useState(rowsAtOnce);
  const people = org.people.filter((person) => has([person.name, person.role, ...person.teams].join("\n"), who));
  const teams = org.teams.filter((team) => has(team.name, who));
  const columns = org.collections.flatMap((collection, at) => (has(collection.slug, where) ? [{ collection, at }] : []));
  return (
    <>
      <Advice org={org} />
      <OpenInvitations vault={org.vault} of="people" />
      <div class="org-tools">
        <Filter label="Find people" value={who} onInput={setWho} />
        <Filter label="Find collections" value={where} onInput={setWhere} />
        {org.mayManage && (
          <div class="row">
            <Button icon={FolderPlus} onClick={() => addCollection(org)}>
              Add collection
            </Button>
            <Button icon={UsersRound} disabled={!org.isFormat2} onClick={() => addTeam(org)}>
              Add team
            </Button>
          </div>
        )}
      </div>
      <GridTable org={org} people={people.slice(0, most)} teams={teams} columns={columns} />
      <div class="row spread">
        <p class="muted" role="status">
          {Math.min(most, people.length)} of {count(org.people.length, "person", "people")}, {columns.length} of{" "}
          {count(org.collections.length, "collection")}. {!org.mayManage && "Only owners and admins change access."}
        </p>
        {people.length > most && <Button onClick={() => setMost(most + rowsAtOnce)}>Show more people</Button>}
      </div>
    </>
  );
}

function Filter({ label, value, onInput }: { label: string; value: string; onInput: (value: string) => void }) {
  return (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      value={value}
      onInput={(e) => onInput(e.currentTarget.value)}
      {...unshared}
    />
  );
}

function Advice({ org }: { org: Org }) {
  const exposed = useQuery("orgs.exposed", { vault: org.vault }).data?.items.length ?? 0;
  const upgrade = org.mayUpgrade && <LinkButton href={href("orgs", org.vault, "upgrade")}>Upgrade</LinkButton>;
  return (
    <>
      {exposed > 0 && (
        <Banner tone="warning" actions={<LinkButton href={href("orgs", org.vault, "exposed")}>See which</LinkButton>}>
          Someone who has lost access could read {count(exposed, "item")}.
        </Banner>
      )}
      {!org.isFormat2 && (
        <Banner tone="info" actions={upgrade}>
          This org is in format 1, where every member can decrypt all collections that are not sealed. Read-only grants, teams and expiry
          take an upgrade by an owner.
        </Banner>
      )}
      {org.mayManage && org.collections.length === 0 && (
        <Banner tone="info">Items live in collections. Add one, and then invite the people who need it.</Banner>
      )}
    </>
  );
}
