import { FolderLock } from "lucide-preact";
import { useState } from "preact/hooks";
import { call, Failure, failureOf } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { ImportParams, ImportReport } from "../api/methods.gen";
import { vaults } from "../api/state";
import { useKeptView } from "../items/view";
import { Button, LinkButton } from "../kit/Button";
import { Banner, Empty, Working } from "../kit/Feedback";
import { Checkbox, SecretField, SelectField, TextArea, TextField } from "../kit/Field";
import { Form } from "../kit/Form";
import { count, placeName } from "../kit/format";
import { Page } from "../kit/Page";
import { href } from "../shell/router";
import { type ChosenFile, FileField } from "./FileField";
import { Report } from "./ImportReport";
import { More } from "./Step";

const detected = { format: "", encoding: "", delimiter: "", columns: "", skipLarge: false };
type Reading = typeof detected;

interface Preview {
  params: ImportParams;
  report: ImportReport;
}

export function Import() {
  const [preview, setPreview] = useState<Preview>();
  const [done, setDone] = useState<Preview>();
  const action = useAction();
  const view = useKeptView();
  const back = { href: href("settings"), label: "Settings" };

  async function run({ params }: Preview) {
    const report = await call("import.run", params);
    // An earlier search or filter would hide what has just come in.
    view.discard();
    setDone({ params: { ...params, content: "", password: "", keyFile: undefined }, report });
    setPreview(undefined);
  }

  function show(next: Preview) {
    action.forgetFailure();
    setPreview(next);
  }

  if (done) {
    return (
      <Page key="done" title="Import" back={back}>
        <Banner tone="good">
          Imported {count(done.report.added, "item")} into {placeName(done.params)}. Once you have checked them, delete the file, since it
          holds your secrets.
        </Banner>
        <Report report={done.report} />
        <div class="row">
          <LinkButton kind="primary" href={href("items")}>
            Go to your items
          </LinkButton>
          <Button onClick={() => setDone(undefined)}>Import another file</Button>
        </div>
      </Page>
    );
  }
  return (
    <Page
      title="Import"
      lead="Export from your old password manager or browser, and choose that file. You see a preview first."
      back={back}
    >
      <div hidden={Boolean(preview)}>
        <Choose onPreview={show} />
      </div>
      {preview && (
        <Form action={action} onSubmit={() => run(preview)}>
          <Banner tone="info">
            {preview.params.fileName} was read as {preview.report.format}. It would add {count(preview.report.added, "item")} to{" "}
            {placeName(preview.params)}. Nothing has changed yet.
          </Banner>
          {action.busy ? <Working label="Importing…" /> : <Report report={preview.report} />}
          <div class="actions">
            <Button disabled={action.busy} onClick={() => setPreview(undefined)}>
              Back
            </Button>
            <Button type="submit" kind="primary" busy={action.busy} disabled={preview.report.added === 0}>
              Import {count(preview.report.added, "item")}
            </Button>
          </div>
        </Form>
      )}
    </Page>
  );
}

function Choose({ onPreview }: { onPreview: (preview: Preview) => void }) {
  const [file, setFile] = useState<ChosenFile>();
  const [keyFile, setKeyFile] = useState<ChosenFile>();
  // The password is undefined until the file is found to need one.
  const [password, setPassword] = useState<string>();
  const [chosenPlace, setPlace] = useState("");
  const [reading, setReading] = useState(detected);
  const action = useAction();
  const places = vaults.value.flatMap((vault) => vault.writable.map((collection) => ({ vault: vault.name, collection })));
  const place = places.find((other) => placeName(other) === chosenPlace) ?? places[0];
  if (!place) {
    return (
      <Empty
        icon={FolderLock}
        title="There is nowhere to import to"
        text="You need a vault of your own, or a collection that you may change."
      />
    );
  }

  function choose(chosen?: ChosenFile) {
    action.forgetFailure();
    setFile(chosen);
    setPassword(undefined);
    setKeyFile(undefined);
  }

  const preview = async () => {
    if (!file) {
      throw new Failure({ code: "usage", field: "file", message: "Choose the file that you exported." });
    }
    const columns = reading.columns.split(/[\n,]/).flatMap((line) => line.trim() || []);
    const params = {
      ...place,
      ...reading,
      columns,
      fileName: file.name,
      content: file.content,
      password: password ?? "",
      keyFile: keyFile?.content,
    };
    try {
      onPreview({ params, report: await call("import.preview", params) });
    } catch (error) {
      if (failureOf(error).field !== "password" || password !== undefined) {
        throw error;
      }
      setPassword("");
    }
  };

  return (
    <div class="card padded">
      <Form action={action} onSubmit={preview}>
        <FileField
          label="Exported file"
          name="file"
          onChange={choose}
          hint="From 1Password, Bitwarden, KeePass, LastPass, Proton Pass, Dashlane, Enpass, NordPass, a browser or an authenticator, or any CSV."
        />
        {password !== undefined && (
          <>
            <SecretField
              label="The file’s password"
              name="password"
              value={password}
              onInput={setPassword}
              hint="This file is encrypted."
              autofocus
            />
            <FileField label="KeePass key file, if it has one" onChange={setKeyFile} />
          </>
        )}
        <SelectField
          label="Import into"
          name="place"
          value={placeName(place)}
          choices={places.map((other) => ({ value: placeName(other), label: placeName(other) }))}
          onChange={setPlace}
        />
        <ReadingOptions reading={reading} onChange={setReading} />
        <div class="actions">
          <Button type="submit" kind="primary" busy={action.busy}>
            Preview
          </Button>
        </div>
      </Form>
    </div>
  );
}

function ReadingOptions({ reading, onChange }: { reading: Reading; onChange: (reading: Reading) => void }) {
  const formats = useQuery("import.formats", {}).data ?? [];
  const choices = [{ value: "", label: "Detect it" }, ...formats.map(({ name, title }) => ({ value: name, label: title }))];
  const set = (change: Partial<Reading>) => onChange({ ...reading, ...change });
  return (
    <More label="Options">
      <SelectField label="Format" value={reading.format} choices={choices} onChange={(format) => set({ format })} />
      <div class="start-pair">
        <TextField label="Encoding" value={reading.encoding} onInput={(encoding) => set({ encoding })} hint="Such as windows-1250" />
        <TextField label="Delimiter" value={reading.delimiter} onInput={(delimiter) => set({ delimiter })} hint="One character, or tab" />
      </div>
      <TextArea
        label="Columns"
        value={reading.columns}
        onInput={(columns) => set({ columns })}
        hint="For a CSV: FIELD=COLUMN on each line, such as title=Site or password=4. The fields are title, username, password, url, totp, notes, group, tags and ignore."
        rows={3}
        mono
      />
      <Checkbox label="Leave out large attachments" checked={reading.skipLarge} onChange={(skipLarge) => set({ skipLarge })} />
    </More>
  );
}
