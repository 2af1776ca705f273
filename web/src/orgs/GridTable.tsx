import { LockKeyhole, Trash2 } from "lucide-preact";
import type { ComponentChildren } from "preact";
import type { OrgCell, OrgCollection, OrgPerson, OrgTeam } from "../api/methods.gen";
import { IconButton } from "../kit/Button";
import { count } from "../kit/format";
import { href } from "../shell/router";
import { changeExpiry, changeGrant, changeRole, changeTeamGrant, changeTeams, removeTeam } from "./changes";
import { expiryOf, levelNames, type Org, roleNames, sourcesOf } from "./org";

/** A Column is a collection, with the place of its cell in each row. */
interface Column {
  collection: OrgCollection;
  at: number;
}

const steps: Record<string, [down: number, right: number]> = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
};

/** followArrow moves the focus to the next control in that direction. */
function followArrow(event: KeyboardEvent) {
  const step = steps[event.key];
  const from = (event.target as Element).closest<HTMLTableCellElement>("td, th");
  const row = from?.closest("tr");
  if (!step || !from || !row || event.altKey || event.metaKey) {
    return;
  }
  for (let far = 1; ; far++) {
    const cell = row.closest("table")?.rows[row.rowIndex + far * step[0]]?.cells[from.cellIndex + far * step[1]];
    const control = cell?.querySelector<HTMLElement>("a, button");
    if (control) {
      event.preventDefault();
      control.focus();
    }
    if (control || !cell) {
      return;
    }
  }
}

export function GridTable({ org, people, teams, columns }: { org: Org; people: OrgPerson[]; teams: OrgTeam[]; columns: Column[] }) {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll a grid without controls.
    <section class="card org-grid" aria-label="Who may do what" tabIndex={0} onKeyDown={followArrow}>
      <table>
        <thead>
          <tr>
            <th scope="col">Name</th>
            <th scope="col">Role</th>
            {columns.map(({ collection }) => (
              <th key={collection.slug} scope="col">
                {collection.slug}{" "}
                {collection.sealed && (
                  <small>
                    <LockKeyhole size={12} /> sealed
                  </small>
                )}
              </th>
            ))}
            {org.isFormat2 && <th scope="col">Teams</th>}
            {org.isFormat2 && <th scope="col">Expires</th>}
          </tr>
        </thead>
        <tbody>
          {teams.map((team) => (
            <TeamRow key={team.name} org={org} team={team} columns={columns} />
          ))}
        </tbody>
        <tbody>
          {people.map((person) => (
            <PersonRow key={person.id} org={org} person={person} columns={columns} />
          ))}
        </tbody>
      </table>
    </section>
  );
}

function PersonRow({ org, person, columns }: { org: Org; person: OrgPerson; columns: Column[] }) {
  const teams = person.teams.join(", ");
  return (
    <tr class={person.hasAccess ? undefined : "ended"}>
      <th scope="row">
        <a href={href("orgs", org.vault, "people", person.id)}>{person.name}</a>
        {(person.isMe || !person.hasAccess) && <small>{person.hasAccess ? "you" : "shut out"}</small>}
      </th>
      <Cell org={org} label={`Role of ${person.name}: ${roleNames[person.role]}`} onClick={() => changeRole(org, person)}>
        {roleNames[person.role]}
      </Cell>
      {columns.map(({ collection, at }) => (
        <LevelCell
          key={collection.slug}
          org={org}
          about={`${person.name} in ${collection.slug}`}
          cell={person.cells[at]}
          onClick={(cell) => changeGrant(org, person, collection, cell)}
        />
      ))}
      {org.isFormat2 && (
        <>
          <Cell org={org} label={`Teams of ${person.name}: ${teams || "None"}`} onClick={() => changeTeams(org, person)}>
            <span class={teams ? "clipped" : "muted"}>{teams || "None"}</span>
          </Cell>
          <Cell org={org} label={`Expiry of ${person.name}: ${expiryOf(person)}`} onClick={() => changeExpiry(org, person)}>
            <span class={person.expiresAt ? undefined : "muted"}>{expiryOf(person)}</span>
          </Cell>
        </>
      )}
    </tr>
  );
}

function TeamRow({ org, team, columns }: { org: Org; team: OrgTeam; columns: Column[] }) {
  return (
    <tr class="team">
      <th scope="row">
        {team.name}
        <small>{count(team.size, "person", "people")}</small>
      </th>
      <td class="muted">Team</td>
      {columns.map(({ collection, at }) => (
        <LevelCell
          key={collection.slug}
          org={org}
          about={`Team ${team.name} in ${collection.slug}`}
          cell={team.cells[at]}
          onClick={(cell) => changeTeamGrant(org, team, collection, cell)}
        />
      ))}
      <td>{org.mayManage && <IconButton icon={Trash2} label={`Remove the team ${team.name}`} onClick={() => removeTeam(org, team)} />}</td>
      <td />
    </tr>
  );
}

function LevelCell({ org, about, cell, onClick }: { org: Org; about: string; cell?: OrgCell; onClick: (cell: OrgCell) => void }) {
  if (!cell) {
    return <td />;
  }
  const sources = sourcesOf(cell);
  return (
    <Cell org={org} label={`${about}: ${levelNames[cell.level]}${sources && ` by ${sources}`}`} onClick={() => onClick(cell)}>
      <span class={`org-level ${cell.level}${sources && " derived"}`}>{cell.level === "none" ? "–" : levelNames[cell.level]}</span>
      {sources && <small class="clipped"> by {sources}</small>}
    </Cell>
  );
}

function Cell({ org, label, onClick, children }: { org: Org; label: string; onClick: () => void; children: ComponentChildren }) {
  if (!org.mayManage) {
    return (
      <td aria-label={label}>
        <div class="org-cell">{children}</div>
      </td>
    );
  }
  return (
    <td>
      <button type="button" class="org-cell" aria-label={label} aria-haspopup="dialog" onClick={onClick}>
        {children}
      </button>
    </td>
  );
}
