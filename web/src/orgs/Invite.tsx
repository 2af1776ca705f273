import { call } from "../api/client";
import { useDraft } from "../api/drafts";
import { useAction, useQuery } from "../api/hooks";
import type { AccessLevel, InviteLimits, OrgRole } from "../api/methods.gen";
import { showInvitation } from "../invitations/InvitationDialog";
import { Button } from "../kit/Button";
import { Banner, Loaded } from "../kit/Feedback";
import { Checkbox, SelectField, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { Page } from "../kit/Page";
import { attempt } from "../kit/toast";
import { go, href } from "../shell/router";
import { grantsOf } from "./changes";
import { endOf, levelNames, type Org, roleHints, roleNames, useOrg } from "./org";

interface Typed {
  name: string;
  role: OrgRole;
  grants: [slug: string, level: AccessLevel][];
  teams: string[];
  lastDay: string;
}

const blank: Typed = { name: "", role: "member", grants: [], teams: [], lastDay: "" };

export function Invite({ vault }: { vault: string }) {
  const query = useOrg(vault);
  const limits = useQuery("orgs.inviteLimits", { vault });
  return (
    <Page title="Invite a person" back={{ href: href("orgs", vault), label: vault }} lead="You get one code, to send to them in private.">
      <Loaded query={query}>{(org) => <Loaded query={limits}>{(data) => <InviteForm org={org} limits={data} />}</Loaded>}</Loaded>
    </Page>
  );
}

function InviteForm({ org, limits }: { org: Org; limits: InviteLimits }) {
  const draft = useDraft<Typed>(`orgs/${org.vault}/invite`);
  const action = useAction();
  if (limits.roles.length === 0) {
    return <Banner tone="info">Only owners and admins invite people.</Banner>;
  }
  if (!draft.isLoaded) {
    return null;
  }
  const typed = draft.value ?? blank;
  const set = (part: Partial<Typed>) => draft.set({ ...typed, ...part });
  // What the form does not show is not given, whatever a draft from earlier holds.
  const role = limits.roles.includes(typed.role) ? typed.role : "member";
  const teams = typed.teams.filter((name) => org.teams.some((team) => team.name === name));
  const collections = org.collections.filter(({ sealed }) => sealed || role === "member");
  const levelIn = (slug: string) => typed.grants.find(([of, level]) => of === slug && limits.levels[slug]?.includes(level))?.[1] ?? "none";
  async function invite() {
    const grants = Object.fromEntries(collections.map(({ slug }) => [slug, levelIn(slug)]));
    const made = await call("orgs.invite", {
      vault: org.vault,
      stamp: org.stamp,
      name: typed.name,
      role,
      grants,
      teams,
      expiresAt: endOf(typed.lastDay),
    });
    draft.discard();
    go(href("orgs", org.vault), { replace: true });
    attempt(() => showInvitation(made));
  }
  return (
    <div class="card padded">
      <Form action={action} onSubmit={invite}>
        <TextField label="Name" name="name" value={typed.name} onInput={(name) => set({ name })} autofocus />
        <SelectField
          label="Role"
          name="role"
          hint={roleHints[role]}
          value={role}
          choices={limits.roles.map((value) => ({ value, label: roleNames[value] }))}
          onChange={(next) => set({ role: next })}
        />
        {collections.length > 0 && (
          <fieldset class="org-group">
            <legend>Collections</legend>
            {collections.map(({ slug, sealed }) => (
              <SelectField
                key={slug}
                label={sealed ? `${slug} (sealed)` : slug}
                hint={limits.refusals[slug]}
                value={levelIn(slug)}
                choices={(limits.levels[slug] ?? []).map((value) => ({ value, label: levelNames[value] }))}
                onChange={(level) => set({ grants: [...typed.grants.filter(([of]) => of !== slug), [slug, level]] })}
              />
            ))}
          </fieldset>
        )}
        {org.teams.length > 0 && (
          <fieldset class="org-group">
            <legend>Teams</legend>
            {org.teams.map((team) => (
              <Checkbox
                key={team.name}
                label={team.name}
                hint={grantsOf(org, team)}
                checked={teams.includes(team.name)}
                onChange={(isIn) => set({ teams: isIn ? [...teams, team.name] : teams.filter((name) => name !== team.name) })}
              />
            ))}
          </fieldset>
        )}
        {org.isFormat2 && (
          <TextField
            label="Last day of access"
            name="expires"
            type="date"
            hint={
              role === "member" ? "Leave it empty for no end." : "An expiry does not bind an admin or owner. Make temporary people members."
            }
            value={typed.lastDay}
            onInput={(lastDay) => set({ lastDay })}
          />
        )}
        <div class="actions">
          <Button type="submit" kind="primary" busy={action.busy}>
            Create the invitation
          </Button>
        </div>
      </Form>
    </div>
  );
}
