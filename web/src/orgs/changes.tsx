import { useState } from "preact/hooks";
import type { AccessLevel, OrgCell, OrgCollection, OrgDevice, OrgPerson, OrgTeam } from "../api/methods.gen";
import { ask } from "../kit/ask";
import { TextField } from "../kit/Field";
import { count, day } from "../kit/format";
import { ChangeDialog, type ChangeDialogProps, type Option } from "./ChangeDialog";
import { endOf, expiryOf, levelNames, levels, type Org, roleHints, roleNames, roles, sourcesOf } from "./org";

// Each function opens the dialog for one kind of change, and reports whether that was made.

function offer(props: Omit<ChangeDialogProps, "onClose">): Promise<boolean | undefined> {
  return ask<boolean>((answer) => <ChangeDialog {...props} onClose={answer} />);
}

const levelHints: Record<AccessLevel, string> = {
  none: "No grant for it.",
  read: "See and copy its items.",
  write: "Also add, edit and delete items.",
};

function levelOption(level: AccessLevel, who: string, slug: string): Omit<Option, "change"> {
  const isNone = level === "none";
  return {
    label: levelNames[level],
    hint: levelHints[level],
    question: isNone ? `Take the grant for ${slug} from ${who}?` : `Set the grant of ${who} for ${slug} to “${levelNames[level]}”?`,
    verb: isNone ? "Take it away" : "Change the grant",
    done: isNone ? `Took the grant for ${slug} from ${who}.` : `Granted ${slug} to ${who}, to ${level}.`,
  };
}

export function changeGrant(org: Org, person: OrgPerson, { slug, sealed }: OrgCollection, cell: OrgCell) {
  const options = levels.map(
    (level): Option => ({
      ...levelOption(level, person.name, slug),
      change: { kind: "grant", person: person.id, collection: slug, level },
      isCurrent: level === cell.level,
    }),
  );
  const own = cell.own === "none" ? "have no grant of their own" : `have their own grant to ${cell.own}`;
  const through = cell.through && `They have it by ${sourcesOf(cell)}, and ${own}.`;
  const lead = sealed ? "This collection is sealed. Only its grantees can open it, whatever their role." : through;
  return offer({ org, title: `${person.name} in ${slug}`, lead, options });
}

export function changeTeamGrant(org: Org, team: OrgTeam, { slug }: OrgCollection, cell: OrgCell) {
  const options = levels.map(
    (level): Option => ({
      ...levelOption(level, `the team ${team.name}`, slug),
      change: { kind: "teamGrant", team: team.name, collection: slug, level },
      isCurrent: level === cell.level,
    }),
  );
  return offer({ org, title: `Team ${team.name} in ${slug}`, lead: `The team has ${count(team.size, "person", "people")}.`, options });
}

export function changeRole(org: Org, person: OrgPerson) {
  const options = roles.map((role): Option => {
    const named = role === "member" ? "a member" : `an ${role}`;
    return {
      change: { kind: "role", person: person.id, role },
      label: roleNames[role],
      hint: roleHints[role],
      isCurrent: role === person.role,
      question: `Make ${person.name} ${named}? ${roleNames[role]}: ${roleHints[role]}`,
      verb: `Make ${role}`,
      done: `${person.name} is now ${named}.`,
    };
  });
  return offer({ org, title: `Role of ${person.name}`, options });
}

export function grantsOf(org: Org, team: OrgTeam): string {
  const grants = team.cells.flatMap(({ level }, at) => (level === "none" ? [] : `${level}s ${org.collections[at]?.slug}`));
  return grants.length > 0 ? `It ${grants.join(", ")}.` : "It has no grants yet.";
}

export function changeTeams(org: Org, person: OrgPerson) {
  const options = org.teams.map((team): Option => {
    const isIn = person.teams.includes(team.name);
    return {
      change: { kind: isIn ? "leave" : "join", person: person.id, team: team.name },
      label: `${isIn ? "Leave" : "Join"} ${team.name}`,
      hint: grantsOf(org, team),
      question: isIn ? `Take ${person.name} out of the team ${team.name}?` : `Put ${person.name} into the team ${team.name}?`,
      verb: isIn ? "Take out" : "Put in",
      done: `${person.name} has ${isIn ? "left" : "joined"} ${team.name}.`,
    };
  });
  const lead = options.length === 0 ? "The org has no teams yet. Add one above the grid." : undefined;
  return offer({ org, title: `Teams of ${person.name}`, lead, options });
}

export function changeExpiry(org: Org, person: OrgPerson) {
  return ask<boolean>((answer) => <ExpiryDialog org={org} person={person} onClose={answer} />);
}

/** The engine takes any time that has passed for now. */
const atOnce = 1;

function ExpiryDialog({ org, person, onClose }: { org: Org; person: OrgPerson; onClose: (isChanged?: boolean) => void }) {
  const [date, setDate] = useState("");
  const ending = (expiresAt: number, label: string, when: string): Option => ({
    change: { kind: "expiry", person: person.id, expiresAt },
    label,
    isCurrent: expiresAt === person.expiresAt,
    question: `Have the access of ${person.name} end ${when}?`,
    verb: "Set the expiry",
    done: expiresAt === 0 ? `The access of ${person.name} has no end.` : `The access of ${person.name} ends ${when}.`,
  });
  const end = endOf(date);
  const isAhead = end * 1000 > Date.now();
  const dated = isAhead ? [ending(end, `End after ${day(end - 1)}`, `after ${day(end - 1)}`)] : [];
  const options = [...dated, ending(0, "Never end", "never"), ending(atOnce, "End now", "now")];
  const binding = person.role === "member" ? "" : " An expiry does not bind an admin or owner, who can get round it beforehand.";
  return (
    <ChangeDialog
      org={org}
      title={`Expiry of ${person.name}`}
      lead={`Now: ${expiryOf(person)}.${binding}`}
      options={options}
      onClose={onClose}
    >
      <TextField
        label="Last day"
        type="date"
        value={date}
        onInput={setDate}
        error={date && !isAhead ? "Choose today or a later day." : undefined}
      />
    </ChangeDialog>
  );
}

function confirmOne(org: Org, title: string, option: Omit<Option, "label">) {
  return offer({ org, title, options: [{ ...option, label: option.verb }], isChosen: true });
}

export function removePerson(org: Org, person: OrgPerson) {
  return confirmOne(org, `Remove ${person.name}`, {
    change: { kind: "remove", person: person.id },
    question: `Remove ${person.name} from ${org.vault}, with ${count(person.devices.length, "device")}? To come back, they need a new invitation.`,
    verb: "Remove",
    done: `${person.name} is removed.`,
  });
}

export function revokeDevice(org: Org, person: OrgPerson, device: OrgDevice) {
  return confirmOne(org, `Revoke ${device.name}`, {
    change: { kind: "revoke", person: person.id, device: device.id },
    question: `Shut the device “${device.name}” of ${person.name} out of ${org.vault}?`,
    verb: "Revoke",
    done: `The device “${device.name}” is shut out.`,
  });
}

export function removeTeam(org: Org, team: OrgTeam) {
  return confirmOne(org, `Remove the team ${team.name}`, {
    change: { kind: "removeTeam", team: team.name },
    question: `The team has ${count(team.size, "person", "people")}. They stay in the org, and lose what only the team gave them.`,
    verb: "Remove",
    done: `The team ${team.name} is removed.`,
  });
}
