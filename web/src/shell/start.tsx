import "../kit/base.css";
import "../kit/kit.css";
import "./shell.css";
import { render } from "preact";
import { type Carrier, connect } from "../api/client";
import type { State } from "../api/methods.gen";
import { followState } from "../api/state";
import { askForProof } from "../kit/ask";
import { App } from "./App";
import { hideWhileAsleep, reportUse } from "./lock";
import { followAddress } from "./router";
import { runShortcut } from "./shortcuts";

/** startPage shows the UI on either engine. NextState is as followState takes it. */
export function startPage(carrier: Carrier, nextState: (after: number) => Promise<State>): void {
  connect(carrier, askForProof);
  followAddress();
  reportUse();
  addEventListener("keydown", runShortcut);
  render(<App />, document.body);
  hideWhileAsleep(() => render(null, document.body));
  followState(nextState);
}
