// This only fetches the output of WebAuthn's PRF. The engine derives a key from that, and no signature is checked.
import { Failure } from "../api/client";
import type { BiometricChallenge } from "../api/methods.gen";

const bytesOf = (base64: string) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
const base64Of = (bytes: ArrayBuffer) => btoa(String.fromCharCode(...new Uint8Array(bytes)));
const randomBytes = () => crypto.getRandomValues(new Uint8Array(32));

/** mayHavePrf is false where that is known to be missing. Only making a credential shows for sure. */
export async function mayHavePrf(): Promise<boolean> {
  try {
    const capabilities = await PublicKeyCredential.getClientCapabilities?.();
    return capabilities?.["extension:prf"] !== false && (await PublicKeyCredential.isUserVerifyingPlatformAuthenticatorAvailable());
  } catch {
    return false;
  }
}

function unsupported(): Failure {
  return new Failure({ code: "refused", message: "This browser or its passkey provider cannot unlock by fingerprint or face." });
}

/** prompt has one message for a prompt that was cancelled and for a credential that is gone, since a browser hides which it was. */
async function prompt(asked: Promise<Credential | null>, declined: string): Promise<PublicKeyCredential> {
  try {
    return (await asked) as PublicKeyCredential;
  } catch (error) {
    if (error instanceof DOMException && error.name === "SecurityError") {
      throw new Failure({ code: "refused", message: "Fingerprint or face needs the app at a host name, with a valid certificate." });
    }
    throw error instanceof DOMException && error.name === "NotSupportedError"
      ? unsupported()
      : new Failure({ code: "refused", message: declined });
  }
}

function outputOf(credential: PublicKeyCredential): string | undefined {
  const output = credential.getClientExtensionResults().prf?.results?.first;
  return output && base64Of(output as ArrayBuffer);
}

/** fetchOutput fails with declined as its message unless the user is verified. */
export async function fetchOutput({ credential, salt }: BiometricChallenge, declined: string): Promise<string> {
  const publicKey: PublicKeyCredentialRequestOptions = {
    challenge: randomBytes(),
    allowCredentials: [{ type: "public-key", id: bytesOf(credential), transports: ["internal"] }],
    userVerification: "required",
    extensions: { prf: { eval: { first: bytesOf(salt) } } },
  };
  const output = outputOf(await prompt(navigator.credentials.get({ publicKey }), declined));
  if (!output) {
    throw unsupported();
  }
  return output;
}

const [ed25519, es256, rs256] = [-8, -7, -257];

export async function makeCredential(salt: string): Promise<{ challenge: BiometricChallenge; output: string }> {
  const declined = "The check was cancelled or has failed, so nothing has changed.";
  const name = "Unlock Relicario";
  const publicKey: PublicKeyCredentialCreationOptions = {
    rp: { name: "Relicario" },
    // With a fixed id, a provider that syncs would replace the credential of another phone.
    user: { id: randomBytes(), name, displayName: name },
    challenge: randomBytes(),
    pubKeyCredParams: [ed25519, es256, rs256].map((alg) => ({ type: "public-key", alg })),
    authenticatorSelection: { authenticatorAttachment: "platform", residentKey: "preferred", userVerification: "required" },
    extensions: { prf: { eval: { first: bytesOf(salt) } } },
  };
  const made = await prompt(navigator.credentials.create({ publicKey }), declined);
  if (!made.getClientExtensionResults().prf?.enabled) {
    throw unsupported();
  }
  const challenge = { credential: base64Of(made.rawId), salt };
  // Some authenticators give an output only when they are asked to sign.
  return { challenge, output: outputOf(made) ?? (await fetchOutput(challenge, declined)) };
}
