import type { Route } from "../shell/router";
import { SyncPage } from "./SyncPage";
import "./sync.css";

export const syncRoutes: Route[] = [{ pattern: "sync", render: () => <SyncPage /> }];
