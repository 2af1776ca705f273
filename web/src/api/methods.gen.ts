// Code generated from internal/ui/web/api by scripts/build-web. DO NOT EDIT.

export interface Methods {
  "biometric.begin": { params: UnlockParams; result: BiometricChallenge };
  "biometric.challenge": { params: Record<string, never>; result: BiometricChallenge };
  "biometric.turnOff": { params: Record<string, never>; result: Record<string, never> };
  "biometric.turnOn": { params: BiometricParams; result: Record<string, never> };
  "biometric.unlock": { params: BiometricOutput; result: Record<string, never> };
  "clipboard.copy": { params: CopyParams; result: CopyOutcome };
  "devices.invite": { params: InviteDeviceParams; result: NewInvitation };
  "devices.list": { params: Record<string, never>; result: VaultDevices[] };
  "devices.revoke": { params: RevokeOwnDeviceParams; result: Record<string, never> };
  "devices.suspects": { params: DeviceLoss; result: SuspectDevice[] };
  "drafts.dropFile": { params: DraftFileRef; result: Record<string, never> };
  "drafts.get": { params: DraftRef; result: Draft };
  "drafts.keep": { params: Draft; result: Record<string, never> };
  "drafts.keepFile": { params: DraftFile; result: DraftFileRef };
  "drafts.list": { params: Record<string, never>; result: WaitingDraft[] };
  "editor.checkFile": { params: EditorFileParams; result: Record<string, never> };
  "editor.checkSeed": { params: EditorText; result: EditorSeedCheck };
  "editor.open": { params: EditorOpenParams; result: EditorOpening };
  "editor.reveal": { params: EditorRevealParams; result: EditorText };
  "editor.save": { params: EditorSaveParams; result: ItemRef };
  "editor.suggest": { params: VaultRef; result: EditorSuggestions };
  "generator.make": { params: GeneratorRecipe; result: EditorText };
  "generator.recipe": { params: VaultRef; result: GeneratorRecipe };
  "health.report": { params: Record<string, never>; result: HealthReport };
  "import.formats": { params: Record<string, never>; result: ImportFormat[] };
  "import.preview": { params: ImportParams; result: ImportReport };
  "import.run": { params: ImportParams; result: ImportReport };
  "invitations.confirm": { params: ConfirmInvitationParams; result: Admission };
  "invitations.withdraw": { params: InvitationRef; result: Record<string, never> };
  "items.attachment": { params: ItemPart; result: AttachmentBytes };
  "items.code": { params: ItemPart; result: OneTimeCode };
  "items.earlierValue": { params: EarlierPart; result: RevealedValue };
  "items.facets": { params: ItemScope; result: FacetCounts };
  "items.favourite": { params: FavouriteParams; result: ItemsDone };
  "items.get": { params: ItemRef; result: ItemDetail };
  "items.group": { params: NamedSelection; result: ItemsDone };
  "items.history": { params: ItemRef; result: ItemHistory };
  "items.list": { params: ItemListParams; result: ItemList };
  "items.purge": { params: ItemSelection; result: ItemsDone };
  "items.restore": { params: ItemSelection; result: ItemsDone };
  "items.revert": { params: RevertParams; result: Record<string, never> };
  "items.tag": { params: NamedSelection; result: ItemsDone };
  "items.transfer": { params: ItemTransferParams; result: ItemsDone };
  "items.trash": { params: ItemSelection; result: ItemsDone };
  "items.untag": { params: NamedSelection; result: ItemsDone };
  "items.value": { params: ItemPart; result: RevealedValue };
  "items.versionAttachment": { params: VersionPart; result: AttachmentBytes };
  "items.versionValue": { params: VersionPart; result: RevealedValue };
  "kit.create": { params: Record<string, never>; result: PrintableKit };
  "lock": { params: Record<string, never>; result: Record<string, never> };
  "noteUse": { params: Record<string, never>; result: Record<string, never> };
  "notices.markRead": { params: ReadNoticesParams; result: Record<string, never> };
  "orgs.addCollection": { params: NewOrgCollection; result: Record<string, never> };
  "orgs.addTeam": { params: NewOrgTeam; result: Record<string, never> };
  "orgs.audit": { params: AuditQuery; result: AuditPage };
  "orgs.change": { params: ChosenAccess; result: AccessOutcome };
  "orgs.create": { params: NewOrg; result: Record<string, never> };
  "orgs.exposed": { params: VaultRef; result: OrgExposed };
  "orgs.foresee": { params: AccessChoices; result: AccessForecast[] };
  "orgs.grid": { params: VaultRef; result: OrgGrid };
  "orgs.invite": { params: InvitedPerson; result: NewInvitation };
  "orgs.inviteLimits": { params: VaultRef; result: InviteLimits };
  "orgs.planUpgrade": { params: VaultRef; result: OrgUpgradePlan };
  "orgs.removeCollection": { params: OrgCollectionRemoval; result: Record<string, never> };
  "orgs.upgrade": { params: OrgUpgrade; result: Record<string, never> };
  "passphrase.change": { params: ChangePassphraseParams; result: ChangedPassphrase };
  "presence.leave": { params: Record<string, never>; result: Record<string, never> };
  "presence.online": { params: Record<string, never>; result: Record<string, never> };
  "presence.return": { params: ReturnParams; result: Record<string, never> };
  "qr.trace": { params: QrParams; result: QrOutline };
  "refused.attachment": { params: RefusedPartRef; result: string };
  "refused.drop": { params: RefusedRef; result: Record<string, never> };
  "refused.list": { params: VaultRef; result: RefusedChange[] };
  "refused.retry": { params: RefusedRef; result: Record<string, never> };
  "refused.reveal": { params: RefusedPartRef; result: string };
  "refused.show": { params: RefusedRef; result: RefusedItem[] };
  "settings.get": { params: Record<string, never>; result: DeviceSettings };
  "settings.setLockAfter": { params: LockAfterParams; result: Record<string, never> };
  "start.create": { params: CreateVaultParams; result: Arrival };
  "start.defaults": { params: Record<string, never>; result: StartDefaults };
  "start.join": { params: JoinByCodeParams; result: Arrival };
  "start.keyFile": { params: VaultRef; result: KeyFileCopy };
  "start.readCode": { params: ReadCodeParams; result: FoundCode };
  "start.recover": { params: RecoverParams; result: Arrival };
  "start.setServer": { params: SetServerParams; result: Record<string, never> };
  "start.words": { params: JoinRef; result: string[] };
  "state": { params: StateParams; result: State };
  "strength.rate": { params: StrengthParams; result: StrengthRating };
  "sync.run": { params: SyncParams; result: Record<string, never> };
  "unlock": { params: UnlockParams; result: Record<string, never> };
  "unlock.needs": { params: Record<string, never>; result: UnlockNeeds };
  "unsent.list": { params: Record<string, never>; result: UnsentWork[] };
  "webApp.check": { params: WebApp; result: WebApp };
  "webApp.get": { params: Record<string, never>; result: WebApp };
  "webApp.link": { params: InvitationLinkParams; result: InvitationLink };
  "webApp.set": { params: WebApp; result: Record<string, never> };
}

export interface AccessChange {
  kind: AccessChangeKind;
  person?: string;
  device?: string;
  team?: string;
  collection?: string;
  level?: AccessLevel;
  role?: OrgRole;
  expiresAt?: number;
}

export type AccessChangeKind = "grant" | "teamGrant" | "role" | "expiry" | "join" | "leave" | "remove" | "revoke" | "removeTeam";

export interface AccessChoices {
  vault: string;
  changes: AccessChange[];
}

export interface AccessForecast {
  refusal?: string;
  takes: boolean;
  promotes: boolean;
  closed: string[];
  warnings: string[];
}

export type AccessLevel = "none" | "read" | "write";

export interface AccessOutcome {
  notInForce: boolean;
}

export interface Admission {
  vaults: string[];
  leftOut: string[];
}

export interface Arrival {
  vaults: ArrivedVault[];
  leftOut: OmittedVault[];
  notes: string[];
}

export interface ArrivedVault {
  name: string;
  isOrg: boolean;
  keyFile?: string;
  fingerprint?: string;
}

export interface AttachmentBytes {
  content: string;
}

export interface AuditEvent {
  at: number;
  commit: string;
  actor: string;
  device: string;
  action: string;
  did: string;
  detail: string;
}

export interface AuditPage {
  events: AuditEvent[];
  total: number;
  page: number;
  pages: number;
}

export interface AuditQuery {
  vault: string;
  member: string;
  collection: string;
  since: number;
  until: number;
  page: number;
}

export interface BiometricChallenge {
  credential: string;
  salt: string;
}

export interface BiometricOutput {
  output: string;
}

export interface BiometricParams {
  passphrase: string;
  challenge: BiometricChallenge;
  output: string;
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

export interface ChosenAccess {
  vault: string;
  change: AccessChange;
  stamp: string;
  warned: string[];
}

export type CodeKind = "invite" | "member" | "device" | "join_vault" | "join_org" | "kit" | "org_kit";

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

export interface CreateVaultParams {
  name: string;
  passphrase: string;
  deviceName: string;
  server: string;
  webAddress?: string;
}

export interface Decision {
  kind: DecisionKind;
  commit?: string;
}

export type DecisionKind = "repair" | "accept_key" | "keep_theirs" | "keep_ours";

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
  label?: string;
  guardedBy?: string;
}

export interface DraftFile {
  form: string;
  content: string;
}

export interface DraftFileRef {
  form: string;
  id: string;
}

export interface DraftRef {
  form: string;
}

export interface EarlierField {
  field: ShownField;
  nth: number;
  replacedAt: number;
}

export interface EarlierPart {
  item: ItemRef;
  key: string;
  nth: number;
  replacedAt: number;
}

export interface EditorAddress {
  key: string;
  url: string;
  rule: string;
}

export interface EditorField {
  key: string;
  label: string;
  kind: string;
  choices?: string[];
  isSecret: boolean;
  isWithheld: boolean;
  value: string;
  changes: number;
}

export interface EditorFile {
  id: string;
  name: string;
  size: number;
  isNew: boolean;
  isDocument: boolean;
}

export interface EditorFileParams {
  vault: string;
  name: string;
  size: number;
}

export interface EditorForm {
  vault: string;
  collection: string;
  id: string;
  type: string;
  isNew: boolean;
  spareId: string;
  modified: number;
  fields: EditorField[];
  sections: EditorSection[];
  tags: string;
  favourite: boolean;
  reprompt: boolean;
  takesAddresses: boolean;
  addresses: EditorAddress[];
  passkeys: EditorPasskey[];
  takesDocument: boolean;
  files: EditorFile[];
}

export interface EditorKind {
  kind: string;
  isSecret: boolean;
}

export interface EditorOpenParams {
  item?: ItemRef;
  type?: string;
}

export interface EditorOpening {
  form?: EditorForm;
  obstacle?: string;
  kinds: EditorKind[];
}

export interface EditorPasskey {
  id: string;
  label: string;
}

export interface EditorRevealParams {
  item: ItemRef;
  key: string;
}

export interface EditorSaveParams {
  form: string;
  shown: EditorForm;
  typed: EditorForm;
  asNew: boolean;
}

export interface EditorSection {
  key: string;
  name: string;
  fields: EditorField[];
}

export interface EditorSeedCheck {
  code: string;
  leftMs: number;
  unread: string;
}

export interface EditorSuggestions {
  groups: string[];
  tags: string[];
}

export interface EditorText {
  value: string;
}

export interface ExposedItem {
  vault: string;
  collection: string;
  id: string;
  title: string;
  fields: string[];
  people: string[];
  purged: boolean;
  inTrash: boolean;
  editable: boolean;
}

export interface Facet {
  kind: FacetKind;
  name: string;
  label: string;
}

export interface FacetCount {
  facet: Facet;
  count: number;
  isChosen: boolean;
}

export interface FacetCounts {
  live: number;
  trashed: number;
  facets: FacetCount[];
}

export type FacetKind = "favourite" | "place" | "group" | "tag" | "type";

export interface FavouriteParams {
  vault: string;
  items: ItemRef[];
  isFavourite: boolean;
}

export interface FoundCode {
  kind: CodeKind;
  text: string;
  vaults: string[];
  host: string;
  needsWebAddress: boolean;
  webAddress: string;
}

export interface GeneratorRecipe {
  useWords: boolean;
  words: number;
  separator: string;
  length: number;
  lower: boolean;
  upper: boolean;
  digits: boolean;
  symbols: boolean;
  symbolSet: string;
}

export interface GuessedColumn {
  number: number;
  name: string;
  field: string;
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

export interface ImportFormat {
  name: string;
  title: string;
}

export interface ImportParams {
  vault: string;
  collection: string;
  fileName: string;
  content: string;
  password: string;
  keyFile?: string;
  format: string;
  encoding: string;
  delimiter: string;
  columns: string[];
  skipLarge: boolean;
}

export interface ImportRemark {
  entry: string;
  text: string;
}

export interface ImportReport {
  format: string;
  added: number;
  byType: ImportedType[];
  titles: ImportedTitle[];
  trashed: number;
  attachments: number;
  oldValues: number;
  present: number;
  guessed: GuessedColumn[];
  leftOut: ImportRemark[];
  warnings: ImportRemark[];
}

export interface ImportedTitle {
  title: string;
  type: string;
}

export interface ImportedType {
  type: string;
  count: number;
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

export interface InvitationLink {
  link: string;
  app: string;
}

export interface InvitationLinkParams {
  code: string;
  webAddress: string;
  ownApp: string;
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

export interface InviteLimits {
  roles: OrgRole[];
  levels: Record<string, AccessLevel[]>;
  refusals: Record<string, string>;
}

export interface InvitedPerson {
  vault: string;
  stamp: string;
  name: string;
  role: OrgRole;
  grants: Record<string, AccessLevel>;
  teams: string[];
  expiresAt: number;
}

export interface ItemDetail {
  row: ItemRow;
  damage?: string;
  group?: Facet;
  created: number;
  modified: number;
  trashedAt: number;
  revision: string;
  reprompts: boolean;
  fields: ShownField[];
  passkeys: ShownPasskey[];
  attachments: ShownAttachment[];
}

export interface ItemHistory {
  versions: ItemVersion[];
  earlier: EarlierField[];
}

export interface ItemList {
  total: number;
  offset: number;
  rows: ItemRow[];
}

export interface ItemListParams {
  filters: Facet[];
  inTrash: boolean;
  text: string;
  order: ItemOrder;
  offset: number;
  limit: number;
}

export type ItemOrder = "title" | "newest change" | "oldest change" | "user name" | "group" | "type";

export interface ItemPart {
  item: ItemRef;
  key: string;
}

export interface ItemRef {
  vault: string;
  collection: string;
  id: string;
}

export interface ItemRow {
  ref: ItemRef;
  type: string;
  title: string;
  about: string;
  tags: Facet[];
  isFavourite: boolean;
  isDamaged: boolean;
  canChange: boolean;
}

export interface ItemScope {
  filters: Facet[];
  inTrash: boolean;
}

export interface ItemSelection {
  vault: string;
  items: ItemRef[];
}

export interface ItemTransferParams {
  vault: string;
  items: ItemRef[];
  toVault: string;
  toCollection: string;
  isMove: boolean;
}

export interface ItemVersion {
  number: number;
  commit: string;
  date: number;
  signer: string;
  changed: string[];
  isReadable: boolean;
  fields: ShownField[];
  attachments: ShownAttachment[];
}

export interface ItemsDone {
  count: number;
}

export interface JoinByCodeParams {
  code: string;
  name: string;
  passphrase: string;
  earlier: string[];
  deviceName?: string;
  webAddress?: string;
}

export interface JoinRef {
  code: string;
}

export interface KeyFileCopy {
  content: string;
}

export interface LockAfterParams {
  seconds: number;
}

export type LockReason = "user" | "idle" | "command";

export interface NamedSelection {
  vault: string;
  items: ItemRef[];
  name: string;
}

export interface NewInvitation {
  invitation: Invitation;
  code: string;
  webAddress: string;
  lacksWebAddress: boolean;
  offeredApp: string;
}

export interface NewOrg {
  name: string;
  owner: string;
  beside: string;
  invite: string;
}

export interface NewOrgCollection {
  vault: string;
  slug: string;
  sealed: boolean;
}

export interface NewOrgTeam {
  vault: string;
  name: string;
}

export interface Notice {
  id: number;
  at: number;
  vault: string;
  text: string;
  isWarning: boolean;
  isMerge: boolean;
  isRead: boolean;
  item?: ItemRef;
}

export interface OmittedVault {
  name: string;
  reason: string;
}

export interface OneTimeCode {
  code: string;
  leftMs: number;
  periodMs: number;
}

export interface OrgCell {
  level: AccessLevel;
  own?: AccessLevel;
  through?: string[];
}

export interface OrgCollection {
  slug: string;
  sealed: boolean;
  abandoned: boolean;
}

export interface OrgCollectionRemoval {
  vault: string;
  slug: string;
  unread: boolean;
}

export interface OrgDevice {
  id: string;
  name: string;
  fingerprint: string;
  isThis: boolean;
  isActive: boolean;
}

export interface OrgExposed {
  items: ExposedItem[];
  gaps: string[];
}

export interface OrgGrid {
  isFormat2: boolean;
  stamp: string;
  mayManage: boolean;
  mayUpgrade: boolean;
  notInForce: string[];
  collections: OrgCollection[];
  people: OrgPerson[];
  teams: OrgTeam[];
  oneKeyWarning?: string;
}

export interface OrgPerson {
  id: string;
  name: string;
  role: OrgRole;
  teams: string[];
  expiresAt: number;
  isMe: boolean;
  hasAccess: boolean;
  devices: OrgDevice[];
  cells: OrgCell[];
}

export type OrgRole = "member" | "admin" | "owner";

export interface OrgTeam {
  name: string;
  size: number;
  cells: OrgCell[];
}

export interface OrgUpgrade {
  vault: string;
  confirmed: string[];
}

export interface OrgUpgradePlan {
  people: number;
  devices: number;
  rekeyed: string[];
  owed: string[];
  split: SplitDevice[];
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

export interface PrintableKit {
  made: number;
  parts: PrintedPart[];
  leftOut: OmittedVault[];
}

export interface PrintedPart {
  vault: string;
  isOrg: boolean;
  needs: string;
  opensAlone: boolean;
  code: string;
  grouped: string;
  device: string;
  fingerprint: string;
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

export interface ReadCodeParams {
  text: string;
  file?: string;
}

export interface ReadNoticesParams {
  upTo: number;
}

export interface RecoverParams {
  code: string;
  passphrase: string;
  deviceName: string;
  name: string;
  url: string;
  hostKey: string;
  webAddress?: string;
}

export interface RefusedAttachment {
  key: string;
  name: string;
}

export interface RefusedChange {
  commit: string;
  at: number;
  message: string;
  reason: string;
  isWaiting: boolean;
  titles: string[];
}

export interface RefusedField {
  key: string;
  name: string;
  value: string;
  isSecret: boolean;
}

export interface RefusedItem {
  id: string;
  title: string;
  fields: RefusedField[];
  attachments: RefusedAttachment[];
}

export interface RefusedPartRef {
  vault: string;
  commit: string;
  item: string;
  key: string;
}

export interface RefusedRef {
  vault: string;
  commit: string;
}

export interface Reprompt {
  byPassphrase: boolean;
  wasWrong: boolean;
}

export interface ReturnParams {
  awayMs: number;
}

export interface RevealedValue {
  text: string;
  shown: string;
}

export interface RevertParams {
  item: ItemRef;
  commit: string;
}

export interface RevokeOwnDeviceParams {
  vault: string;
  fingerprint: string;
  since: number;
  keep: string[];
  fromOrgs: boolean;
}

export interface SetServerParams {
  vault: string;
  server: string;
  webAddress?: string;
}

export interface ShownAttachment {
  id: string;
  name: string;
  size: number;
}

export interface ShownField {
  key: string;
  name: string;
  kind: string;
  section: string;
  isCustom: boolean;
  isSecret: boolean;
  isMain: boolean;
  shown: string;
  link?: string;
}

export interface ShownPasskey {
  id: string;
  site: string;
  user: string;
}

export interface SoleKey {
  ofVault: boolean;
  ofOwner: boolean;
  ofSealed: number;
}

export interface SplitDevice {
  id: string;
  name: string;
  fingerprint: string;
  cause: string;
  canConfirm: boolean;
}

export type Standing = "local" | "paused" | "syncing" | "in_sync" | "unsent" | "offline" | "stopped" | "shut_out";

export interface StartDefaults {
  vaultName: string;
  deviceName: string;
}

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

export interface SyncParams {
  vault: string;
  decision?: Decision;
  passphrase?: string;
}

export interface SyncState {
  standing: Standing;
  why?: string;
  remote: string;
  lastSync: number;
  unsent: number;
  refused: number;
  wasRekeyed: boolean;
  alarms: string[];
  warnings: string[];
  decisions: Decision[];
}

export interface UnlockNeeds {
  passphrase: boolean;
}

export interface UnlockParams {
  passphrase: string;
}

export interface UnsentWork {
  vault: string;
  isKnown: boolean;
  hasServer: boolean;
  isShutOut: boolean;
  changes: number;
  titles: string[];
  soleKey: SoleKey;
}

export interface VaultDevices {
  vault: string;
  isOrg: boolean;
  devices: OwnDevice[];
  problem?: Problem;
}

export interface VaultRef {
  vault: string;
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

export interface VersionPart {
  item: ItemRef;
  key: string;
  commit: string;
}

export interface WaitingDraft {
  form: string;
  label: string;
}

export interface WebApp {
  address: string;
}
