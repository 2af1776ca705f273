import type { Route } from "../shell/router";
import { Health } from "./Health";

export const healthRoutes: Route[] = [
  { pattern: "health", render: () => <Health /> },
  { pattern: "health/?", render: ([problem]) => <Health problem={problem} /> },
];
