// The browser seals each record, on top of the vault's own encryption, under a key that no script can read.

export interface Sealed {
  nonce: Uint8Array<ArrayBuffer>;
  data: ArrayBuffer;
}

const nonceSize = 12;

export function makeKey(): Promise<CryptoKey> {
  return crypto.subtle.generateKey({ name: "AES-GCM", length: 256 }, false, ["encrypt", "decrypt"]);
}

/** cipher binds a record to its name, so that none can stand in for another. */
function cipher(name: string, nonce: Sealed["nonce"]): AesGcmParams {
  return { name: "AES-GCM", iv: nonce, additionalData: new TextEncoder().encode(name) };
}

export async function seal(key: CryptoKey, name: string, data: BufferSource): Promise<Sealed> {
  const nonce = crypto.getRandomValues(new Uint8Array(nonceSize));
  return { nonce, data: await crypto.subtle.encrypt(cipher(name, nonce), key, data) };
}

export async function open(key: CryptoKey, name: string, record: Sealed): Promise<Uint8Array> {
  try {
    return new Uint8Array(await crypto.subtle.decrypt(cipher(name, record.nonce), key, record.data));
  } catch {
    throw new DOMException("A record does not fit its seal.", "DamageError");
  }
}

/** stampOf is another after each write, and empty for a missing record. */
export function stampOf(record: Sealed | undefined): string {
  return record ? String(record.nonce) : "";
}
