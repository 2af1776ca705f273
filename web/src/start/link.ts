import { signal } from "@preact/signals";
import { href, path } from "../shell/router";

/** openedLink is the invitation that the app was opened with, from its # on. It waits here, in memory alone, for an unlock. */
export const openedLink = signal<string>();

const joinScreen = href("settings", "add", "join");

/** followLinks comes first, so that a code leaves the address before the download, and the router never keeps it. */
export function followLinks(): void {
  path.subscribe((parts) => {
    if (href(...parts) !== joinScreen) {
      openedLink.value = undefined;
    }
  });
  takeLink();
  addEventListener("hashchange", takeLink);
}

function takeLink(): void {
  const { hash } = location;
  if (!/^#enrol1-/i.test(hash)) {
    return;
  }
  history.replaceState(null, "", joinScreen);
  try {
    // Some scanners and mail programs escape the server's address.
    openedLink.value = decodeURIComponent(hash);
  } catch {
    openedLink.value = hash;
  }
}
