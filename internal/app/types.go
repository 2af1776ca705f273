package app

import (
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/invitation"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
)

// These are the core's values, so that a front end needs no other import for them.
type (
	// An Entry is what the index knows of one item.
	Entry = vault.Entry
	// A Stored item is one that was decrypted, with its Entry.
	Stored = vault.Stored
	// A Draft is an item that is being added or changed.
	Draft = vault.Draft
	// A Filter narrows a listing.
	Filter = vault.Filter
	// A Query picks one item by its id or title.
	Query = vault.Query
	// A TrashRule is how a Query treats the trash.
	TrashRule = vault.TrashRule
	// A Twin is one of several items that a query may mean.
	Twin = vault.Twin
	// A Picker has a person choose one of those.
	Picker = vault.Picker
	// A Hit is an item that a search found.
	Hit = vault.Hit
	// A Version is an item as one commit left it.
	Version = vault.Version
	// Settings is how a vault behaves.
	Settings = vault.Settings
	// A ManifestMode says whether manifest.enc is kept for other clients.
	ManifestMode = snapshot.ManifestMode

	// A CommitID names a commit.
	CommitID = gitstore.ID
	// A Status is how a vault stands.
	Status = vault.Status
	// A LogEntry is one commit.
	LogEntry = vault.LogEntry
	// A Report is what a verification looked at.
	Report = vault.Report
	// A Refused change is a commit of this device's that the server does not have.
	Refused = vault.Refused
	// SyncOptions are the decisions that only the user can make.
	SyncOptions = vault.SyncOptions
	// A SyncResult counts commits.
	SyncResult = vault.SyncResult
	// A Destination is where a vault is to be kept.
	Destination = vault.Destination
	// A WitnessSetting names a vault's witness.
	WitnessSetting = vault.WitnessSetting

	// A DeviceChoice is how to come by a device key.
	DeviceChoice = keyring.DeviceChoice
	// An EnrolledDevice is a key that a personal vault knows.
	EnrolledDevice = vault.Device
	// A Newcomer is a person to add to an org.
	Newcomer = vault.Newcomer
	// A NewDevice is a device to add to a person.
	NewDevice = vault.NewDevice
	// An InvitedPerson is a Newcomer before their device is known.
	InvitedPerson = vault.InvitedPerson
	// A MissingVault is one that an invited device does not get.
	MissingVault = invitation.LeftOut
	// An UpgradePlan says what the upgrade of an org does.
	UpgradePlan = vault.UpgradePlan
	// An Exposure is an item with secrets that someone who has lost access could read.
	Exposure = vault.Exposure
	// An Event is one thing that a commit did to an org.
	Event = vault.Event
	// An AuditFilter narrows the events.
	AuditFilter = vault.AuditFilter
)

// The rules for the trash.
const (
	LiveOnly   = vault.LiveOnly
	LiveFirst  = vault.LiveFirst
	TrashFirst = vault.TrashFirst
)

// The modes of the manifest that a user can choose.
const (
	ManifestOff = snapshot.ManifestOff
	ManifestOn  = snapshot.ManifestOn
)

// MaxAttachmentCap is the most that the attachment setting can allow.
const MaxAttachmentCap = vault.MaxAttachmentCap

// MaxTwinsShown is how many twins have a name, and are worth listing.
const MaxTwinsShown = vault.MaxTwinsShown

// ErrRekeyedElsewhere is in the error of a sync that needs the passphrase which another device has set.
var ErrRekeyedElsewhere = vault.ErrRekeyedElsewhere

// ErrNoRemote means that the vault lives on this device alone.
var ErrNoRemote = vault.ErrNoRemote
