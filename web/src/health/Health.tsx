import { CircleCheck, HeartPulse, ShieldCheck } from "lucide-preact";
import { useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import type { HealthFinding, HealthReport } from "../api/methods.gen";
import { isPhoneApp } from "../api/platform";
import { Button, LinkButton } from "../kit/Button";
import { Banner, Empty, Loaded } from "../kit/Feedback";
import { count, placeName } from "../kit/format";
import { Page, Row, Rows, Section } from "../kit/Page";
import { href, itemHref } from "../shell/router";
import { type Topic, topics } from "./topics";
import "./health.css";

const pageSize = 50;

export function Health({ problem }: { problem?: string }) {
  const query = useQuery("health.report", {});
  return (
    <Page title="Health" lead="All your vaults are checked on this device. Nothing is sent anywhere, so breaches are not looked up.">
      <Loaded query={query} label="Checking your passwords…">
        {(report) => (
          <>
            {report.unchecked.map((text) => (
              <Banner key={text} tone="warning">
                {text}
              </Banner>
            ))}
            <Report report={report} wanted={problem} />
          </>
        )}
      </Loaded>
    </Page>
  );
}

function Report({ report, wanted }: { report: HealthReport; wanted?: string }) {
  const checked = `Checked ${count(report.passwords, "password")} in ${count(report.items, "item")}.`;
  const tiles = topics
    .map((topic) => ({ topic, findings: report.findings.filter(({ problem }) => topic.problems.includes(problem)) }))
    .filter(({ topic, findings }) => topic.allClear || findings.length > 0);
  const shown = tiles.find(({ topic }) => topic.name === wanted) ?? tiles.find(({ findings }) => findings.length > 0);
  if (report.items === 0 && report.findings.length === 0) {
    return (
      <Empty icon={HeartPulse} title="Nothing to check yet" text="Weak, reused and old passwords show up here, and cards that run out.">
        <LinkButton kind="primary" href={href("items", "new")}>
          Add an item
        </LinkButton>
        {!isPhoneApp && <LinkButton href={href("settings", "import")}>Import</LinkButton>}
      </Empty>
    );
  }
  if (!shown || report.findings.length === 0) {
    return <Empty icon={ShieldCheck} title="Nothing found" text={`${checked} None is weak, reused or old, and no card is running out.`} />;
  }
  return (
    <>
      <nav class="health-tiles" aria-label="Findings">
        {tiles.map(({ topic, findings }) => (
          <a
            key={topic.name}
            class={`card health-tile ${findings.length > 0 ? topic.name : "clear"}`}
            href={href("health", topic.name)}
            aria-current={topic === shown.topic ? "page" : undefined}
          >
            <strong>{findings.length.toLocaleString("en")}</strong> <topic.icon size={20} />
            <span>{topic.label}</span>
          </a>
        ))}
      </nav>
      <Findings key={shown.topic.name} {...shown} />
      <p class="muted health-total">{checked}</p>
    </>
  );
}

function Findings({ topic, findings }: { topic: Topic; findings: HealthFinding[] }) {
  const [limit, setLimit] = useState(pageSize);
  if (findings.length === 0) {
    return <Empty icon={CircleCheck} title={topic.allClear ?? ""} />;
  }
  const sizes = byGroup(findings);
  const groups = byGroup(findings.slice(0, limit));
  return (
    <Section title={topic.label}>
      <p class="muted">{topic.advice}</p>
      {[...groups].map(([group, members]) => (
        <div key={group} class="health-group">
          {group > 0 && <h3>One password, used {sizes.get(group)?.length.toLocaleString("en")} times</h3>}
          <Rows>
            {members.map((finding) => (
              <Row
                key={`${itemHref(finding.item)} ${finding.field}`}
                icon={topic.icon}
                href={itemHref(finding.item)}
                title={finding.title || "Untitled"}
                detail={detail(finding)}
              />
            ))}
          </Rows>
        </div>
      ))}
      {findings.length > limit && (
        <Button onClick={() => setLimit(limit * 2)}>Show more ({(findings.length - limit).toLocaleString("en")} left)</Button>
      )}
    </Section>
  );
}

function byGroup(findings: HealthFinding[]): Map<number, HealthFinding[]> {
  const groups = new Map<number, HealthFinding[]>();
  for (const finding of findings) {
    const members = groups.get(finding.group) ?? [];
    members.push(finding);
    groups.set(finding.group, members);
  }
  return groups;
}

function detail({ item, field, problem, detail }: HealthFinding): string {
  const isUsualField = field === "password" || field === "expiry";
  return [placeName(item), !isUsualField && field, problem !== "reused" && detail].filter(Boolean).join(" · ");
}
