import { useEffect, useRef } from "preact/hooks";
import { type Query, useQuery } from "../api/hooks";
import type { AccessLevel, OrgCell, OrgGrid, OrgPerson, OrgRole } from "../api/methods.gen";
import { vaultNamed } from "../api/state";
import { day } from "../kit/format";

/** An Org is a grid, with the name of its vault. */
export interface Org extends OrgGrid {
  vault: string;
}

export function useOrg(vault: string): Query<Org> {
  const query = useQuery("orgs.grid", { vault });
  // A push brings a removal into force without a new commit.
  const unsent = vaultNamed(vault)?.sync.unsent;
  const lastUnsent = useRef(unsent);
  useEffect(() => {
    if (unsent !== lastUnsent.current) {
      lastUnsent.current = unsent;
      query.reload();
    }
  });
  return { ...query, data: query.data && { ...query.data, vault } };
}

export const roles: OrgRole[] = ["member", "admin", "owner"];
export const roleNames: Record<OrgRole, string> = { member: "Member", admin: "Admin", owner: "Owner" };
export const roleHints: Record<OrgRole, string> = {
  member: "Reads or writes what they are granted.",
  admin: "Also writes in every collection that is not sealed, and manages members, teams and collections.",
  owner: "Also manages admins and owners.",
};

export const levels: AccessLevel[] = ["none", "read", "write"];
export const levelNames: Record<AccessLevel, string> = { none: "No access", read: "Read", write: "Write" };

/** sourcesOf is empty where a person's own grant is all there is. */
export function sourcesOf(cell: OrgCell): string {
  return cell.through?.join(", ") ?? "";
}

/** expiryOf names the last day of access. */
export function expiryOf({ expiresAt }: OrgPerson): string {
  if (expiresAt === 0) {
    return "Never";
  }
  return expiresAt * 1000 <= Date.now() ? "Expired" : day(expiresAt - 1);
}

/** startOf is when a day, as a date field gives it, begins here. It is zero for no day. */
export function startOf(date: string, daysLater = 0): number {
  const start = new Date(`${date}T00:00`);
  start.setDate(start.getDate() + daysLater);
  return start.getTime() / 1000 || 0;
}

export function endOf(date: string): number {
  return startOf(date, 1);
}
