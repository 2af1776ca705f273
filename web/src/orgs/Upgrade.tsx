import { useState } from "preact/hooks";
import { call } from "../api/client";
import { useAction, useQuery } from "../api/hooks";
import type { OrgUpgradePlan } from "../api/methods.gen";
import { Button } from "../kit/Button";
import { Banner, Loaded, Working } from "../kit/Feedback";
import { Checkbox } from "../kit/Field";
import { count } from "../kit/format";
import { Page, Row, Rows, Section } from "../kit/Page";
import { toast } from "../kit/toast";
import { go, href } from "../shell/router";

export function Upgrade({ vault }: { vault: string }) {
  const query = useQuery("orgs.planUpgrade", { vault });
  const action = useAction();
  const upgrade = (confirmed: string[]) =>
    action.run(async () => {
      await call("orgs.upgrade", { vault, confirmed });
      toast(`${vault} is in format 2.`);
      go(href("orgs", vault), { replace: true });
    });
  return (
    <Page
      title="Upgrade to format 2"
      back={{ href: href("orgs", vault), label: vault }}
      lead="Format 2 has a key for each collection, read-only grants, teams and expiry. Everyone keeps their role and grants."
    >
      {action.failure && <Banner tone="danger">{action.failure.message}</Banner>}
      {action.busy ? <Working label="Upgrading…" /> : <Loaded query={query}>{(plan) => <Plan plan={plan} onUpgrade={upgrade} />}</Loaded>}
    </Page>
  );
}

function Plan({ plan, onUpgrade }: { plan: OrgUpgradePlan; onUpgrade: (confirmed: string[]) => void }) {
  const [confirmed, setConfirmed] = useState<string[]>([]);
  const [isUpdated, setUpdated] = useState(false);
  return (
    <>
      <Rows>
        <Row title="Members" detail={`${count(plan.people, "person", "people")}, with ${count(plan.devices, "device")}`} />
        <Row title="New keys" detail={plan.rekeyed.join(", ") || "None"} />
        {plan.owed.length > 0 && <Row title="Their grantees replace these keys later" detail={plan.owed.join(", ")} />}
      </Rows>
      {plan.split.length > 0 && (
        <Section title="Devices that become people of their own">
          <p class="muted">To keep one with its person, check the fingerprint with them, and tick it.</p>
          {plan.split.map(({ id, name, fingerprint, cause, canConfirm }) => (
            <Checkbox
              key={id}
              label={`Keep with ${name}`}
              hint={`${fingerprint}: ${cause}.`}
              disabled={!canConfirm}
              checked={confirmed.includes(id)}
              onChange={(isKept) => setConfirmed(isKept ? [...confirmed, id] : confirmed.filter((other) => other !== id))}
            />
          ))}
        </Section>
      )}
      <Banner tone="warning">
        Update every server and every member's client first. Older releases refuse an org in format 2, and an upgrade never goes back.
      </Banner>
      <Checkbox label="They are all updated" checked={isUpdated} onChange={setUpdated} />
      <div class="actions">
        <Button kind="primary" disabled={!isUpdated} onClick={() => onUpgrade(confirmed)}>
          Upgrade for good
        </Button>
      </div>
    </>
  );
}
