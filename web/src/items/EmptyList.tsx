import { Import, KeyRound, Plus, SearchX, Trash2 } from "lucide-preact";
import { isPhoneApp } from "../api/platform";
import { Button, LinkButton } from "../kit/Button";
import { Empty } from "../kit/Feedback";
import { href } from "../shell/router";
import { facetIcon } from "./Filters";
import type { ViewProps } from "./view";

export function EmptyList({ view, setView }: ViewProps) {
  const [filter, ...others] = view.filters;
  if (filter?.kind === "place" && others.length === 0 && view.text.trim() === "" && !view.inTrash) {
    return (
      <Empty
        icon={facetIcon(filter)}
        title={`Nothing in ${filter.label} yet`}
        text="Choose it under “Save in” when you add an item, or move some here."
      >
        <Button onClick={() => setView({ ...view, filters: [] })}>Show all items</Button>
      </Empty>
    );
  }
  if (filter) {
    return (
      <Empty icon={SearchX} title="Nothing matches" text="Filters are hiding other items.">
        <Button onClick={() => setView({ ...view, filters: [] })}>Remove the filters</Button>
      </Empty>
    );
  }
  if (view.text.trim() !== "") {
    return (
      <Empty icon={SearchX} title="Nothing matches" text="A search looks at titles, user names, addresses, groups and tags.">
        <Button onClick={() => setView({ ...view, text: "" })}>Clear the search</Button>
        {!view.inTrash && <Button onClick={() => setView({ ...view, inTrash: true })}>Search the trash</Button>}
      </Empty>
    );
  }
  if (view.inTrash) {
    return (
      <Empty icon={Trash2} title="The trash is empty" text="Items that you move here can be restored.">
        <Button onClick={() => setView({ ...view, inTrash: false })}>Show your items</Button>
      </Empty>
    );
  }
  const where = isPhoneApp ? ", with Relicario on a computer" : "";
  return (
    <Empty
      icon={KeyRound}
      title="No items yet"
      text={`Add your first login, or bring everything over from another password manager${where}.`}
    >
      <LinkButton href={href("items", "new")} icon={Plus}>
        Add an item
      </LinkButton>
      {!isPhoneApp && (
        <LinkButton href={href("settings", "import")} icon={Import}>
          Import
        </LinkButton>
      )}
    </Empty>
  );
}
