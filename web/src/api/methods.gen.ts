// Code generated from internal/ui/web/api by scripts/build-web. DO NOT EDIT.

export interface Methods {
  "clipboard.copy": { params: CopyParams; result: CopyOutcome };
  "drafts.get": { params: DraftRef; result: Draft };
  "drafts.keep": { params: Draft; result: Record<string, never> };
  "invitations.confirm": { params: ConfirmInvitationParams; result: Admission };
  "invitations.withdraw": { params: InvitationRef; result: Record<string, never> };
  "lock": { params: Record<string, never>; result: Record<string, never> };
  "noteUse": { params: Record<string, never>; result: Record<string, never> };
  "notices.markRead": { params: ReadNoticesParams; result: Record<string, never> };
  "qr.trace": { params: QrParams; result: QrOutline };
  "state": { params: StateParams; result: State };
  "unlock": { params: UnlockParams; result: Record<string, never> };
  "unlock.needs": { params: Record<string, never>; result: UnlockNeeds };
}

export interface Admission {
  vaults: string[];
  leftOut: string[];
}

export interface ConfirmInvitationParams {
  vault: string;
  id: string;
  words: string;
}

export interface CopyOutcome {
  isCopied: boolean;
}

export interface CopyParams {
  text: string;
}

export interface Draft {
  form: string;
  text: string;
}

export interface DraftRef {
  form: string;
}

export interface Invitation {
  vault: string;
  id: string;
  name: string;
  role: string;
  vaults: string[];
  expires: number;
  state: InvitationState;
  confirms: boolean;
  fingerprint: string;
  words: string;
}

export interface InvitationRef {
  vault: string;
  id: string;
}

export type InvitationState = "unanswered" | "to_confirm" | "answered" | "expired";

export interface ItemRef {
  vault: string;
  collection: string;
  id: string;
}

export type LockReason = "user" | "idle" | "command";

export interface Notice {
  id: number;
  at: number;
  vault: string;
  text: string;
  isWarning: boolean;
  isRead: boolean;
}

export interface Problem {
  code: string;
  message: string;
  field?: string;
  reprompt?: Reprompt;
}

export interface Progress {
  what: string;
  done: number;
  total: number;
}

export interface QrOutline {
  side: number;
  path: string;
}

export interface QrParams {
  text: string;
}

export interface ReadNoticesParams {
  upTo: number;
}

export interface Reprompt {
  byPassphrase: boolean;
  wasWrong: boolean;
}

export type Standing = "local" | "paused" | "syncing" | "in_sync" | "offline" | "stopped" | "shut_out";

export interface State {
  revision: number;
  version: string;
  hasVaults: boolean;
  locked: boolean;
  lockedBy?: LockReason;
  vaults: VaultState[];
  notices: Notice[];
  progress?: Progress;
}

export interface StateParams {
  after: number;
}

export interface SyncState {
  standing: Standing;
  why?: string;
  lastSync: number;
  unsent: number;
  refused: number;
}

export interface UnlockNeeds {
  passphrase: boolean;
}

export interface UnlockParams {
  passphrase: string;
}

export interface VaultState {
  name: string;
  isOrg: boolean;
  tip: string;
  problem?: Problem;
  wantsPassphrase: boolean;
  invitations: Invitation[];
  writable: string[];
  sync: SyncState;
}
