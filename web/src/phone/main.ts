// The page of the phone's app.

import { call } from "../api/client";
import { prepareApp } from "../install/install";
import { startPage } from "../shell/start";
import { followLinks } from "../start/link";
import { workerCarrier } from "./carrier";
import { keepStorageLasting } from "./lasting";
import { followPresence } from "./presence";
import { markVaults } from "./stored";

followLinks();
if (await prepareApp()) {
  markVaults();
  startPage(workerCarrier(), (after) => call("state", { after }));
  followPresence();
  keepStorageLasting();
}
