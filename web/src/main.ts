// The page of relicario web.
import { loopbackCarrier } from "./api/loopback";
import { nextStateAmongTabs } from "./api/tabs";
import { startPage } from "./shell/start";

startPage(await loopbackCarrier(), nextStateAmongTabs);
