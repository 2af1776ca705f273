import { Copy, Download, Eye, EyeOff } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { RefusedChange, RefusedField, RefusedPartRef, RefusedRef } from "../api/methods.gen";
import { askToConfirm } from "../kit/ask";
import { Button, IconButton } from "../kit/Button";
import { copy } from "../kit/clipboard";
import { Dialog } from "../kit/Dialog";
import { Badge, Banner, Loaded } from "../kit/Feedback";
import { saveFile } from "../kit/files";
import { moment } from "../kit/format";
import { Row, Rows, Section } from "../kit/Page";
import { attempt, toast } from "../kit/toast";
import { Said } from "./Said";

export function RefusedChanges({ vault }: { vault: string }) {
  const query = useQuery("refused.list", { vault });
  return (
    <Section title={`Refused changes to ${vault}`}>
      <Loaded query={query}>
        {(changes) => (
          <Rows>
            {changes.map((change) => (
              <Change key={change.commit} vault={vault} change={change} />
            ))}
          </Rows>
        )}
      </Loaded>
    </Section>
  );
}

const mostTitles = 3;

function Change({ vault, change }: { vault: string; change: RefusedChange }) {
  const [isOpen, setOpen] = useState(false);
  const action = useAction();
  const { commit, titles, isWaiting } = change;
  const more = titles.length > mostTitles ? ` and ${titles.length - mostTitles} more` : "";

  async function retry() {
    await call("refused.retry", { vault, commit });
    toast("The change was made again.");
  }
  async function drop() {
    const question = isWaiting
      ? {
          title: "Set this change aside?",
          text: "It is undone here, so that the others can pass. You can retry it later.",
          verb: "Set aside",
        }
      : { title: "Drop this change?", text: "No other device has it, so what it holds is lost for good.", verb: "Drop", destroys: true };
    if (await askToConfirm(question)) {
      await call("refused.drop", { vault, commit });
    }
  }

  return (
    <li class="sync-refused">
      <div class="row">
        <h3>{titles.slice(0, mostTitles).join(", ") + more || change.message}</h3>
        <Badge tone="warning">{isWaiting ? "Tried at each sync" : "Set aside"}</Badge>
        <small class="muted">{moment(change.at)}</small>
      </div>
      <Said text={change.reason} />
      {action.failure && <Banner tone="danger">{action.failure.message}</Banner>}
      <div class="row">
        {titles.length > 0 && <Button onClick={() => setOpen(true)}>Show</Button>}
        {!isWaiting && (
          <Button busy={action.busy} onClick={() => action.run(retry)}>
            Retry
          </Button>
        )}
        <Button onClick={() => action.run(drop)}>{isWaiting ? "Set aside" : "Drop"}</Button>
      </div>
      {isOpen && <Content change={{ vault, commit }} onClose={() => setOpen(false)} />}
    </li>
  );
}

function Content({ change, onClose }: { change: RefusedRef; onClose: () => void }) {
  const query = useQuery("refused.show", change);
  const save = (name: string, part: RefusedPartRef) => attempt(async () => saveFile(name, await call("refused.attachment", part)));
  return (
    <Dialog title="What the change holds" onClose={onClose}>
      <Loaded query={query}>
        {(items) => (
          <>
            {items.map((item) => (
              <div key={item.id} class="section">
                <h3>{item.title}</h3>
                <Rows>
                  {item.fields.map((field) => (
                    <FieldRow key={field.key} field={field} part={{ ...change, item: item.id, key: field.key }} />
                  ))}
                  {item.attachments.map(({ key, name }) => (
                    <Row key={key} title={name} detail="attachment">
                      <IconButton icon={Download} label={`Save ${name}`} onClick={() => save(name, { ...change, item: item.id, key })} />
                    </Row>
                  ))}
                </Rows>
              </div>
            ))}
          </>
        )}
      </Loaded>
    </Dialog>
  );
}

function FieldRow({ field, part }: { field: RefusedField; part: RefusedPartRef }) {
  const [secret, setSecret] = useState<string>();
  const isShown = secret !== undefined;
  const read = async () => (field.isSecret ? call("refused.reveal", part) : field.value);
  const toggle = () => attempt(async () => setSecret(isShown ? undefined : await read()));
  const value = field.isSecret ? <p class="sync-text mono">{secret ?? "••••••••"}</p> : <p class="sync-text">{field.value}</p>;
  return (
    <Row title={value} detail={field.name}>
      {field.isSecret && (
        <IconButton icon={isShown ? EyeOff : Eye} label={`${isShown ? "Hide" : "Reveal"} ${field.name}`} onClick={toggle} />
      )}
      <IconButton icon={Copy} label={`Copy ${field.name}`} onClick={() => attempt(async () => copy("Value", await read()))} />
    </Row>
  );
}
