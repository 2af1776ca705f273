import type { ComponentChildren } from "preact";
import { isPhoneApp } from "../api/platform";
import { state } from "../api/state";
import { VersionBanner } from "../install/VersionBanner";
import { useTitle } from "../kit/Page";

interface Props {
  title: string;
  lead?: string;
  children?: ComponentChildren;
}

/** A Gate is a screen that stands alone, before any vault is open. */
export function Gate({ title, lead, children }: Props) {
  useTitle(title);
  return (
    <main class="gate">
      <div class="gate-card stack">
        <img src="icon.svg" alt="" width={52} height={52} />
        <header>
          <h1>{title}</h1>
          {lead && <p class="muted">{lead}</p>}
        </header>
        {isPhoneApp && <VersionBanner />}
        {children}
        {isPhoneApp && state.value && <p class="muted gate-version">Relicario {state.value.version}</p>}
      </div>
    </main>
  );
}
