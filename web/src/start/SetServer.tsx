import { CloudCheck, Compass } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction } from "../api/hooks";
import { isPhoneApp } from "../api/platform";
import { refreshState, vaultNamed } from "../api/state";
import { Button, LinkButton } from "../kit/Button";
import { Banner, Empty } from "../kit/Feedback";
import { TextArea } from "../kit/Field";
import { Form } from "../kit/Form";
import { Page } from "../kit/Page";
import { href } from "../shell/router";
import { useInviteAddress, WebAddressField } from "./WebAddress";

export function SetServer({ vault }: { vault: string }) {
  const [server, setServer] = useState("");
  const invite = useInviteAddress(server);
  const action = useAction();
  const standing = vaultNamed(vault)?.sync.standing;
  async function send() {
    await call("start.setServer", { vault, server, webAddress: await invite.read() });
    await refreshState();
  }
  const lead = "A server keeps an encrypted copy, and passes changes between devices. It cannot read your secrets.";
  return (
    <Page title={`A server for “${vault}”`} lead={lead} back={{ href: href("settings"), label: "Settings" }}>
      {standing === undefined && <Empty icon={Compass} title="This device has no such vault" />}
      {standing === "local" && (
        <div class="card padded">
          <Form action={action} onSubmit={send}>
            <TextArea
              label={isPhoneApp ? "Invite" : "Invite or address"}
              name="server"
              value={server}
              onInput={setServer}
              hint={`An invite from whoever runs the server${isPhoneApp ? "" : ", or the address of an empty git repository"}.`}
              rows={3}
              mono
              autofocus
            />
            <WebAddressField code={invite.code} typed={invite.web} />
            <div class="actions">
              <Button type="submit" kind="primary" busy={action.busy}>
                Use this server
              </Button>
            </div>
          </Form>
        </div>
      )}
      {standing !== undefined && standing !== "local" && (
        <>
          {action.failure && <Banner tone="warning">{action.failure.message}</Banner>}
          <Empty icon={CloudCheck} title={`“${vault}” has a server`} text="You can now add other devices, and print a recovery kit.">
            <LinkButton kind="primary" href={href("settings", "kit")}>
              Print a recovery kit
            </LinkButton>
            <LinkButton href={href("sync")}>See how it syncs</LinkButton>
          </Empty>
        </>
      )}
    </Page>
  );
}
