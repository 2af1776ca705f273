import { Download, FileInput, Keyboard, LifeBuoy, MonitorSmartphone, Plus, RectangleEllipsis, Timer, Users, Vault } from "lucide-preact";
import { useQuery } from "../api/hooks";
import type { VaultSetup } from "../api/methods.gen";
import { isPhoneApp } from "../api/platform";
import { state } from "../api/state";
import { WebAppRow } from "../invitations/WebApp";
import { Button, LinkButton } from "../kit/Button";
import { Loaded } from "../kit/Feedback";
import { span } from "../kit/format";
import { Page, Row, Rows, Section } from "../kit/Page";
import { Locking } from "../phone/Locking";
import { RemoveRow } from "../phone/Storage";
import { StorageWarning } from "../phone/Warnings";
import { href } from "../shell/router";
import { showShortcuts } from "../shell/ShortcutHelp";
import { downloadKeyFile } from "../start/keyFile";

export const backToSettings = { href: href("settings"), label: "Settings" };

export function Settings() {
  const query = useQuery("settings.get", {});
  const add = (
    <LinkButton href={href("settings", "add")} kind="quiet" icon={Plus}>
      Add a vault
    </LinkButton>
  );
  return (
    <Page title="Settings">
      <Section title="Access">
        <Rows>
          <Row icon={MonitorSmartphone} href={href("settings", "devices")} title="Devices" detail="See them, add one or revoke one" />
          <Row icon={RectangleEllipsis} href={href("settings", "passphrase")} title="Passphrase" detail="Change what unlocks your vaults" />
          <Row icon={LifeBuoy} href={href("settings", "kit")} title="Recovery kit" detail="Your way back in if every device is lost" />
        </Rows>
      </Section>
      <Loaded query={query}>
        {(settings) => (
          <>
            <Section title="Vaults" actions={add}>
              <Rows>
                {settings.vaults.map((vault) => (
                  <VaultRow key={vault.name} vault={vault} />
                ))}
              </Rows>
              {isPhoneApp ? (
                <StorageWarning />
              ) : (
                <Rows>
                  <Row
                    icon={FileInput}
                    href={href("settings", "import")}
                    title="Import"
                    detail="From another password manager or a browser"
                  />
                </Rows>
              )}
            </Section>
            {isPhoneApp && <Locking lockAfter={settings.lockAfter} />}
            <Section title="This device">
              <Rows>
                {!isPhoneApp && <Row icon={Timer} title={idleText(settings.lockAfter)} detail={<IdleRemedy />} />}
                {!isPhoneApp && <WebAppRow />}
                <Row icon={Keyboard} title="Keyboard shortcuts" detail="Press ? on any screen to see those that work there">
                  <Button onClick={showShortcuts}>Show</Button>
                </Row>
                {isPhoneApp && <RemoveRow />}
              </Rows>
            </Section>
          </>
        )}
      </Loaded>
      <p class="muted settings-version">Relicario {state.value?.version}</p>
    </Page>
  );
}

function VaultRow({ vault }: { vault: VaultSetup }) {
  const detail = vault.fingerprint ? (
    <dl class="settings-facts">
      <dt>Fingerprint</dt>
      <dd class="mono">{vault.fingerprint}</dd>
      <dt>Server</dt>
      {vault.server ? (
        <dd class="mono">{vault.server}</dd>
      ) : (
        <dd>
          None. It is on this device alone. <a href={href("settings", "server", vault.name)}>Give it a server</a>
        </dd>
      )}
      {isPhoneApp && !vault.isOrg && (
        <>
          <dt>Key file</dt>
          <dd>
            <Button icon={Download} onClick={() => downloadKeyFile(vault.name)}>
              Download a copy
            </Button>
          </dd>
        </>
      )}
    </dl>
  ) : (
    <>
      It is not open. <a href={href("sync")}>See why</a>
    </>
  );
  return <Row icon={vault.isOrg ? Users : Vault} title={vault.name} detail={detail} />;
}

function IdleRemedy() {
  return (
    <>
      To change that, run <code>relicario settings set ui-lock-after 15m</code> and start Relicario again.
    </>
  );
}

function idleText(seconds: number): string {
  if (seconds === 0) {
    return "Never locks by itself";
  }
  return `Locks after ${span(seconds)} without use`;
}
