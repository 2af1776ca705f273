import { type Carrier, Failure } from "./client";

// Unlike a cookie, this storage belongs to one port. It ends with the tab.
const credentialKey = "relicario.credential";

async function post(path: string, bearer: string, body?: string, signal?: AbortSignal): Promise<string> {
  let response: Response;
  let text: string;
  try {
    response = await fetch(path, { method: "POST", headers: { Authorization: `Bearer ${bearer}` }, body, signal });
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

/** loopbackCarrier reaches relicario web. It first exchanges the token in the page's address, if there is one. */
export async function loopbackCarrier(): Promise<Carrier> {
  const token = new URLSearchParams(location.hash.slice(1)).get("token");
  if (token) {
    history.replaceState(null, "", "#/");
    try {
      sessionStorage.setItem(credentialKey, await post("/api/enter", token));
    } catch {
      // The first call finds out whether an earlier credential still works.
    }
  }
  return (request, signal) => post("/api/call", sessionStorage.getItem(credentialKey) ?? "", request, signal);
}
