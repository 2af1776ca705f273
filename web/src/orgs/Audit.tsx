import { ScrollText } from "lucide-preact";
import { useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import type { AuditPage } from "../api/methods.gen";
import { Button } from "../kit/Button";
import { Empty, Loaded } from "../kit/Feedback";
import { TextField } from "../kit/Field";
import { count, moment } from "../kit/format";
import { Row, Rows } from "../kit/Page";
import { OrgPage } from "./OrgPage";
import { endOf, type Org, startOf } from "./org";

export function Audit({ vault }: { vault: string }) {
  return (
    <OrgPage vault={vault} screen="audit">
      {(org) => <FilteredAudit org={org} />}
    </OrgPage>
  );
}

const noFilter = { member: "", collection: "", from: "", to: "" };

function FilteredAudit({ org }: { org: Org }) {
  // Each query reads the whole history, so typing asks for none.
  const [typed, setTyped] = useState(noFilter);
  const [{ member, collection, from, to }, setFilter] = useState(noFilter);
  const [page, setPage] = useState(0);
  const query = useQuery("orgs.audit", { vault: org.vault, member, collection, since: startOf(from), until: to ? endOf(to) - 1 : 0, page });
  const field = (name: keyof typeof noFilter) => ({
    value: typed[name],
    onInput: (value: string) => setTyped({ ...typed, [name]: value }),
  });
  function submit(event: Event) {
    event.preventDefault();
    setFilter({ ...typed, member: typed.member.trim(), collection: typed.collection.trim() });
    setPage(0);
  }
  return (
    <>
      <form class="org-filters" onSubmit={submit}>
        <TextField label="Person" placeholder="Anyone" list="audit-people" {...field("member")} />
        <TextField label="Collection" placeholder="Any" list="audit-collections" {...field("collection")} />
        <TextField label="From" type="date" {...field("from")} />
        <TextField label="To" type="date" {...field("to")} />
        <Button type="submit" busy={!query.isCurrent && query.data !== undefined}>
          Filter
        </Button>
        <Suggestions id="audit-people" values={org.people.map((person) => person.name)} />
        <Suggestions id="audit-collections" values={org.collections.map(({ slug }) => slug)} />
      </form>
      <Loaded query={query} label="Reading the history…">
        {(data) => <Events data={data} onPage={setPage} />}
      </Loaded>
    </>
  );
}

function Suggestions({ id, values }: { id: string; values: string[] }) {
  return (
    <datalist id={id}>
      {[...new Set(values)].map((value) => (
        <option key={value} value={value} />
      ))}
    </datalist>
  );
}

function Events({ data: { events, total, page, pages }, onPage }: { data: AuditPage; onPage: (page: number) => void }) {
  if (total === 0) {
    return <Empty icon={ScrollText} title="Nothing matches" text="Give a person's whole name. Those who have left can be found too." />;
  }
  return (
    <>
      <div class="row spread">
        <p class="muted" role="status">
          {count(total, "event")}
          {pages > 1 && `, page ${page + 1} of ${pages}`}
        </p>
        {pages > 1 && (
          <div class="row">
            <Button disabled={page === 0} onClick={() => onPage(page - 1)}>
              Newer
            </Button>
            <Button disabled={page + 1 === pages} onClick={() => onPage(page + 1)}>
              Older
            </Button>
          </div>
        )}
      </div>
      <Rows>
        {events.map((event, at) => (
          <Row
            key={`${event.commit} ${at}`}
            title={`${event.actor} ${event.did}`}
            detail={[moment(event.at), event.device && `on ${event.device}`, event.detail].filter(Boolean).join(" · ")}
          >
            <code class="muted org-commit">
              {event.action} {event.commit}
            </code>
          </Row>
        ))}
      </Rows>
      <p class="muted">Signatures prove who made each change, and in which order. A date is its signer's claim.</p>
    </>
  );
}
