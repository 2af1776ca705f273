import { ChevronLeft, ChevronRight, type LucideIcon } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { useEffect, useLayoutEffect, useRef } from "preact/hooks";

/** useTitle names the tab. The browser's history keeps that, so it never holds a vault's text. */
export function useTitle(title: string): void {
  useEffect(() => {
    document.title = title.includes("Relicario") ? title : `${title} · Relicario`;
  }, [title]);
}

interface PageProps {
  title: string;
  /** tabTitle takes the place of a title that holds a vault's text. */
  tabTitle?: string;
  lead?: ComponentChildren;
  back?: { href: string; label: string };
  actions?: ComponentChildren;
  wide?: boolean;
  children: ComponentChildren;
}

/** A Page is one column under a heading. The heading takes the focus, so that a screen reader tells of the new screen. */
export function Page({ title, tabTitle, lead, back, actions, wide, children }: PageProps) {
  useTitle(tabTitle ?? title);
  const heading = useRef<HTMLHeadingElement>(null);
  useLayoutEffect(() => {
    if (!document.activeElement?.matches("input, textarea")) {
      heading.current?.focus({ preventScroll: true });
    }
  }, []);
  return (
    <div class="scroller">
      <div class={wide ? "page wide" : "page"}>
        <header class="page-header">
          {back && (
            <a class="back" href={back.href}>
              <ChevronLeft size={18} />
              {back.label}
            </a>
          )}
          <div class="row spread">
            <h1 ref={heading} tabIndex={-1}>
              {title}
            </h1>
            {actions && <div class="row">{actions}</div>}
          </div>
          {lead && <p class="muted">{lead}</p>}
        </header>
        {children}
      </div>
    </div>
  );
}

export function Section({ title, actions, children }: { title: string; actions?: ComponentChildren; children: ComponentChildren }) {
  return (
    <section class="section">
      <div class="row spread">
        <h2>{title}</h2>
        {actions}
      </div>
      {children}
    </section>
  );
}

/** Rows is a card with a list of Row. */
export function Rows({ children }: { children: ComponentChildren }) {
  return <ul class="card rows">{children}</ul>;
}

interface RowProps {
  icon?: LucideIcon;
  title: ComponentChildren;
  detail?: ComponentChildren;
  /** With href the whole row is a link, and its children must not be buttons. */
  href?: string;
  children?: ComponentChildren;
}

export function Row({ icon: Icon, title, detail, href, children }: RowProps) {
  const content = (
    <>
      {Icon && (
        <span class="tile">
          <Icon size={18} />
        </span>
      )}
      <div class="row-text">
        <div class="row-title">{title}</div>
        {detail && <div class="muted">{detail}</div>}
      </div>
      {children && <div class="row">{children}</div>}
    </>
  );
  if (!href) {
    return <li class="list-row">{content}</li>;
  }
  return (
    <li>
      <a class="list-row" href={href}>
        {content}
        <ChevronRight class="muted" size={18} />
      </a>
    </li>
  );
}

export function Tabs({ label, tabs }: { label: string; tabs: { href: string; label: string; isCurrent: boolean }[] }) {
  return (
    <nav class="tabs" aria-label={label}>
      {tabs.map((tab) => (
        <a key={tab.href} href={tab.href} aria-current={tab.isCurrent ? "page" : undefined}>
          {tab.label}
        </a>
      ))}
    </nav>
  );
}
