import { Download, FileInput, KeyRound, LifeBuoy, MonitorSmartphone, Server, Users } from "lucide-preact";
import { useEffect } from "preact/hooks";
import type { ArrivedVault } from "../api/methods.gen";
import { isPhoneApp } from "../api/platform";
import { vaultNamed } from "../api/state";
import { Button, LinkButton } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { Page, Row, Rows, Section } from "../kit/Page";
import { StorageWarning } from "../phone/Warnings";
import { go, href } from "../shell/router";
import { lastArrival } from "./arrival";
import { downloadKeyFile } from "./keyFile";

const titles = { created: "Your vault is ready", joined: "This device has joined", recovered: "You are back in" };

export function Arrived() {
  const arrival = lastArrival.value;
  useEffect(() => {
    if (!arrival) {
      go(href("items"), { replace: true });
    }
  }, [arrival]);
  const first = arrival?.vaults[0];
  if (!arrival || !first) {
    return null;
  }
  return (
    <Page title={titles[arrival.way]}>
      {arrival.leftOut.map(({ name, reason }) => (
        <Banner key={name} tone="warning">
          This device did not get “{name}”. {reason}
        </Banner>
      ))}
      {arrival.notes.map((note) => (
        <Banner key={note} tone="info">
          {note}
        </Banner>
      ))}
      {arrival.way === "created" ? <SecondFactor vault={first} /> : <Vaults vaults={arrival.vaults} />}
      {arrival.way === "created" && <NextSteps vault={first.name} />}
      {arrival.way === "recovered" && (
        <Section title="Next">
          <Rows>
            <Row
              icon={MonitorSmartphone}
              href={href("settings", "devices")}
              title="Revoke the devices that you lost"
              detail="The kit stays good, so put it back in its place"
            />
          </Rows>
        </Section>
      )}
      {isPhoneApp && <StorageWarning />}
      <div class="row">
        <LinkButton kind={arrival.way === "joined" ? "primary" : "plain"} href={href("items")}>
          Go to your items
        </LinkButton>
      </div>
    </Page>
  );
}

function Vaults({ vaults }: { vaults: ArrivedVault[] }) {
  const detailOf = ({ isOrg, fingerprint }: ArrivedVault) => {
    const kind = isOrg ? "Org" : "Personal vault";
    return fingerprint ? `${kind}. Check that the other device shows the same fingerprint: ${fingerprint}` : kind;
  };
  return (
    <Rows>
      {vaults.map((vault) => (
        <Row key={vault.name} icon={vault.isOrg ? Users : KeyRound} title={vault.name} detail={detailOf(vault)} />
      ))}
    </Rows>
  );
}

function SecondFactor({ vault }: { vault: ArrivedVault }) {
  return (
    <section class="card padded stack">
      <h2>Back up your key file</h2>
      <p>
        It takes two things to open “{vault.name}”: your passphrase, and a key file that was made just now.{" "}
        {isPhoneApp ? "This browser keeps that, and loses it if its data is cleared." : "This device reads that by itself, from:"}
      </p>
      {!isPhoneApp && <code class="start-path">{vault.keyFile}</code>}
      <p>Keep a copy away from this device, and apart from your passphrase. Without both, nobody can open the vault.</p>
      <div class="row">
        <Button kind="primary" icon={Download} onClick={() => downloadKeyFile(vault.name)}>
          Download a copy
        </Button>
      </div>
    </section>
  );
}

function NextSteps({ vault }: { vault: string }) {
  return (
    <Section title="Next">
      <Rows>
        {vaultNamed(vault)?.sync.standing === "local" ? (
          <Row
            icon={Server}
            href={href("settings", "server", vault)}
            title="Give it a server"
            detail="It is on this device alone. Other devices and a recovery kit need a server"
          />
        ) : (
          <Row
            icon={LifeBuoy}
            href={href("settings", "kit")}
            title="Print a recovery kit"
            detail="It holds the key file too, and gets you back in if you lose every device"
          />
        )}
        {!isPhoneApp && (
          <Row
            icon={FileInput}
            href={href("settings", "import")}
            title="Import your passwords"
            detail="From another password manager or a browser"
          />
        )}
      </Rows>
    </Section>
  );
}
