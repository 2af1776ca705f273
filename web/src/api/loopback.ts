import { type Carrier, Failure, failureOf } from "./client";

// Unlike a cookie, this storage belongs to one port. It ends with the tab.
const credentialKey = "relicario.credential";

async function post(path: string, bearer: string, body?: string, signal?: AbortSignal): Promise<string> {
  let response: Response;
  let text: string;
  try {
    response = await fetch(path, { method: "POST", headers: { Authorization: `Bearer ${bearer}` }, body, signal, credentials: "omit" });
    text = await response.text();
  } catch {
    throw new Failure({
      code: "disconnected",
      message: "relicario web does not answer. Start it again, and open the address that it prints.",
    });
  }
  if (!response.ok) {
    throw new Failure({ code: response.status === 401 ? "not_admitted" : "failed", message: text });
  }
  return text;
}

// Only pages of this origin, which includes the port, hear this channel.
const otherTabs = new BroadcastChannel(credentialKey);
const wanted = "";
const otherTabsAnswerMs = 300;

/** isAdmitted is set while this tab's credential is known to work. */
let isAdmitted = false;

function credential(): string {
  return sessionStorage.getItem(credentialKey) ?? "";
}

otherTabs.addEventListener("message", ({ data }: MessageEvent<string>) => {
  if (data === wanted && isAdmitted) {
    otherTabs.postMessage(credential());
  } else if (data !== wanted && !isAdmitted) {
    sessionStorage.setItem(credentialKey, data);
  }
});

function askOtherTabs(): Promise<unknown> {
  otherTabs.postMessage(wanted);
  return new Promise((resolve) => {
    otherTabs.addEventListener("message", resolve, { once: true });
    setTimeout(resolve, otherTabsAnswerMs);
  });
}

/** enter exchanges the token in the page's address, if there is one, and puts another address in its place. */
async function enter(instead: string): Promise<void> {
  const token = /^#token=(\w*)/.exec(location.hash)?.[1];
  if (token === undefined) {
    return;
  }
  history.replaceState(null, "", instead || "#/");
  try {
    sessionStorage.setItem(credentialKey, await post("/api/enter", token));
    isAdmitted = true;
  } catch {
    // The next call finds out whether an earlier credential still works.
  }
}

async function carry(request: string, signal?: AbortSignal): Promise<string> {
  try {
    const reply = await post("/api/call", credential(), request, signal);
    isAdmitted = true;
    return reply;
  } catch (error) {
    if (failureOf(error).code === "not_admitted") {
      isAdmitted = false;
      // An answer is in time for the next try.
      otherTabs.postMessage(wanted);
    }
    throw error;
  }
}

/** loopbackCarrier reaches relicario web. Its credential comes from a token in the address, or else from another tab. */
export async function loopbackCarrier(): Promise<Carrier> {
  // Pasting a new address into this tab loads no page.
  addEventListener("hashchange", (event) => enter(new URL(event.oldURL).hash));
  await enter("#/");
  if (!credential()) {
    await askOtherTabs();
  }
  return carry;
}
