import type { Route } from "../shell/router";
import { Devices } from "./Devices";
import { Passphrase } from "./Passphrase";
import { Settings } from "./Settings";
import "./settings.css";

export const settingsRoutes: Route[] = [
  { pattern: "settings", render: () => <Settings /> },
  { pattern: "settings/devices", render: () => <Devices /> },
  { pattern: "settings/passphrase", render: () => <Passphrase key="plain" /> },
  { pattern: "settings/passphrase/?/factor", render: ([vault]) => <Passphrase key={`factor ${vault}`} afterLossIn={vault} /> },
];
