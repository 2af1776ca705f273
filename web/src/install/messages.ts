/** A ListedFile is one of a version's files, as the build found it. */
export interface ListedFile {
  name: string;
  size: number;
  sha256: string;
}

/** Setback is why a version could not be installed. */
export type Setback = "download" | "mismatch" | "storage";

/** InstallNews is what the service worker tells the pages while it installs. */
export type InstallNews = { done: number; total: number } | { setback: Setback };
