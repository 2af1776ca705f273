import { ChevronLeft } from "lucide-preact";
import type { ComponentChildren } from "preact";
import { isPhoneApp } from "../api/platform";
import { Page } from "../kit/Page";
import { PrivateWindowWarning } from "../phone/Warnings";
import { Gate } from "../shell/Gate";
import { href } from "../shell/router";
import { isFirstRun } from "./arrival";

/** A Step is a form that stands alone on a device without a vault, and lies among the settings on any other. */
export function Step({ title, lead, children }: { title: string; lead: string; children: ComponentChildren }) {
  const back = href("settings", "add");
  if (!isFirstRun()) {
    return (
      <Page title={title} lead={lead} back={{ href: back, label: "Add a vault" }}>
        <div class="card padded">{children}</div>
      </Page>
    );
  }
  return (
    <Gate title={title} lead={lead}>
      {isPhoneApp && <PrivateWindowWarning />}
      {children}
      <a class="back" href={back}>
        <ChevronLeft size={18} />
        Other ways to start
      </a>
    </Gate>
  );
}

/** More folds away the fields that few people need. */
export function More({ label, open, children }: { label: string; open?: boolean; children: ComponentChildren }) {
  return (
    <details class="start-more" open={open}>
      <summary>{label}</summary>
      <div class="stack">{children}</div>
    </details>
  );
}
