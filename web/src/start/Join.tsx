import { useEffect, useRef, useState } from "preact/hooks";
import { call, Failure, failureOf } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { FoundCode } from "../api/methods.gen";
import { state } from "../api/state";
import { Button } from "../kit/Button";
import { Working } from "../kit/Feedback";
import { Checkbox, SecretField, TextArea, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { arrive, isFirstRun } from "./arrival";
import { isKit, useCode } from "./code";
import { NewPassphrase, type TypedPassphrase, usePassphrase } from "./Passphrase";
import { More, Step } from "./Step";
import { useWebAddress, WebAddressField } from "./WebAddress";

/** Join takes a pasted code, unless a link has opened the app. */
export function Join({ link }: { link?: string }) {
  const action = useAction();
  const code = useCode("join", action, link);
  const passphrase = usePassphrase();
  const [name, setName] = useState("");
  const [deviceName, setDeviceName] = useState("");
  const usualName = useQuery("start.defaults", {}).data?.deviceName;
  const web = useWebAddress();
  const [hasOnlyOrgs, setOnlyOrgs] = useState(false);
  const [earlier, setEarlier] = useState<string>();
  const [waitsFor, setWaitsFor] = useState<FoundCode>();
  // The first try seals this device's key with whatever was typed, and a later one has to open that.
  const firstTyped = useRef("");
  const wait = useRef<AbortController>(null);
  useEffect(() => () => wait.current?.abort(), []);

  const isNew = (found: FoundCode) => isFirstRun() && (found.kind === "member" || (found.kind === "device" && hasOnlyOrgs));

  async function join() {
    const found = await code.read();
    const typed = isNew(found) ? passphrase.confirmed() : passphrase.text || (earlier ?? "");
    const tried = [earlier, firstTyped.current].flatMap((text) => text || []);
    const params = { code: found.text, name, deviceName, webAddress: web.of(found), passphrase: typed, earlier: tried };
    firstTyped.current ||= typed;
    const controller = new AbortController();
    wait.current = controller;
    setWaitsFor(found);
    try {
      await arrive("joined", () => call("start.join", params, controller.signal));
      code.discard();
    } catch (error) {
      if (failureOf(error).field === "earlier") {
        setEarlier(earlier ?? "");
      }
      throw controller.signal.aborted ? new Failure({ code: "cancelled", message: "That was cancelled." }) : error;
    } finally {
      setWaitsFor(undefined);
    }
  }

  const found = isKit(code.found) || code.found?.kind === "invite" ? undefined : code.found;
  const mayBeWrongAddress = action.failure && (action.failure.field ?? "webAddress") === "webAddress";
  const lead = code.isGiven
    ? "Go on only if you expected this invitation."
    : "Get the code or its link from a device that has the vault, or from whoever runs the org.";
  return (
    <Step title={code.isGiven ? "Join by invitation" : "Join with a code"} lead={lead}>
      {waitsFor && <Waiting code={waitsFor} onStop={() => wait.current?.abort()} />}
      <div hidden={Boolean(waitsFor)}>
        <Form action={action} onSubmit={join}>
          {code.isGiven ? (
            found && <Invited code={found} webAddress={web.of(found)} />
          ) : (
            <TextArea
              label="Code"
              name="code"
              value={code.text}
              onInput={code.setText}
              hint={found ? describe(found, web.of(found)) : link && "The link is cut short. Scan it again, or paste the code."}
              rows={3}
              mono
              autofocus
            />
          )}
          {found && (!found.webAddress || mayBeWrongAddress) && <WebAddressField code={found} typed={web} />}
          {found && isNew(found) && (
            <NewPassphrase typed={passphrase} hint="It is yours alone, and unlocks this device. An org has none." />
          )}
          {found && !isNew(found) && <KnownPassphrase code={found} typed={passphrase} />}
          {found?.kind === "member" && (
            <TextField
              label="Device name"
              value={deviceName}
              onInput={setDeviceName}
              placeholder={usualName}
              hint="What the org will call this device."
            />
          )}
          {found?.kind === "device" && isFirstRun() && (
            <Checkbox label="I have only orgs, and no vault of my own" checked={hasOnlyOrgs} onChange={setOnlyOrgs} />
          )}
          {(earlier !== undefined || action.failure?.field === "earlier") && (
            <SecretField label="This device’s earlier passphrase" name="earlier" value={earlier ?? ""} onInput={setEarlier} />
          )}
          {found && !isFirstRun() && (
            <More label={`Give “${found.vaults[0]}” another name`}>
              <TextField label="Name on this device" value={name} onInput={setName} placeholder={found.vaults[0]} />
            </More>
          )}
          <Button type="submit" kind="primary" busy={action.busy}>
            Join
          </Button>
        </Form>
      </div>
    </Step>
  );
}

function describe(code: FoundCode, webAddress: string): string {
  const what = code.kind === "member" ? "This invites you to the org" : "This code adds this device to";
  const server = serverOf(code, webAddress);
  return `${what} “${code.vaults[0]}”.${server && ` Its server is ${server}.`}`;
}

function serverOf(code: FoundCode, webAddress: string): string {
  return webAddress.replace(/^https:\/\//, "") || code.host;
}

function Invited({ code, webAddress }: { code: FoundCode; webAddress: string }) {
  return (
    <dl class="start-invited">
      <dt>{code.kind === "member" ? "Org" : "Vault"}</dt>
      <dd>{code.vaults[0]}</dd>
      <dt>Server</dt>
      <dd>{serverOf(code, webAddress)}</dd>
    </dl>
  );
}

function KnownPassphrase({ code, typed }: { code: FoundCode; typed: TypedPassphrase }) {
  const isForOrg = code.kind === "member" || code.kind === "join_org";
  if (isForOrg && !isFirstRun()) {
    return null;
  }
  let hint = "The one that you type on your other device.";
  if (isForOrg) {
    hint = "The one that you chose when this device’s key was made.";
  } else if (!isFirstRun()) {
    hint += " Leave it empty for an org.";
  }
  const label = isForOrg ? "This device’s passphrase" : "The vault’s passphrase";
  return <SecretField label={label} name="passphrase" value={typed.text} onInput={typed.setText} hint={hint} />;
}

function Waiting({ code, onStop }: { code: FoundCode; onStop: () => void }) {
  const { data: words, reload } = useQuery("start.words", { code: code.text });
  const revision = state.value?.revision;
  useEffect(reload, [revision]);
  const isInvitation = code.kind === "member" || code.kind === "device";
  return (
    <div class="stack">
      <div class="stack" aria-live="polite">
        {words && words.length > 0 && (
          <>
            <p>The inviting device must show these same words. Confirm them there, or read them to whoever invited you.</p>
            <ol class="start-words mono" aria-label="Words to compare">
              {words.map((word, at) => (
                <li key={at}>{word}</li>
              ))}
            </ol>
          </>
        )}
      </div>
      <Working label={isInvitation ? "Waiting for the inviting device…" : "Fetching the vault…"} />
      {isInvitation && (
        <p class="muted">It lets you in when it is next open and online. You can stop, and join with the same code later.</p>
      )}
      <Button onClick={onStop}>Stop waiting</Button>
    </div>
  );
}
