import { signal } from "@preact/signals";

/** versionNews is what there is to say about the app itself. */
export const versionNews = signal<"ready" | "updated" | "onlineOnly">();

/** noticeUpdate compares this build with the one that ran last, since two builds may claim one version. */
export function noticeUpdate(): void {
  const key = `relicario-build ${new URL(".", location.href).pathname}`;
  const build = document.querySelector<HTMLMetaElement>("meta[name=build]")?.content ?? "";
  try {
    if ((localStorage.getItem(key) ?? build) !== build) {
      versionNews.value = "updated";
    }
    localStorage.setItem(key, build);
  } catch {
    // The engine tells of a browser that stores nothing.
  }
}

/** watchForUpdates offers a version once all of it is on the device. */
export function watchForUpdates(registration: ServiceWorkerRegistration): void {
  const offer = () => {
    versionNews.value = "ready";
  };
  function check() {
    if (registration.waiting && registration.active) {
      offer();
    }
  }
  const followInstall = () => registration.installing?.addEventListener("statechange", check);
  check();
  followInstall();
  registration.addEventListener("updatefound", followInstall);
  // Another tab has taken the new version.
  navigator.serviceWorker.addEventListener("controllerchange", offer);
  // A browser looks only when a page loads, and an installed app may stay open for weeks.
  document.addEventListener("visibilitychange", () => {
    if (!document.hidden) {
      registration.update().catch(() => undefined);
    }
  });
}

export async function reloadIntoNewVersion(): Promise<void> {
  const waiting = (await navigator.serviceWorker.getRegistration())?.waiting;
  if (!waiting) {
    location.reload();
    return;
  }
  waiting.addEventListener("statechange", () => waiting.state !== "activating" && location.reload());
  waiting.postMessage("take over");
}
