import { isPhoneApp } from "../api/platform";
import { path, type Route, renderRoute } from "../shell/router";
import { Arrived } from "./Arrived";
import { Create } from "./Create";
import { Import } from "./Import";
import { Join } from "./Join";
import { Kit } from "./Kit";
import { openedLink } from "./link";
import { Recover } from "./Recover";
import { SetServer } from "./SetServer";
import { Ways } from "./Ways";
import "./start.css";

/** These work on a device without a vault too. */
const addRoutes: Route[] = [
  { pattern: "settings/add", render: () => <Ways /> },
  { pattern: "settings/add/create", render: () => <Create /> },
  { pattern: "settings/add/join", render: () => <JoinByAnyCode /> },
  { pattern: "settings/add/recover", render: () => <Recover /> },
];

export const startRoutes: Route[] = [
  ...addRoutes,
  { pattern: "settings/added", render: () => <Arrived /> },
  { pattern: "settings/server/?", render: ([vault = ""]) => <SetServer key={vault} vault={vault} /> },
  { pattern: "settings/kit", render: () => <Kit /> },
  ...(isPhoneApp ? [] : [{ pattern: "settings/import", render: () => <Import /> }]),
];

function JoinByAnyCode() {
  return <Join key={openedLink.value} link={openedLink.value} />;
}

/** FirstRun is all that a device without a vault shows. */
export function FirstRun() {
  return renderRoute(addRoutes, path.value) ?? <Ways />;
}
