// These run in the page, on the database of the phone's app.

/** readDatabase gives every record as it is stored, in base64, and says whether a script could read the key. */
export async function readDatabase() {
  const done = (request) => new Promise((resolve) => request.addEventListener("success", () => resolve(request.result)));
  const encode = (bytes) => btoa(Array.from(new Uint8Array(bytes), (byte) => String.fromCharCode(byte)).join(""));
  const db = await done(indexedDB.open("relicario"));
  const transaction = db.transaction(["records", "keys"]);
  const store = transaction.objectStore("records");
  const [names, values, key] = await Promise.all(
    [store.getAllKeys(), store.getAll(), transaction.objectStore("keys").get("seal")].map(done),
  );
  db.close();
  const records = values.map((value, i) => [names[i], Object.fromEntries(Object.entries(value).map(([k, v]) => [k, encode(v)]))]);
  return { version: db.version, stores: [...db.objectStoreNames], isExtractable: key.extractable, records: Object.fromEntries(records) };
}

/** writeRecords stores records as readDatabase gives them. With a key, it creates the database of format 1. */
export async function writeRecords({ key, records }) {
  const decode = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  const sealingKey = key && (await crypto.subtle.importKey("raw", decode(key), "AES-GCM", false, ["encrypt", "decrypt"]));
  const request = indexedDB.open("relicario", key && 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("records");
    request.result.createObjectStore("keys").put(sealingKey, "seal");
  };
  await new Promise((resolve) => request.addEventListener("success", resolve));
  const transaction = request.result.transaction("records", "readwrite");
  for (const [name, { nonce, data }] of Object.entries(records)) {
    transaction.objectStore("records").put({ nonce: decode(nonce), data: decode(data).buffer }, name);
  }
  await new Promise((resolve) => transaction.addEventListener("complete", resolve));
  request.result.close();
}

/** stallAt runs in the worker. From the next commit on, it keeps open for ever the first transaction that writes a record with that in its name. */
export function stallAt(part) {
  let isCommitting = false;
  const put = IDBObjectStore.prototype.put;
  IDBObjectStore.prototype.put = function (value, name) {
    const request = put.call(this, value, name);
    const keepBusy = () => {
      globalThis.isStalled = true;
      this.get("nothing").onsuccess = keepBusy;
    };
    isCommitting ||= name.includes("/objects/");
    if (isCommitting && name.includes(part)) {
      request.onsuccess = keepBusy;
    }
    return request;
  };
}
