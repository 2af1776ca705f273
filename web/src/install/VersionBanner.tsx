import { X } from "lucide-preact";
import { state } from "../api/state";
import { Button, IconButton } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { reloadIntoNewVersion, versionNews } from "./updates";

export function VersionBanner() {
  function forget() {
    versionNews.value = undefined;
  }
  const dismiss = <IconButton icon={X} label="Dismiss" onClick={forget} />;
  switch (versionNews.value) {
    case "ready":
      return (
        <Banner tone="info" actions={<Button onClick={reloadIntoNewVersion}>Reload</Button>}>
          A new version is ready.{state.value?.locked === false && " Save what you are editing first."}
        </Banner>
      );
    case "updated":
      return (
        <Banner tone="info" actions={dismiss}>
          Relicario has been updated to {state.value?.version}.
        </Banner>
      );
    case "onlineOnly":
      return (
        <Banner tone="warning" actions={dismiss}>
          This browser did not keep the app, so it will not open offline. Free some space or leave private browsing, and reload.
        </Banner>
      );
    default:
      return null;
  }
}
