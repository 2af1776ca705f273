import { CircleAlert, CircleCheck, Info, LoaderCircle, type LucideIcon, TriangleAlert } from "lucide-preact";
import type { ComponentChildren, VNode } from "preact";
import type { Query } from "../api/hooks";
import { state } from "../api/state";

export type Tone = "info" | "good" | "warning" | "danger";

const toneIcons: Record<Tone, LucideIcon> = { info: Info, good: CircleCheck, warning: TriangleAlert, danger: CircleAlert };

export function Banner({ tone, actions, children }: { tone: Tone; actions?: ComponentChildren; children: ComponentChildren }) {
  const Icon = toneIcons[tone];
  return (
    <div class={`banner ${tone}`} role={tone === "danger" ? "alert" : "status"}>
      <Icon size={18} />
      <div class="banner-text">{children}</div>
      {actions}
    </div>
  );
}

export function Badge({ tone, children }: { tone?: Tone; children: ComponentChildren }) {
  return <span class={`badge ${tone ?? ""}`}>{children}</span>;
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  /** text says what will be here, and children are the ways to get there. */
  text?: string;
  children?: ComponentChildren;
}

export function Empty({ icon: Icon, title, text, children }: EmptyProps) {
  return (
    <div class="empty">
      <span class="empty-icon">
        <Icon size={28} />
      </span>
      <h2>{title}</h2>
      {text && <p class="muted">{text}</p>}
      {children && <div class="row">{children}</div>}
    </div>
  );
}

/** Working stands for work under way, with the engine's progress if it tells of any. */
export function Working({ label = "Loading…" }: { label?: string }) {
  const progress = state.value?.progress;
  return (
    <div class="working" role="status">
      <LoaderCircle class="spin" size={20} />
      {label}
      {progress && <progress aria-label={progress.what} value={progress.done} max={progress.total} />}
    </div>
  );
}

/** Loaded shows a query's data, or why there is none. */
export function Loaded<Data>({ query, label, children }: { query: Query<Data>; label?: string; children: (data: Data) => VNode | null }) {
  if (query.failure) {
    return <Banner tone="danger">{query.failure.message}</Banner>;
  }
  return query.data === undefined ? <Working label={label} /> : children(query.data);
}
