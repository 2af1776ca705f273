// Code generated from internal/ui/web/api by scripts/build-web. DO NOT EDIT.

export interface Methods {
  "clipboard.copy": { params: CopyParams; result: CopyOutcome };
  "devices.invite": { params: InviteDeviceParams; result: NewInvitation };
  "devices.list": { params: Record<string, never>; result: VaultDevices[] };
  "devices.revoke": { params: RevokeOwnDeviceParams; result: Record<string, never> };
  "devices.suspects": { params: DeviceLoss; result: SuspectDevice[] };
  "drafts.get": { params: DraftRef; result: Draft };
  "drafts.keep": { params: Draft; result: Record<string, never> };
  "health.report": { params: Record<string, never>; result: HealthReport };
  "invitations.confirm": { params: ConfirmInvitationParams; result: Admission };
  "invitations.withdraw": { params: InvitationRef; result: Record<string, never> };
  "lock": { params: Record<string, never>; result: Record<string, never> };
  "noteUse": { params: Record<string, never>; result: Record<string, never> };
  "notices.markRead": { params: ReadNoticesParams; result: Record<string, never> };
  "passphrase.change": { params: ChangePassphraseParams; result: ChangedPassphrase };
  "qr.trace": { params: QrParams; result: QrOutline };
  "settings.get": { params: Record<string, never>; result: DeviceSettings };
  "state": { params: StateParams; result: State };
  "strength.rate": { params: StrengthParams; result: StrengthRating };
  "unlock": { params: UnlockParams; result: Record<string, never> };
  "unlock.needs": { params: Record<string, never>; result: UnlockNeeds };
}

export interface Admission {
  vaults: string[];
  leftOut: string[];
}

export interface ChangePassphraseParams {
  vault: string;
  current: string;
  next: string;
  again: string;
  newFactor: boolean;
}

export interface ChangedPassphrase {
  trouble?: Problem;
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

export interface DeviceLoss {
  vault: string;
  fingerprint: string;
  since: number;
}

export interface DeviceSettings {
  lockAfter: number;
  vaults: VaultSetup[];
}

export interface Draft {
  form: string;
  text: string;
}

export interface DraftRef {
  form: string;
}

export interface HealthFinding {
  item: ItemRef;
  title: string;
  problem: HealthProblem;
  field: string;
  detail: string;
  group: number;
}

export type HealthProblem = "unreadable" | "breached" | "weak" | "reused" | "expired" | "expiring" | "old";

export interface HealthReport {
  items: number;
  passwords: number;
  findings: HealthFinding[];
  unchecked: string[];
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

export interface InviteDeviceParams {
  vault: string;
  name: string;
  withOrgs: boolean;
}

export interface ItemRef {
  vault: string;
  collection: string;
  id: string;
}

export type LockReason = "user" | "idle" | "command";

export interface NewInvitation {
  invitation: Invitation;
  code: string;
}

export interface Notice {
  id: number;
  at: number;
  vault: string;
  text: string;
  isWarning: boolean;
  isRead: boolean;
}

export interface OwnDevice {
  name: string;
  fingerprint: string;
  isThis: boolean;
  isKit: boolean;
  hasAccess: boolean;
  revokedAt: number;
  notInForce: boolean;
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

export interface RevokeOwnDeviceParams {
  vault: string;
  fingerprint: string;
  since: number;
  keep: string[];
  fromOrgs: boolean;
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

export interface StrengthParams {
  text: string;
}

export interface StrengthRating {
  score: number;
  why: string;
}

export interface SuspectDevice {
  name: string;
  fingerprint: string;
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

export interface VaultDevices {
  vault: string;
  isOrg: boolean;
  devices: OwnDevice[];
  problem?: Problem;
}

export interface VaultSetup {
  name: string;
  isOrg: boolean;
  fingerprint: string;
  server: string;
  hasOwnPassphrase: boolean;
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
