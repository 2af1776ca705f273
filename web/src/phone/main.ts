// The page of the phone's app.

import { call } from "../api/client";
import { prepareApp } from "../install/install";
import { startPage } from "../shell/start";
import { workerCarrier } from "./carrier";
import { keepStorageLasting } from "./lasting";
import { followPresence } from "./presence";

if (await prepareApp()) {
  startPage(workerCarrier(), (after) => call("state", { after }));
  followPresence();
  keepStorageLasting();
}
