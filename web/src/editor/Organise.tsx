import { useId } from "preact/hooks";
import { useQuery } from "../api/hooks";
import { vaults } from "../api/state";
import { Checkbox, SelectField, TextField } from "../kit/Field";
import { placeName } from "../kit/format";
import { Section } from "../kit/Page";
import { commonKeys, type Editing, fieldOf } from "./editing";

/** PlaceField never picks another place by itself, since that could share an item unasked. */
export function PlaceField({ editing }: { editing: Editing }) {
  const places = vaults.value
    .filter((vault) => !vault.problem)
    .flatMap((vault) => vault.writable.map((collection) => ({ vault: vault.name, collection })));
  const choices = places.map((place) => ({ value: placeName(place), label: placeName(place) }));
  const value = placeName(editing.typed);
  const isOpen = choices.some((choice) => choice.value === value);
  const sharedHint = isOpen && editing.typed.collection ? "All who have this collection can read it." : undefined;
  return (
    <SelectField
      label="Save in"
      name="place"
      value={value}
      choices={isOpen ? choices : [{ value, label: "Choose a place" }, ...choices]}
      hint={places.length > 0 ? sharedHint : "No open vault takes new items. Unlock one, or ask an admin for a collection."}
      onChange={(name) => editing.change(() => places.find((place) => placeName(place) === name) ?? {})}
    />
  );
}

const mostTagsOffered = 8;

export function Organise({ editing }: { editing: Editing }) {
  const { typed, change } = editing;
  const known = useQuery("editor.suggest", { vault: typed.vault }).data;
  const groupsId = useId();

  const tags = typed.tags.split(",").map((tag) => tag.trim());
  const last = tags.at(-1) ?? "";
  const wasShown = editing.shown.tags.split(",").some((tag) => tag.trim() === last);
  const begun = wasShown || known?.tags.includes(last) ? "" : last;
  const offered = (known?.tags ?? [])
    .filter((tag) => !tags.includes(tag) && tag.toLowerCase().startsWith(begun.toLowerCase()))
    .slice(0, mostTagsOffered);
  const addTag = (tag: string) => change(() => ({ tags: [...(begun ? tags.slice(0, -1) : tags), tag].filter(Boolean).join(", ") }));
  const suggestions = offered.length > 0 && (
    <div class="row">
      {offered.map((tag) => (
        <button key={tag} type="button" class="badge editor-tag" aria-label={`Add the tag ${tag}`} onClick={() => addTag(tag)}>
          + {tag}
        </button>
      ))}
    </div>
  );
  return (
    <Section title="Organise">
      <div class="card padded stack">
        <div class="editor-pair">
          <TextField
            label="Group"
            name={commonKeys.group}
            list={groupsId}
            placeholder="Such as work/servers"
            value={fieldOf(typed, commonKeys.group)?.value ?? ""}
            onInput={(value) => editing.changeField(commonKeys.group, { value })}
          />
          <TextField
            label="Tags"
            placeholder="Separated by commas"
            value={typed.tags}
            hint={suggestions}
            onInput={(tags) => change(() => ({ tags }))}
          />
        </div>
        <datalist id={groupsId}>
          {known?.groups.map((group) => (
            <option key={group} value={group} />
          ))}
        </datalist>
        <Checkbox label="Favourite" checked={typed.favourite} onChange={(favourite) => change(() => ({ favourite }))} />
        <Checkbox
          label="Ask for the passphrase each time"
          hint="Before a secret of this item is shown, copied or filled, even while the vault is unlocked."
          checked={typed.reprompt}
          onChange={(reprompt) => change(() => ({ reprompt }))}
        />
      </div>
    </Section>
  );
}
