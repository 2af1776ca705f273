import { ArchiveRestore, Folder, FolderInput, type LucideIcon, Star, StarOff, Tag, Tags, Trash2, X } from "lucide-preact";
import { useState } from "preact/hooks";
import { useAction } from "../api/hooks";
import { IconButton } from "../kit/Button";
import { Working } from "../kit/Feedback";
import { attempt, toast } from "../kit/toast";
import { purge, restore, setFavourite, trash } from "./changes";
import { NameDialog, type Naming } from "./NameDialog";
import type { Selection } from "./selection";
import { TransferDialog } from "./TransferDialog";

export function BulkBar({ selection, inTrash }: { selection: Selection; inTrash: boolean }) {
  const { rows, clear } = selection;
  const [dialog, setDialog] = useState<Naming | "transfer">();
  const action = useAction();
  const close = () => setDialog(undefined);
  const run = (work: () => Promise<void>) => action.run(() => attempt(() => work().then(clear)));
  const areFavourites = rows.every((row) => row.isFavourite);
  async function toggleFavourite() {
    const what = await setFavourite(rows, !areFavourites);
    toast(areFavourites ? `Removed ${what} from the favourites.` : `Added ${what} to the favourites.`);
  }
  return (
    <section class="bulk" aria-label="Selection">
      <div class="row spread">
        <strong role="status">{rows.length.toLocaleString("en")} selected</strong>
        <IconButton icon={X} label="Clear the selection" onClick={clear} />
      </div>
      {action.busy && <Working label="Saving…" />}
      <div class="bulk-actions" hidden={action.busy}>
        {inTrash ? (
          <>
            <BulkButton icon={ArchiveRestore} label="Restore" onClick={() => run(() => restore(rows))} />
            <BulkButton icon={Trash2} label="Delete" onClick={() => run(() => purge(rows))} />
          </>
        ) : (
          <>
            <BulkButton icon={Tag} label="Tag" onClick={() => setDialog("tag")} />
            {rows.some((row) => row.tags.length > 0) && <BulkButton icon={Tags} label="Untag" onClick={() => setDialog("untag")} />}
            <BulkButton icon={Folder} label="Group" onClick={() => setDialog("group")} />
            <BulkButton
              icon={areFavourites ? StarOff : Star}
              label={areFavourites ? "Unfavourite" : "Favourite"}
              onClick={() => run(toggleFavourite)}
            />
            <BulkButton icon={FolderInput} label="Move" onClick={() => setDialog("transfer")} />
            <BulkButton icon={Trash2} label="Trash" onClick={() => run(() => trash(rows))} />
          </>
        )}
      </div>
      {dialog === "transfer" && <TransferDialog rows={rows} onClose={close} onDone={clear} />}
      {dialog && dialog !== "transfer" && <NameDialog naming={dialog} rows={rows} onClose={close} onDone={clear} />}
    </section>
  );
}

function BulkButton({ icon: Icon, label, onClick }: { icon: LucideIcon; label: string; onClick: () => void }) {
  return (
    <button type="button" onClick={onClick}>
      <Icon size={18} />
      {label}
    </button>
  );
}
