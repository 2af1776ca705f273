import { PencilLine, WandSparkles } from "lucide-preact";
import { useEffect } from "preact/hooks";
import { draftsKept } from "../api/drafts";
import { useQuery } from "../api/hooks";
import { LinkButton } from "../kit/Button";
import { itemTypes } from "../kit/itemTypes";
import { Page, Row, Rows, Section } from "../kit/Page";
import { go, href } from "../shell/router";
import { useShortcut } from "../shell/shortcuts";

export function TypeChooser() {
  useShortcut("Escape", "Back to the items", () => go(href("items")));
  const drafts = useQuery("drafts.list", {});
  useEffect(() => {
    draftsKept().then(drafts.reload);
  }, []);
  // The editor names each draft by its own address.
  const waiting = drafts.data?.filter((draft) => draft.form.startsWith(href("items"))) ?? [];
  return (
    <Page title="New item" lead="What would you like to keep?" back={{ href: href("items"), label: "Items" }}>
      <ul class="type-chooser">
        {itemTypes.map(({ type, label, icon: Icon }) => (
          <li key={type}>
            <a class="card" href={href("items", "new", type)}>
              <span class="tile">
                <Icon size={20} />
              </span>
              {label}
            </a>
          </li>
        ))}
      </ul>
      {waiting.length > 0 && (
        <Section title="Not saved yet">
          <Rows>
            {waiting.map((draft) => (
              <Row key={draft.form} icon={PencilLine} title={draft.label} href={draft.form} />
            ))}
          </Rows>
        </Section>
      )}
      <div class="row">
        <LinkButton kind="quiet" icon={WandSparkles} href={href("items", "generator")}>
          Just generate a password
        </LinkButton>
      </div>
    </Page>
  );
}
