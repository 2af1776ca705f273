import "./kit/base.css";
import "./kit/kit.css";
import "./shell/shell.css";
import { render } from "preact";
import { connect } from "./api/client";
import { loopbackCarrier } from "./api/loopback";
import { followState } from "./api/state";
import { askForProof } from "./kit/ask";
import { App } from "./shell/App";
import { reportUse } from "./shell/lock";
import { followAddress } from "./shell/router";
import { runShortcut } from "./shell/shortcuts";

connect(await loopbackCarrier(), askForProof);
followAddress();
reportUse();
addEventListener("keydown", runShortcut);
render(<App />, document.body);
followState();
