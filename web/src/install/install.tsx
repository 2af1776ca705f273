import { signal } from "@preact/signals";
import { type ComponentChild, render } from "preact";
import { Button } from "../kit/Button";
import { Gate } from "../shell/Gate";
import type { InstallNews, Setback } from "./messages";
import { scriptOf } from "./scripts";
import { noticeUpdate, versionNews, watchForUpdates } from "./updates";

const fraction = signal(0);

const setbacks = {
  download: "The download failed. Check the connection, and try again.",
  mismatch: "A file differs from the one that was released. Try again, and if this stays, tell whoever runs this address.",
};

function show(screen: ComponentChild): void {
  render(screen, document.body);
}

/** prepareApp reports whether the app may start. If not, the page says why. On a first visit it waits for the download. */
export async function prepareApp(): Promise<boolean> {
  // A host may send no headers, and a meta tag cannot forbid frames.
  if (window.top !== window) {
    show(<Gate title="Relicario does not run in a frame" lead="Open its address in a tab of its own." />);
    return false;
  }
  if (!isSecureContext) {
    show(<Gate title="Relicario needs HTTPS" lead="Open this address with https:// at its start." />);
    return false;
  }
  const setback = await keepOnDevice();
  if (setback === "download" || setback === "mismatch") {
    show(
      <Gate title="Relicario could not be loaded" lead={setbacks[setback]}>
        <Button kind="primary" onClick={() => location.reload()}>
          Try again
        </Button>
      </Gate>,
    );
    return false;
  }
  if (setback) {
    versionNews.value = "onlineOnly";
  }
  noticeUpdate();
  return true;
}

async function keepOnDevice(): Promise<Setback | undefined> {
  try {
    let registration = await navigator.serviceWorker.getRegistration();
    // The host may have another app's service worker, in a folder above.
    if (!registration?.active || registration.scope !== new URL(".", location.href).href) {
      show(<Downloading />);
      registration = await navigator.serviceWorker.register(scriptOf("service"));
      const setback = await installed(registration);
      if (setback) {
        return setback;
      }
    }
    watchForUpdates(registration);
    return undefined;
  } catch {
    // The browser allows no service worker here.
    return "storage";
  }
}

/** installed waits until the service worker answers this page, so that the engine is not downloaded twice. */
function installed({ installing, waiting, active }: ServiceWorkerRegistration): Promise<Setback | undefined> {
  const worker = installing ?? waiting ?? active;
  return new Promise((resolve) => {
    navigator.serviceWorker.onmessage = ({ data }: MessageEvent<InstallNews>) => {
      if ("setback" in data) {
        resolve(data.setback);
      } else {
        fraction.value = data.done / data.total;
      }
    };
    function check() {
      if (worker?.state === "activated") {
        resolve(undefined);
      } else if (!worker || worker.state === "redundant") {
        // Its own word on the cause may still be on the way.
        setTimeout(() => resolve("download"), 1000);
      }
    }
    worker?.addEventListener("statechange", check);
    check();
  });
}

function Downloading() {
  return (
    <Gate title="Loading Relicario" lead="This takes a few megabytes, once. After that the app also opens offline.">
      <progress class="gate-progress" aria-label="Download" value={fraction.value} />
    </Gate>
  );
}
