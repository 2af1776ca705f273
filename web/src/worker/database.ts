// The browser's side of package webdevice: records in IndexedDB, and Web Locks. docs/reference/formats.md describes what is stored.
import { databaseName, type Stop } from "./messages";
import { makeKey, open, type Sealed, seal, stampOf } from "./seal";

/** formatVersion is the database's version. A browser refuses to open one that is newer. */
const formatVersion = 1;
const records = "records";
const keys = "keys";
const sealingKey = "seal";

interface Batch {
  expect: [name: string, stamp: string][];
  put: [name: string, data: Uint8Array<ArrayBuffer>][];
  delete: string[];
  mayBeLost: boolean;
}

/** Unusable is thrown where the engine cannot start. */
export class Unusable extends Error {
  constructor(readonly why: Stop) {
    super(why);
  }
}

function resultOf<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function endOf(transaction: IDBTransaction): Promise<void> {
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve();
    // Only a conflict aborts one without an error.
    transaction.onabort = () => reject(transaction.error ?? new DOMException("A record has changed.", "ConflictError"));
  });
}

export class Database {
  constructor(
    private readonly connection: IDBDatabase,
    private readonly key: CryptoKey,
    private readonly onWrite: (names: string[]) => void,
  ) {}

  async get(name: string): Promise<{ data: Uint8Array; stamp: string } | undefined> {
    const record = await resultOf<Sealed | undefined>(this.connection.transaction(records).objectStore(records).get(name));
    return record === undefined ? undefined : { data: await open(this.key, name, record), stamp: stampOf(record) };
  }

  async write(batch: Batch): Promise<void> {
    // A transaction ends as soon as it waits for anything else, so all is sealed before it begins.
    const sealed = await Promise.all(batch.put.map(async ([name, data]) => ({ name, record: await seal(this.key, name, data) })));
    const transaction = this.connection.transaction(records, "readwrite", { durability: batch.mayBeLost ? "relaxed" : "strict" });
    const store = transaction.objectStore(records);
    const ended = endOf(transaction);
    try {
      for (const [name, stamp] of batch.expect) {
        const request = store.get(name);
        request.onsuccess = () => stampOf(request.result) === stamp || transaction.abort();
      }
      for (const name of batch.delete) {
        store.delete(name);
      }
      for (const { name, record } of sealed) {
        store.put(record, name);
      }
    } catch (error) {
      // The requests so far would be committed without the rest.
      ended.catch(() => {});
      transaction.abort();
      throw error;
    }
    await ended;
    this.onWrite(sealed.map(({ name }) => name));
  }

  /** lock waits for its turn. Release also ends the wait. */
  lock(name: string): { granted: Promise<void>; release: () => void } {
    const wait = new AbortController();
    const released = new Promise((resolve) => wait.signal.addEventListener("abort", resolve));
    const granted = new Promise<void>((resolve, reject) => {
      const hold = () => {
        resolve(undefined);
        return released;
      };
      navigator.locks.request(`${databaseName}/${name}`, { signal: wait.signal }, hold).catch(reject);
    });
    return { granted, release: () => wait.abort() };
  }
}

async function connect(): Promise<IDBDatabase> {
  // The key is stored with the database's first transaction, which cannot wait for it.
  const key = await makeKey();
  try {
    const request = indexedDB.open(databaseName, formatVersion);
    request.onupgradeneeded = () => {
      request.result.createObjectStore(records);
      request.result.createObjectStore(keys).put(key, sealingKey);
    };
    return await resultOf(request);
  } catch (error) {
    const reasons: Record<string, Stop> = { VersionError: "newer", QuotaExceededError: "full" };
    throw new Unusable((error instanceof DOMException && reasons[error.name]) || "unsupported");
  }
}

async function readKey(connection: IDBDatabase): Promise<unknown> {
  return resultOf(connection.transaction(keys).objectStore(keys).get(sealingKey));
}

/** openDatabase calls stop once the database is gone, or another release has taken it over. */
export async function openDatabase(stop: (why: Stop) => void, onWrite: (names: string[]) => void): Promise<Database> {
  const connection = await connect();
  connection.onclose = () => stop("closed");
  connection.onversionchange = ({ newVersion }) => {
    connection.close();
    stop(newVersion === null ? "removed" : "newer");
  };
  const key = await readKey(connection).catch(() => undefined);
  if (!(key instanceof CryptoKey)) {
    throw new Unusable("damaged");
  }
  return new Database(connection, key, onWrite);
}
