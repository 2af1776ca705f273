import { KeyRound, Printer, Users } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import type { PrintableKit, PrintedPart, VaultState } from "../api/methods.gen";
import { vaults } from "../api/state";
import { Button, LinkButton } from "../kit/Button";
import { Banner } from "../kit/Feedback";
import { Form } from "../kit/Form";
import { day } from "../kit/format";
import { Page, Row, Rows, Section } from "../kit/Page";
import { QrCode } from "../kit/QrCode";
import { href } from "../shell/router";
import "./kit.css";

export function Kit() {
  const [kit, setKit] = useState<PrintableKit>();
  const action = useAction();
  const isMade = kit !== undefined && kit.parts.length > 0;
  const printButton = (
    <Button kind="primary" icon={Printer} onClick={() => print()}>
      Print
    </Button>
  );
  return (
    <Page
      title="Recovery kit"
      lead={
        isMade
          ? "Print it now. It is shown only this once, and is gone when you leave or lock."
          : "A page to print, which gets you back in after you have lost every device."
      }
      back={{ href: href("settings"), label: "Settings" }}
      actions={isMade && printButton}
    >
      {kit?.leftOut.map(({ name, reason }) => (
        <Banner key={name} tone="warning">
          The kit does not cover “{name}”. {reason}
        </Banner>
      ))}
      {isMade ? (
        <Sheet kit={kit} />
      ) : (
        <Form action={action} onSubmit={async () => setKit(await call("kit.create", {}))}>
          <Section title="What it covers">
            <Rows>
              {vaults.value.map((vault) => (
                <Covered key={vault.name} vault={vault} />
              ))}
            </Rows>
          </Section>
          <p class="muted">
            A kit adds a spare key to each of these, listed among your devices. An earlier kit stays good until you revoke it there.
          </p>
          <div class="row">
            <Button
              type="submit"
              kind="primary"
              busy={action.busy}
              disabled={vaults.value.every((vault) => vault.sync.standing === "local")}
            >
              Create a kit
            </Button>
          </div>
        </Form>
      )}
    </Page>
  );
}

function Covered({ vault }: { vault: VaultState }) {
  const icon = vault.isOrg ? Users : KeyRound;
  if (vault.sync.standing !== "local") {
    return <Row icon={icon} title={vault.name} detail={vault.isOrg ? "Org" : "Personal vault"} />;
  }
  return (
    <Row icon={icon} title={vault.name} detail="Not covered, since a kit recovers from a server">
      <LinkButton href={href("settings", "server", vault.name)}>Give it a server</LinkButton>
    </Row>
  );
}

function Sheet({ kit }: { kit: PrintableKit }) {
  return (
    <article class="kit-sheet card">
      <h2>Relicario recovery kit</h2>
      <p>Made on {day(kit.made)}. Keep it away from your devices, and never write a passphrase on it.</p>
      <ol>
        <li>Install Relicario on a computer that you trust.</li>
        <li>
          There, run <code>relicario web</code>, and choose “Recover from a kit”.
        </li>
        <li>Scan each QR code, or type the text beside it. Spaces, line breaks and letter case do not matter.</li>
        <li>Revoke the devices that you lost.</li>
      </ol>
      {kit.parts.map((part) => (
        <Part key={part.vault} part={part} />
      ))}
      {kit.leftOut.map(({ name }) => (
        <p key={name}>This kit does not cover “{name}”.</p>
      ))}
    </article>
  );
}

function Part({ part }: { part: PrintedPart }) {
  return (
    <section>
      <h3>
        {part.isOrg ? "Org" : "Vault"} {part.vault}
      </h3>
      <p class={part.opensAlone ? "kit-danger" : undefined}>
        {part.needs}
        {part.opensAlone && " Whoever holds or photographs it can do all that you can there. Lock it away."}
      </p>
      <div class="kit-code">
        <QrCode text={part.code} label={`QR code for ${part.vault}`} />
        <pre>{part.grouped}</pre>
      </div>
      <p class="kit-small">
        If this page is lost or copied, revoke the device “{part.device}”. Its fingerprint is <code>{part.fingerprint}</code>
      </p>
    </section>
  );
}
