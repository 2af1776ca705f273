import { Undo2 } from "lucide-preact";
import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { EarlierField, ItemRef, ItemVersion } from "../api/methods.gen";
import { refreshState } from "../api/state";
import { askToConfirm } from "../kit/ask";
import { Button } from "../kit/Button";
import { Badge, Loaded } from "../kit/Feedback";
import { moment } from "../kit/format";
import { Rows, Section } from "../kit/Page";
import { attempt, toast } from "../kit/toast";
import { go, itemHref } from "../shell/router";
import { Heading, Pane } from "./Detail";
import { FieldRow, partLabel } from "./FieldRow";
import { AttachmentRow } from "./ItemParts";

export function History({ item }: { item: ItemRef }) {
  const row = useQuery("items.get", item).data?.row;
  const history = useQuery("items.history", item);
  return (
    <Pane back={itemHref(item)} backLabel="Back to the item">
      {row ? <Heading row={row}>History</Heading> : <h1>History</h1>}
      <Loaded query={history} label="Reading the history…">
        {({ versions, earlier }) => (
          <>
            {earlier.length > 0 && <EarlierValues item={item} earlier={earlier} />}
            <ol class="versions" aria-label="Versions">
              {versions.map((version, at) => (
                <Version key={version.commit} item={item} version={version} isCurrent={at === 0} canChange={row?.canChange === true} />
              ))}
            </ol>
          </>
        )}
      </Loaded>
    </Pane>
  );
}

interface VersionProps {
  item: ItemRef;
  version: ItemVersion;
  isCurrent: boolean;
  canChange: boolean;
}

function Version({ item, version, isCurrent, canChange }: VersionProps) {
  const { number, commit, changed } = version;
  const [showsAll, setShowsAll] = useState(false);
  const action = useAction();
  const fields = version.fields.filter((field) => showsAll || changed.includes(field.name));
  const attachments = showsAll || changed.includes("attachments") ? version.attachments : [];
  async function revert() {
    if (await askToConfirm({ title: `Go back to version ${number}?`, text: "The present values stay in the history.", verb: "Go back" })) {
      await call("items.revert", { item, commit });
      await refreshState();
      toast(`Went back to version ${number}.`);
      go(itemHref(item), { replace: true });
    }
  }
  return (
    <li class="version">
      <div class="row">
        <h2>Version {number}</h2>
        {isCurrent && <Badge tone="info">Current</Badge>}
      </div>
      <p class="muted">
        {moment(version.date)}, by <bdi>{version.signer || "an unsigned commit"}</bdi>
      </p>
      <div class="row">
        {changed.map((part) => (
          <Badge key={part}>
            <bdi>{partLabel(part)}</bdi>
          </Badge>
        ))}
      </div>
      {fields.length + attachments.length > 0 && (
        <Rows>
          {fields.map((field) => (
            <FieldRow key={field.key} field={field} fetchValue={() => call("items.versionValue", { item, commit, key: field.key })} />
          ))}
          {attachments.map((file) => (
            <AttachmentRow
              key={file.id + file.name}
              file={file}
              fetchBytes={() => call("items.versionAttachment", { item, commit, key: file.id })}
            />
          ))}
        </Rows>
      )}
      {version.isReadable && (
        <div class="row version-actions">
          <Button kind="quiet" onClick={() => setShowsAll(!showsAll)}>
            {showsAll ? "Show only changes" : "Show all fields"}
          </Button>
          {canChange && !isCurrent && (
            <Button kind="quiet" icon={Undo2} busy={action.busy} onClick={() => action.run(() => attempt(revert))}>
              Go back to this
            </Button>
          )}
        </div>
      )}
    </li>
  );
}

function EarlierValues({ item, earlier }: { item: ItemRef; earlier: EarlierField[] }) {
  return (
    <Section title="Earlier values">
      <Rows>
        {earlier.map(({ field, nth, replacedAt }) => (
          <FieldRow
            key={`${field.key} ${nth} ${replacedAt}`}
            field={field}
            remark={`until ${moment(replacedAt)}`}
            fetchValue={() => call("items.earlierValue", { item, key: field.key, nth, replacedAt })}
          />
        ))}
      </Rows>
    </Section>
  );
}
