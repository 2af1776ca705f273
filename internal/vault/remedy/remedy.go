// Package remedy names all that a user can be advised to do. The core and the workflows attach these to
// their errors and notices, and each front end words them. Package ui/wording shows what each means, and its arguments.
//
// A vault's state can hold them, so their values never change.
package remedy

import "github.com/relicario-vault/relicario/internal/base/advice"

// Passphrases, second factors and device keys.
const (
	Unlock                advice.Action = "unlock"
	GivePassphrase        advice.Action = "give-passphrase"
	AnswerReprompt        advice.Action = "answer-reprompt"
	AnswerWithKey         advice.Action = "answer-with-key"
	GiveNewPassphrase     advice.Action = "give-new-passphrase"
	GivePassword          advice.Action = "give-password"
	GiveDevicePassphrase  advice.Action = "give-device-passphrase"
	GiveEitherPassphrase  advice.Action = "give-either-passphrase"
	GiveChangedPassphrase advice.Action = "give-changed-passphrase"
	GenerateWords         advice.Action = "generate-words"
	LockAndRetry          advice.Action = "lock-and-retry"
	LockAndRekey          advice.Action = "lock-and-rekey"
	NameFactor            advice.Action = "name-factor"
	NameRightPhoto        advice.Action = "name-right-photo"
	NameRightKeyFile      advice.Action = "name-right-key-file"
	GiveFactor            advice.Action = "give-factor"
	GiveFactorOrCode      advice.Action = "give-factor-or-code"
	HideFactor            advice.Action = "hide-factor"
	MakePhoto             advice.Action = "make-photo"
	ReplaceFactor         advice.Action = "replace-factor"
	ReplaceFactorAgain    advice.Action = "replace-factor-again"
	RekeyInstead          advice.Action = "rekey-instead"
	RekeyAgain            advice.Action = "rekey-again"
	GiveUpRekey           advice.Action = "give-up-rekey"
	Overrule              advice.Action = "overrule"
	AcceptKey             advice.Action = "accept-key"
	AcceptOnOtherDevice   advice.Action = "accept-on-other-device"
	AcceptOnEachDevice    advice.Action = "accept-on-each-device"
	ChoosePassphrase      advice.Action = "choose-passphrase"
	MakeDeviceKey         advice.Action = "make-device-key"
	ShowDeviceKey         advice.Action = "show-device-key"
	MakeNewKey            advice.Action = "make-new-key"
	MakeNewKeyThere       advice.Action = "make-new-key-there"
	HaveNewKeyEnrolled    advice.Action = "have-new-key-enrolled"
	EnrolUnattended       advice.Action = "enrol-unattended"
	GiveDeviceKey         advice.Action = "give-device-key"
	SupplyKey             advice.Action = "supply-key"
	SupplyThatKey         advice.Action = "supply-that-key"
	MakeSSHKey            advice.Action = "make-ssh-key"
	GiveMembersKey        advice.Action = "give-members-key"
)

// Making, choosing and joining a vault.
const (
	CreateVault   advice.Action = "create-vault"
	CreateOrg     advice.Action = "create-org"
	NameVault     advice.Action = "name-vault"
	CloneInstead  advice.Action = "clone-instead"
	InitThere     advice.Action = "init-there"
	UseInvite     advice.Action = "use-invite"
	UseKit        advice.Action = "use-kit"
	ListBrowsers  advice.Action = "list-browsers"
	ListDevices   advice.Action = "list-devices"
	EnrolDevice   advice.Action = "enrol-device"
	GetDeviceCode advice.Action = "get-device-code"
	ShowStatus    advice.Action = "show-status"
	ListSettings  advice.Action = "list-settings"
	KeepManifest  advice.Action = "keep-manifest"
	DropManifest  advice.Action = "drop-manifest"
)

// Invitations.
const (
	UseClone           advice.Action = "use-clone"
	ListInvitations    advice.Action = "list-invitations"
	ConfirmInvitation  advice.Action = "confirm-invitation"
	CheckWords         advice.Action = "check-words"
	InviteAgain        advice.Action = "invite-again"
	InviteTo           advice.Action = "invite-to"
	InviteToOrgLater   advice.Action = "invite-to-org-later"
	GetOrgCodeLater    advice.Action = "get-org-code-later"
	RevokeInvited      advice.Action = "revoke-invited"
	RemoveInvited      advice.Action = "remove-invited"
	AddDeviceByHand    advice.Action = "add-device-by-hand"
	AddOrgDeviceByHand advice.Action = "add-org-device-by-hand"
	AddEntryByHand     advice.Action = "add-entry-by-hand"
	AddPersonByHand    advice.Action = "add-person-by-hand"
	AskForNewCode      advice.Action = "ask-for-new-code"
	LeaveAndComeBack   advice.Action = "leave-and-come-back"
	CloneAgain         advice.Action = "clone-again"
	CloneAgainEnrolled advice.Action = "clone-again-enrolled"
	CloneAgainWithBoth advice.Action = "clone-again-with-both"
	SeeInviter         advice.Action = "see-inviter"
)

// Items and attachments.
const (
	GetElsewhere     advice.Action = "get_elsewhere"
	UnlockVault      advice.Action = "unlock_vault"
	Search           advice.Action = "search"
	Restore          advice.Action = "restore"
	PrintField       advice.Action = "print-field"
	ShowFields       advice.Action = "show-fields"
	ShowItem         advice.Action = "show-item"
	ExplainDamage    advice.Action = "explain-damage"
	AttachFile       advice.Action = "attach-file"
	RemoveLineBreak  advice.Action = "remove-line-break"
	EditOrAddLogin   advice.Action = "edit-or-add-login"
	CopyInstead      advice.Action = "copy-instead"
	ExportAsJSON     advice.Action = "export-as-json"
	ListAttachments  advice.Action = "list-attachments"
	NameAttachment   advice.Action = "name-attachment"
	ListVersions     advice.Action = "list-versions"
	ShowOtherValue   advice.Action = "show-other-value"
	RevertItem       advice.Action = "revert-item"
	RevertDamaged    advice.Action = "revert-damaged"
	ListDamage       advice.Action = "list-damage"
	UseGroups        advice.Action = "use-groups"
	RaiseLimit       advice.Action = "raise-limit"
	RaiseLimitOrSkip advice.Action = "raise-limit-or-skip"
	SkipLarge        advice.Action = "skip-large"
)

// Identities and channels.
const (
	CreateIdentity     advice.Action = "create-identity"
	RestoreIdentity    advice.Action = "restore-identity"
	BackUpIdentity     advice.Action = "back-up-identity"
	ReplaceIdentity    advice.Action = "replace-identity"
	AnnounceIdentity   advice.Action = "announce-identity"
	HaveItAnnounced    advice.Action = "have-it-announced"
	RepairIdentity     advice.Action = "repair-identity"
	RepairThroughVault advice.Action = "repair-through-vault"
	ComparePins        advice.Action = "compare-pins"
	AskForInvitation   advice.Action = "ask-for-invitation"
	InviteLater        advice.Action = "invite-later"
	RestartChannel     advice.Action = "restart-channel"
	RestartOrgChannel  advice.Action = "restart-org-channel"
	ReplaceChannel     advice.Action = "replace-channel"
)

// Orgs.
const (
	ListMembers         advice.Action = "list-members"
	SeeMembers          advice.Action = "see-members"
	SeeOtherDevices     advice.Action = "see-other-devices"
	AddMemberDevice     advice.Action = "add-member-device"
	GetMemberCode       advice.Action = "get-member-code"
	GrantByID           advice.Action = "grant-by-id"
	SetRoleByID         advice.Action = "set-role-by-id"
	HaveItGranted       advice.Action = "have-it-granted"
	RemoveFromOrg       advice.Action = "remove-from-org"
	RemoveRevokedMember advice.Action = "remove-revoked-member"
	ListCollections     advice.Action = "list-collections"
	ListAudit           advice.Action = "list-audit"
	AddCollection       advice.Action = "add-collection"
	NameCollection      advice.Action = "name-collection"
	ConfirmCollection   advice.Action = "confirm-collection"
	RotateInstead       advice.Action = "rotate-instead"
	SyncToRotate        advice.Action = "sync-to-rotate"
	HaveHolderSync      advice.Action = "have-holder-sync"
	HaveKeyReplaced     advice.Action = "have-key-replaced"
	HaveWriterSync      advice.Action = "have-writer-sync"
	HaveWriterRotate    advice.Action = "have-writer-rotate"
	ListExposed         advice.Action = "list-exposed"
)

// Orgs in format 2.
const (
	UpgradeOrg        advice.Action = "upgrade-org"
	SendUpgrade       advice.Action = "send-upgrade"
	UpgradeLater      advice.Action = "upgrade-later"
	ConfirmTie        advice.Action = "confirm-tie"
	ListTeams         advice.Action = "list-teams"
	LeaveTeam         advice.Action = "leave-team"
	GrantToEach       advice.Action = "grant-to-each"
	AddSecondDevice   advice.Action = "add-second-device"
	HaveDeviceAdded   advice.Action = "have-device-added"
	AddAnew           advice.Action = "add-anew"
	RevokeInOrg       advice.Action = "revoke-in-org"
	RevokeFromOrg     advice.Action = "revoke-from-org"
	UpdateServer      advice.Action = "update-server"
	ListOrgDevices    advice.Action = "list-org-devices"
	NameDevicesMember advice.Action = "name-devices-member"
	ReplaceOrgDevice  advice.Action = "replace-org-device"
	AskWhyShutOut     advice.Action = "ask-why-shut-out"
	PutOffExpiry      advice.Action = "put-off-expiry"
	HaveExpiryPutOff  advice.Action = "have-expiry-put-off"
	AddOwnerKey       advice.Action = "add-owner-key"
	ShareSealed       advice.Action = "share-sealed"
	RotateToHybrid    advice.Action = "rotate-to-hybrid"
	SyncThenRotate    advice.Action = "sync-then-rotate"
	DeleteUnread      advice.Action = "delete-unread"
)

// Damage on this device.
const (
	Mend             advice.Action = "mend"
	MendElsewhere    advice.Action = "mend-elsewhere"
	MendDefaultKey   advice.Action = "mend-default-key"
	ReplaceDeviceKey advice.Action = "replace-device-key"
	RestoreBackup    advice.Action = "restore-backup"
)

// Syncing, and changes that were refused.
const (
	RetryPurged            advice.Action = "retry-purged"
	RefillServer           advice.Action = "refill-server"
	FinishMove             advice.Action = "finish-move"
	RepairServer           advice.Action = "repair-server"
	AcceptFork             advice.Action = "accept-fork"
	RetryLost              advice.Action = "retry-lost"
	Sync                   advice.Action = "sync"
	ListRefused            advice.Action = "list-refused"
	DropRefused            advice.Action = "drop-refused"
	DropLarge              advice.Action = "drop-large"
	ShowKept               advice.Action = "show-kept"
	GiveRemote             advice.Action = "give-remote"
	SyncAgain              advice.Action = "sync-again"
	RepairOrAcceptCheckout advice.Action = "repair-or-accept-checkout"
	RepairCheckout         advice.Action = "repair-checkout"
	SeeRefused             advice.Action = "see-refused"
	RepairOrAcceptWitness  advice.Action = "repair-or-accept-witness"
	SetWitness             advice.Action = "set-witness"
	MendWitness            advice.Action = "mend-witness"
	RepeatRemoval          advice.Action = "repeat-removal"
	GiveServer             advice.Action = "give-server"
	ShowRefused            advice.Action = "show-refused"
	CommitEdits            advice.Action = "commit-edits"
	SyncForMore            advice.Action = "sync-for-more"
	SyncToEnforce          advice.Action = "sync-to-enforce"
	RetryRemoval           advice.Action = "retry-removal"
	RevokeAgain            advice.Action = "revoke-again"
	WaitForSync            advice.Action = "wait-for-sync"
	WaitForUnlock          advice.Action = "wait-for-unlock"
)

// The remedies for recovery kits, and for the passphrase of a device key. The first three are whole commands, and take the names of a vault and a key.
const (
	RevokeKit            advice.Action = "revoke-kit"
	RevokeOrgKit         advice.Action = "revoke-org-kit"
	RemoveKitEntry       advice.Action = "remove-kit-entry"
	CreateOrgKit         advice.Action = "create-org-kit"
	ReplaceKit           advice.Action = "replace-kit"
	RedirectKit          advice.Action = "redirect-kit"
	ReplaceOrRedirectKit advice.Action = "replace-or-redirect-kit"
	FollowMovedKit       advice.Action = "follow-moved-kit"
	GrantToKit           advice.Action = "grant-to-kit"
	RecoverBeside        advice.Action = "recover-beside"
	RekeyForDeviceKey    advice.Action = "rekey-for-device-key"
	ChangeOwnKeyFile     advice.Action = "change-own-key-file"
	MakeSealedKey        advice.Action = "make-sealed-key"
)

// The remedies for notices that a sync in the background has kept. UnlockToRead takes the vault's name.
const (
	UnlockToRead advice.Action = "unlock-to-read"
	ShowLog      advice.Action = "show-log"
)

// The remedies for an org without a server. The last two take the org's name, and ServeOrgBeside another vault's too.
const (
	InviteInstead    advice.Action = "invite-instead"
	InviteOrRemote   advice.Action = "invite-or-remote"
	ServeOrgByInvite advice.Action = "serve-org-by-invite"
	ServeOrgBeside   advice.Action = "serve-org-beside"
)

// UseEmptyRepository is for a remote that holds something other than a vault.
const UseEmptyRepository advice.Action = "use-empty-repository"
