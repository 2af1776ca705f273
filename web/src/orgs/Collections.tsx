import { Folder, FolderLock, FolderPlus, Trash2 } from "lucide-preact";
import { call } from "../api/client";
import type { OrgCollection } from "../api/methods.gen";
import { askToConfirm } from "../kit/ask";
import { Button, IconButton } from "../kit/Button";
import { Badge, Empty } from "../kit/Feedback";
import { count } from "../kit/format";
import { Row, Rows, Section } from "../kit/Page";
import { attempt, toast } from "../kit/toast";
import { addCollection } from "./additions";
import { OrgPage } from "./OrgPage";
import type { Org } from "./org";

export function Collections({ vault }: { vault: string }) {
  return (
    <OrgPage vault={vault} screen="collections">
      {(org) => <CollectionList org={org} />}
    </OrgPage>
  );
}

async function remove(org: Org, { slug, abandoned }: OrgCollection) {
  const unread = abandoned && org.isFormat2;
  const text = unread
    ? "No member can open this collection any more. Its items are deleted with it, unread."
    : "Its grants go with it. Only a collection without items can be removed, so first move them or delete them for good.";
  if (await askToConfirm({ title: `Remove ${slug}?`, text, verb: "Remove", destroys: true })) {
    await call("orgs.removeCollection", { vault: org.vault, slug, unread });
    toast(`The collection ${slug} is removed.`);
  }
}

function reach(org: Org, at: number): string {
  const having = (level: string) => org.people.filter((person) => person.hasAccess && person.cells[at]?.level === level).length;
  return `${count(having("write"), "writer")} · ${count(having("read"), "reader")}`;
}

function CollectionList({ org }: { org: Org }) {
  const add = org.mayManage && (
    <Button icon={FolderPlus} onClick={() => addCollection(org)}>
      Add collection
    </Button>
  );
  if (org.collections.length === 0) {
    return (
      <Empty icon={Folder} title="No collections yet" text="A collection holds the items that the same people need.">
        {add}
      </Empty>
    );
  }
  return (
    <Section title={count(org.collections.length, "collection")} actions={add}>
      <Rows>
        {org.collections.map((collection, at) => (
          <Row
            key={collection.slug}
            icon={collection.sealed ? FolderLock : Folder}
            title={collection.slug}
            detail={collection.abandoned ? "Nobody can open it any more." : reach(org, at)}
          >
            {collection.sealed && <Badge>Sealed</Badge>}
            {org.mayManage && (
              <IconButton icon={Trash2} label={`Remove ${collection.slug}`} onClick={() => attempt(() => remove(org, collection))} />
            )}
          </Row>
        ))}
      </Rows>
    </Section>
  );
}
