// The page of the phone's app.
import { call } from "../api/client";
import { startPage } from "../shell/start";
import { workerCarrier } from "./carrier";

startPage(workerCarrier(), (after) => call("state", { after }));
