import { CopyCheck, History, Paperclip, Trash2 } from "lucide-preact";
import type { ImportRemark, ImportReport } from "../api/methods.gen";
import { count } from "../kit/format";
import { itemTypeOf } from "../kit/itemTypes";
import { Row, Rows, Section } from "../kit/Page";
import { More } from "./Step";

/** Report shows a preview, or the result of an import. */
export function Report({ report }: { report: ImportReport }) {
  const counts = [
    ...report.byType.map(({ type, count }) => ({ icon: itemTypeOf(type).icon, label: itemTypeOf(type).plural, count })),
    { icon: Trash2, label: "Of these, in the trash as they were there", count: report.trashed },
    { icon: Paperclip, label: "Attachments", count: report.attachments },
    { icon: History, label: "Earlier values", count: report.oldValues },
    { icon: CopyCheck, label: "Skipped, as they are here already", count: report.present },
  ].filter((line) => line.count > 0);
  const unlisted = report.added - report.titles.length;
  return (
    <>
      {counts.length > 0 && (
        <Rows>
          {counts.map((line) => (
            <Row key={line.label} icon={line.icon} title={line.label}>
              {line.count.toLocaleString("en")}
            </Row>
          ))}
        </Rows>
      )}
      {report.titles.length > 0 && (
        <More label="What will be added" open={report.titles.length <= 8}>
          <Rows>
            {report.titles.map(({ title, type }, at) => (
              <Row key={at} icon={itemTypeOf(type).icon} title={title} />
            ))}
          </Rows>
          {unlisted > 0 && <p class="muted">And {count(unlisted, "more item")}.</p>}
        </More>
      )}
      {report.guessed.length > 0 && (
        <Section title="How the columns are read">
          <p class="muted">The file does not say which program wrote it. If a guess is wrong, name that column under Options.</p>
          <Rows>
            {report.guessed.map(({ number, name, field }) => (
              <Row key={number} title={`${number}. ${name}`}>
                {field || "a custom field"}
              </Row>
            ))}
          </Rows>
        </Section>
      )}
      <Remarks title="Left out" remarks={report.leftOut} />
      <Remarks title="Warnings" remarks={report.warnings} />
    </>
  );
}

const mostUnfolded = 8;

function Remarks({ title, remarks }: { title: string; remarks: ImportRemark[] }) {
  if (remarks.length === 0) {
    return null;
  }
  return (
    <More label={`${title} (${remarks.length.toLocaleString("en")})`} open={remarks.length <= mostUnfolded}>
      <Rows>
        {remarks.map(({ entry, text }, at) => (
          <Row key={at} title={entry || "The file"} detail={text} />
        ))}
      </Rows>
    </More>
  );
}
