import { Download, Fingerprint, Paperclip } from "lucide-preact";
import { Fragment } from "preact";
import { call } from "../api/client";
import type { AttachmentBytes, ItemDetail, ShownAttachment, ShownField } from "../api/methods.gen";
import { IconButton } from "../kit/Button";
import { saveFile } from "../kit/files";
import { size } from "../kit/format";
import { Row, Rows, Section } from "../kit/Page";
import { attempt, toast } from "../kit/toast";
import { useShortcut } from "../shell/shortcuts";
import { CodeRow, copyCode } from "./CodeRow";
import { copyValue, FieldRow, fieldLabel } from "./FieldRow";

const isSeed = (field: ShownField) => field.kind === "totp";
const isNotes = (field: ShownField) => !field.isCustom && field.name === "notes";

/** ItemParts holds all that is revealed of an item, so a new key hides that again. */
export function ItemParts({ detail }: { detail: ItemDetail }) {
  const { fields, passkeys, attachments } = detail;
  const partOf = (key: string) => ({ item: detail.row.ref, key });
  const fetchValue = (field: ShownField) => () => call("items.value", partOf(field.key));
  function copyField(what: string, field?: ShownField) {
    if (!field) {
      toast(`This item has no ${what}.`);
    } else if (isSeed(field)) {
      copyCode(partOf(field.key));
    } else {
      copyValue(fieldLabel(field), fetchValue(field));
    }
  }
  const builtIn = (name: string) => fields.find((field) => !field.isCustom && field.name === name);
  const main = fields.find((field) => field.isMain);
  useShortcut("c", "Copy the password, or the main secret", () => copyField("password", main));
  useShortcut("u", "Copy the user name", () => copyField("user name", builtIn("username") ?? builtIn("email")));
  useShortcut("t", "Copy the one-time code", () => copyField("one-time code", fields.find(isSeed)));
  const rowsOf = (shown: ShownField[]) => (
    <Rows>
      {shown.map((field) => (
        <Fragment key={field.key}>
          {isSeed(field) && (
            <CodeRow
              part={partOf(field.key)}
              label={field.isCustom ? `${field.name} code` : "One-time code"}
              isGuarded={detail.reprompts}
            />
          )}
          <FieldRow field={field} fetchValue={fetchValue(field)} />
        </Fragment>
      ))}
    </Rows>
  );
  const inSection = (name: string) => fields.filter((field) => field.section === name && !isNotes(field));
  const sections = new Set(fields.map((field) => field.section).filter((name) => name !== ""));
  return (
    <>
      {inSection("").length > 0 && rowsOf(inSection(""))}
      {[...sections].map((name) => (
        <Section key={name} title={name}>
          {rowsOf(inSection(name))}
        </Section>
      ))}
      {fields.some(isNotes) && rowsOf(fields.filter(isNotes))}
      {passkeys.length > 0 && (
        <Section title="Passkeys">
          <Rows>
            {passkeys.map((passkey) => (
              <Row key={passkey.id} icon={Fingerprint} title={<bdi>{passkey.site}</bdi>} detail={<bdi>{passkey.user || passkey.id}</bdi>} />
            ))}
          </Rows>
        </Section>
      )}
      {attachments.length > 0 && (
        <Section title="Attachments">
          <Rows>
            {attachments.map((file) => (
              <AttachmentRow key={file.id + file.name} file={file} fetchBytes={() => call("items.attachment", partOf(file.id))} />
            ))}
          </Rows>
        </Section>
      )}
    </>
  );
}

export function AttachmentRow({ file, fetchBytes }: { file: ShownAttachment; fetchBytes: () => Promise<AttachmentBytes> }) {
  const download = () => attempt(async () => saveFile(file.name, (await fetchBytes()).content));
  return (
    <Row icon={Paperclip} title={<bdi>{file.name}</bdi>} detail={size(file.size)}>
      <IconButton icon={Download} label={`Download ${file.name}`} onClick={download} />
    </Row>
  );
}
