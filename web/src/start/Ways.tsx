import { LifeBuoy, Plus, ScanLine, Users } from "lucide-preact";
import { isPhoneApp } from "../api/platform";
import { Page, Row, Rows } from "../kit/Page";
import { LossBanner } from "../phone/Storage";
import { Gate } from "../shell/Gate";
import { href } from "../shell/router";
import { isFirstRun } from "./arrival";

export function Ways() {
  const ways = (
    <Rows>
      <Row icon={Plus} href={href("settings", "add", "create")} title="Create a vault" detail="A new one, for your own secrets" />
      <Row
        icon={ScanLine}
        href={href("settings", "add", "join")}
        title="Join with a code"
        detail="From another device of yours, or from an org"
      />
      <Row icon={LifeBuoy} href={href("settings", "add", "recover")} title="Recover from a kit" detail="If you have lost every device" />
      {!isFirstRun() && (
        <Row icon={Users} href={href("orgs", "-", "new")} title="Start an org" detail="To share secrets with other people" />
      )}
    </Rows>
  );
  if (isFirstRun()) {
    return (
      <Gate title="Welcome to Relicario" lead="This device has no vault yet. How would you like to start?">
        {isPhoneApp && <LossBanner />}
        {ways}
      </Gate>
    );
  }
  return (
    <Page title="Add a vault" lead="A device can hold several vaults and orgs." back={{ href: href("settings"), label: "Settings" }}>
      {ways}
    </Page>
  );
}
