import { editorRoutes } from "../editor/routes";
import { healthRoutes } from "../health/routes";
import { itemRoutes } from "../items/routes";
import { orgRoutes } from "../orgs/routes";
import { settingsRoutes } from "../settings/routes";
import { startRoutes } from "../start/routes";
import { syncRoutes } from "../sync/routes";
import type { Route } from "./router";

/** routes has every screen of an unlocked device. The first that fits is shown. */
export const routes: Route[] = [
  // One line for each folder of screens.
  ...healthRoutes,
  ...settingsRoutes,
  ...itemRoutes,
  ...startRoutes,
  ...orgRoutes,
  ...editorRoutes,
  ...syncRoutes,
];
