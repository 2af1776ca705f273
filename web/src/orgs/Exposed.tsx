import { KeyRound, ShieldCheck } from "lucide-preact";
import { useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import type { ExposedItem, OrgExposed } from "../api/methods.gen";
import { Button } from "../kit/Button";
import { Badge, Banner, Empty, Loaded } from "../kit/Feedback";
import { count } from "../kit/format";
import { Row, Rows, Section } from "../kit/Page";
import { itemHref } from "../shell/router";
import { OrgPage } from "./OrgPage";

const rowsAtOnce = 100;

export function Exposed({ vault }: { vault: string }) {
  const query = useQuery("orgs.exposed", { vault });
  return (
    <OrgPage vault={vault} screen="exposed">
      {() => (
        <Loaded query={query} label="Comparing with the history…">
          {(exposed) => <ExposedList {...exposed} />}
        </Loaded>
      )}
    </OrgPage>
  );
}

function ExposedList({ items, gaps }: OrgExposed) {
  const [most, setMost] = useState(rowsAtOnce);
  return (
    <>
      {gaps.map((gap) => (
        <Banner key={gap} tone="warning">
          {gap}
        </Banner>
      ))}
      {items.length === 0 ? (
        <Empty
          icon={ShieldCheck}
          title={gaps.length > 0 ? "Nothing to change in what you can open" : "No secrets to change"}
          text="When someone loses access, the secrets that they could read are listed here until you have changed them."
        />
      ) : (
        <Section title={`${count(items.length, "item")} to change`}>
          <p class="muted">
            Someone who has lost access may still know these secrets. Change each where it is used, and then here. It then leaves the list.
          </p>
          <Rows>
            {items.slice(0, most).map((item) => (
              <ExposedRow key={`${item.collection}/${item.id}`} item={item} />
            ))}
          </Rows>
          {items.length > most && <Button onClick={() => setMost(most + rowsAtOnce)}>Show more</Button>}
        </Section>
      )}
    </>
  );
}

function ExposedRow({ item }: { item: ExposedItem }) {
  const detail = `${item.collection} · ${item.fields.join(", ")} · known to ${item.people.join(", ")}`;
  if (item.purged) {
    return (
      <Row
        icon={KeyRound}
        title={item.title}
        detail={`${detail}. The item is gone, but its secrets may still work: change them where they are used. It stays listed all the same.`}
      >
        <Badge>Deleted</Badge>
      </Row>
    );
  }
  if (item.inTrash) {
    const remedy = "Its secrets may still work. Restore it to change them.";
    return (
      <Row icon={KeyRound} title={item.title} detail={`${detail}. ${remedy}`} href={itemHref(item)}>
        <Badge>In the trash</Badge>
      </Row>
    );
  }
  return <Row icon={KeyRound} title={item.title} detail={detail} href={item.editable ? itemHref(item, "edit") : itemHref(item)} />;
}
