package vaultfmt

// Where a personal vault keeps its policy files.
const (
	PolicyDir   = ".relicario"
	ParamsPath  = PolicyDir + "/params.json"
	SaltPath    = PolicyDir + "/salt"
	DevicesPath = PolicyDir + "/devices.json"
	RevokedPath = PolicyDir + "/revoked.json"
)

// Where personal vaults and orgs alike keep their encrypted files.
const (
	ManifestPath   = "manifest.enc"
	SettingsPath   = "settings.enc"
	ItemsDir       = "items"
	AttachmentsDir = "attachments"
	BlobSuffix     = ".enc"
)
