import type { Route } from "../shell/router";
import { Audit } from "./Audit";
import { Collections } from "./Collections";
import { Exposed } from "./Exposed";
import { Access } from "./Grid";
import { Invite } from "./Invite";
import { NewOrg } from "./NewOrg";
import { OrgList } from "./OrgList";
import { Person } from "./Person";
import { Upgrade } from "./Upgrade";
import "./orgs.css";

export const orgRoutes: Route[] = [
  { pattern: "orgs", render: () => <OrgList /> },
  // No vault can be called "-".
  { pattern: "orgs/-/new", render: () => <NewOrg /> },
  { pattern: "orgs/?", render: ([vault = ""]) => <Access key={vault} vault={vault} /> },
  { pattern: "orgs/?/collections", render: ([vault = ""]) => <Collections key={vault} vault={vault} /> },
  { pattern: "orgs/?/exposed", render: ([vault = ""]) => <Exposed key={vault} vault={vault} /> },
  { pattern: "orgs/?/audit", render: ([vault = ""]) => <Audit key={vault} vault={vault} /> },
  { pattern: "orgs/?/invite", render: ([vault = ""]) => <Invite key={vault} vault={vault} /> },
  { pattern: "orgs/?/upgrade", render: ([vault = ""]) => <Upgrade key={vault} vault={vault} /> },
  { pattern: "orgs/?/people/?", render: ([vault = "", id = ""]) => <Person key={`${vault} ${id}`} vault={vault} id={id} /> },
];
