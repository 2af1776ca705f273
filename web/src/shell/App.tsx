import { isPhoneApp } from "../api/platform";
import { connectionFailure, state } from "../api/state";
import { Questions } from "../kit/ask";
import { Toasts } from "../kit/toast";
import { Stopped } from "../phone/Storage";
import { isAddingFirstVault } from "../start/arrival";
import { FirstRun } from "../start/routes";
import { Frame } from "./Frame";
import { Gate } from "./Gate";
import { Unlock } from "./Unlock";

/** App unmounts every screen at a lock, and with them all that they held. */
export function App() {
  return (
    <>
      <Screen />
      <Questions />
      <Toasts />
    </>
  );
}

function Screen() {
  const failure = connectionFailure.value;
  if (failure?.code === "not_admitted") {
    return (
      <Gate
        title="This page needs a new address"
        lead="Each address works once, and for ten minutes. For a new one, press Enter in the terminal where relicario web runs."
      />
    );
  }
  if (failure) {
    return isPhoneApp ? <Stopped failure={failure} /> : <Gate title="Relicario has stopped" lead={failure.message} />;
  }
  if (!state.value) {
    return null;
  }
  if (!state.value.hasVaults || isAddingFirstVault.value) {
    return <FirstRun />;
  }
  return state.value.locked ? <Unlock /> : <Frame />;
}
