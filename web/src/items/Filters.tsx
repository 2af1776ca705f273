import { Folder, Layers, LayoutGrid, type LucideIcon, Star, Tag, Trash2, User, Users } from "lucide-preact";
import { useState } from "preact/hooks";
import { useQuery } from "../api/hooks";
import type { Facet, FacetCount, FacetKind } from "../api/methods.gen";
import { vaultNamed } from "../api/state";
import { Banner } from "../kit/Feedback";
import { itemTypeOf } from "../kit/itemTypes";
import { facetLabel, type ViewProps, withFacet, withoutKind } from "./view";

const headings: [FacetKind, string][] = [
  ["place", "Vaults"],
  ["type", "Types"],
  ["group", "Groups"],
  ["tag", "Tags"],
];

const shownAtFirst = 12;
const deepestIndent = 4;

export function facetIcon({ kind, name }: Facet): LucideIcon {
  if (kind === "place") {
    const vaultIcon = vaultNamed(name)?.isOrg ? Users : User;
    return name.includes("/") ? Layers : vaultIcon;
  }
  return { favourite: Star, group: Folder, tag: Tag, type: itemTypeOf(name).icon }[kind];
}

export function Filters({ view, setView }: ViewProps) {
  const { data, failure } = useQuery("items.facets", { filters: view.filters, inTrash: view.inTrash });
  const ofKind = (kind: FacetKind) => data?.facets.filter(({ facet }) => facet.kind === kind) ?? [];
  const browse = (inTrash: boolean) => setView({ ...view, text: "", filters: [], inTrash });
  return (
    <nav class="filters" aria-label="Filters">
      {failure && <Banner tone="danger">{failure.message}</Banner>}
      <div>
        <Choice
          icon={LayoutGrid}
          label="All items"
          count={data?.live}
          isChosen={!view.inTrash && view.filters.length === 0}
          onClick={() => browse(false)}
        />
        <FacetChoices counts={ofKind("favourite")} view={view} setView={setView} />
        <Choice icon={Trash2} label="Trash" count={data?.trashed} isChosen={view.inTrash} onClick={() => browse(true)} />
      </div>
      {headings
        .filter(([kind]) => ofKind(kind).length > 0)
        .map(([kind, heading]) => (
          <div key={kind}>
            <h2>{heading}</h2>
            <FacetChoices counts={ofKind(kind)} view={view} setView={setView} />
          </div>
        ))}
    </nav>
  );
}

function FacetChoices({ counts, view, setView }: ViewProps & { counts: FacetCount[] }) {
  const [showsAll, setShowsAll] = useState(false);
  const shown = counts.filter(({ isChosen }, at) => showsAll || isChosen || at < shownAtFirst);
  return (
    <>
      {shown.map(({ facet, count, isChosen }) => {
        const parts = facet.kind === "place" || facet.kind === "group" ? facet.label.split("/") : [facetLabel(facet)];
        return (
          <Choice
            key={facet.name}
            icon={facetIcon(facet)}
            label={parts.at(-1) ?? ""}
            depth={parts.length - 1}
            count={count}
            isChosen={isChosen}
            onClick={() => setView(isChosen ? withoutKind(view, facet) : withFacet(view, facet))}
          />
        );
      })}
      {shown.length < counts.length && (
        <button type="button" class="filter more" onClick={() => setShowsAll(true)}>
          Show {counts.length - shown.length} more
        </button>
      )}
    </>
  );
}

interface ChoiceProps {
  icon: LucideIcon;
  label: string;
  depth?: number;
  count?: number;
  isChosen: boolean;
  onClick: () => void;
}

function Choice({ icon: Icon, label, depth = 0, count, isChosen, onClick }: ChoiceProps) {
  return (
    <button type="button" class="filter" style={{ "--depth": Math.min(depth, deepestIndent) }} aria-pressed={isChosen} onClick={onClick}>
      <Icon size={16} />
      <bdi class="clipped">{label}</bdi> <span class="filter-count">{count ? count.toLocaleString("en") : ""}</span>
    </button>
  );
}
