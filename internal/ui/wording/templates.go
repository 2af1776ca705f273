package wording

import (
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// templateOf is a switch and not a map, which every command would build at its start.
// {relicario} stands before a command that orgs have too, and {1} to {3} are the remedy's arguments.
// {quoted} is the first of those as one word for a shell.
func templateOf(action advice.Action) string {
	switch action {
	// Passphrases, second factors and device keys.
	case remedy.Unlock:
		return "; run relicario unlock at a terminal, or give --passphrase-file"
	case remedy.GivePassphrase:
		return "; give --passphrase-file"
	case remedy.AnswerReprompt:
		return "; run this at a terminal, give --passphrase-file, or name a pinentry program in RELICARIO_PINENTRY"
	case remedy.AnswerWithKey:
		return "; run this at a terminal, give --device-key, or name a pinentry program in RELICARIO_PINENTRY"
	case remedy.GiveNewPassphrase:
		return "; give --new-passphrase-file"
	case remedy.GivePassword:
		return "; give --password-file"
	case remedy.GiveDevicePassphrase:
		return "; if that is sealed under an earlier one, or another vault's, give it once with --device-passphrase-file"
	case remedy.GiveEitherPassphrase:
		return "; give the present one with --passphrase-file, or another with --new-passphrase-file"
	case remedy.GiveChangedPassphrase:
		return " Run {relicario} sync at a terminal, or give it the new one with --new-passphrase-file."
	case remedy.GenerateWords:
		return " relicario generate --words 6 makes a strong one."
	case remedy.LockAndRetry:
		return "; run relicario lock, then this again"
	case remedy.LockAndRekey:
		return "; run relicario lock, then rekey"
	case remedy.NameFactor:
		return "; name the vault's second factor with --key-file or --image"
	case remedy.NameRightPhoto:
		return "; name the right one with --image"
	case remedy.NameRightKeyFile:
		return "; name the right one with --key-file"
	case remedy.GiveFactor:
		return "; give it with --key-file or --image"
	case remedy.GiveFactorOrCode:
		return "; give --key-file or --image, or use a join code"
	case remedy.HideFactor:
		return "; add --image-out FILE to hide one in a copy of it"
	case remedy.MakePhoto:
		return "; relicario factor to-image makes a new photo"
	case remedy.ReplaceFactor:
		return ": relicario rekey --new-factor"
	case remedy.ReplaceFactorAgain:
		return ", and run relicario rekey --new-factor again."
	case remedy.RekeyInstead:
		return "; relicario rekey changes them"
	case remedy.RekeyAgain:
		return "; {relicario} sync does it once the vault is unlocked with the later passphrase, or else relicario rekey --overrule"
	case remedy.GiveUpRekey:
		return "\nIf nobody knows that, run relicario rekey --overrule"
	case remedy.Overrule:
		return "\nIf you did not do that, revoke that device, then run relicario rekey --overrule, which brings the items back under a passphrase of your choice."
	case remedy.AcceptKey:
		return "\nIf you did, run {relicario} sync --accept {1}"
	case remedy.AcceptOnOtherDevice:
		return " If a device of yours made that key, it brings them back with the {relicario} sync --accept that it will name."
	case remedy.AcceptOnEachDevice:
		return " with the {relicario} sync --accept that it will name"
	case remedy.ChoosePassphrase:
		return " To take the other device's and keep your edits, run {relicario} sync --keep-server-passphrase.\nIf that device is not in your hands, keep this one's with {relicario} sync --overrule"
	case remedy.MakeDeviceKey:
		return "; make one with relicario device key, and have it enrolled"
	case remedy.ShowDeviceKey:
		return "; relicario device key shows the one that it has, and RELICARIO_DEVICE_KEY or --device-key gives it another"
	case remedy.MakeNewKey:
		return "\nIf this device was revoked or removed, ask for an invitation, and give its code to relicario clone. Without a Relicario server, run relicario device key --new, and have that enrolled"
	case remedy.MakeNewKeyThere:
		return "; on the device, run relicario device key --new"
	case remedy.HaveNewKeyEnrolled:
		return "; have an enrolled device or an admin enrol the key from relicario device key --new"
	case remedy.EnrolUnattended:
		return "; enrol the one from relicario device key --unattended instead"
	case remedy.GiveDeviceKey:
		return "; give one with --device-key"
	case remedy.SupplyKey:
		return "; set RELICARIO_DEVICE_KEY, or give --device-key. With either, relicario unlock keeps it for later commands"
	case remedy.SupplyThatKey:
		return "; give that one, or have this one enrolled and give its join code to relicario clone"
	case remedy.MakeSSHKey:
		return "; make one with ssh-keygen -t ed25519"
	case remedy.GiveMembersKey:
		return "; give one that is with --device-key"

	// Making, choosing and joining a vault.
	case remedy.CreateVault:
		return "; create one with relicario init, or join one with relicario clone"
	case remedy.CreateOrg:
		return "; create one with relicario org init, or join one with relicario clone"
	case remedy.NameVault:
		return " with --vault or RELICARIO_VAULT"
	case remedy.CloneInstead:
		return "; to use that one, run relicario clone"
	case remedy.InitThere:
		return "; to create a vault there, run relicario init --remote"
	case remedy.UseInvite:
		return "; run relicario init --invite with it"
	case remedy.UseKit:
		return "; run relicario recovery use with it"
	case remedy.ListBrowsers:
		return "; relicario browser list shows them"
	case remedy.ListDevices:
		return "; relicario device list shows them"
	case remedy.EnrolDevice:
		return "; enrol one with relicario device add"
	case remedy.GetDeviceCode:
		return " with: relicario device code {quoted}"
	case remedy.ShowStatus:
		return "; {relicario} status says more"
	case remedy.ListSettings:
		return "; {relicario} settings lists them"
	case remedy.KeepManifest:
		return " If you open it with another program that reads that file, run {relicario} settings set manifest on."
	case remedy.DropManifest:
		return "; {relicario} settings set manifest off stops that"

	// Recovery kits, and the passphrase of a device key.
	case remedy.RevokeKit:
		return "relicario device revoke {2} --vault {quoted}"
	case remedy.RevokeOrgKit:
		return "relicario org device revoke {2} --vault {quoted}"
	case remedy.RemoveKitEntry:
		return "relicario org member remove {2} --vault {quoted}"
	case remedy.CreateOrgKit:
		return "; mend that first, or make a kit that the paper alone opens: relicario org recovery create --vault {quoted}"
	case remedy.ReplaceKit:
		return "; on a device that is still enrolled, make a new one with {relicario} recovery create"
	case remedy.RedirectKit:
		return "\nIf it has moved, give its new address with --remote URL"
	case remedy.ReplaceOrRedirectKit:
		return "\nIf the kit was revoked, make a new one with {relicario} recovery create. If the vault has moved, give its new address with --remote URL"
	case remedy.FollowMovedKit:
		return "; add --remote {quoted}, or make a new kit with {relicario} recovery create"
	case remedy.GrantToKit:
		return "; there, run relicario org grant {1} {2}"
	case remedy.RecoverBeside:
		return "\nTo get it under another name, run relicario recovery use KIT NAME --only {quoted}"
	case remedy.RekeyForDeviceKey:
		return "; relicario rekey --vault {quoted} changes it for both"
	case remedy.ChangeOwnKeyFile:
		return "; change its passphrase with ssh-keygen -p -f {quoted}"
	case remedy.MakeSealedKey:
		return "; for one that has, run relicario device key --new, have that enrolled, and revoke this one"

	// Invitations.
	case remedy.UseClone:
		return "; run relicario clone with it"
	case remedy.ListInvitations:
		return "; {relicario} invitation list shows them"
	case remedy.ConfirmInvitation:
		return "\nIf it does, run: {relicario} invitation confirm {1} {3} --vault {2}\nIf it does not: {relicario} invitation withdraw {1} --vault {2}"
	case remedy.CheckWords:
		return ". If you typed what your device shows, someone else has the code: run {relicario} invitation withdraw {1} --vault {2}"
	case remedy.InviteAgain:
		return "\nInvite them again for a new code."
	case remedy.InviteTo:
		return "; relicario device invite NAME --only --vault {1} prints a code for it"
	case remedy.InviteToOrgLater:
		return "\nOnce that is put right, run: relicario org device invite {quoted} --vault {2}"
	case remedy.GetOrgCodeLater:
		return "\nOnce that is put right, get a code for it to clone with: relicario org member code {2} --vault {1}"
	case remedy.RevokeInvited:
		return "; to shut that out, run relicario device revoke {quoted}"
	case remedy.RemoveInvited:
		return "; to shut that out, run relicario org member remove {2}"
	case remedy.AddDeviceByHand:
		return ". Take three steps instead:" + byHand("relicario device key", "relicario device add {quoted} KEY")
	case remedy.AddOrgDeviceByHand:
		return ". Take three steps instead:" + byHand("relicario device key --wrap-key", "relicario org device add {quoted} KEY")
	case remedy.AddEntryByHand:
		return ". Take three steps instead:" + byHand("relicario device key", "relicario org member add-device YOU KEY")
	case remedy.AddPersonByHand:
		return ". Take three steps instead:" + byHand("relicario device key --wrap-key", "relicario org member add {quoted} KEY")
	case remedy.AskForNewCode:
		return "; ask for a new code"
	case remedy.LeaveAndComeBack:
		return " You can stop this, and run it again later."
	case remedy.CloneAgain:
		return "; once that has run relicario sync, or relicario org sync for an org, run this command again"
	case remedy.CloneAgainEnrolled:
		return "\nThis device is enrolled, so run the same command again once that is put right."
	case remedy.CloneAgainWithBoth:
		return "\nThis device is enrolled, so run the same command again with the vault's passphrase. " +
			"If you sealed this device's key with another, give that too: first at the prompt, or with --device-passphrase-file."
	case remedy.SeeInviter:
		return "; the inviting device has said what to do"

	// Items and attachments.
	case remedy.GetElsewhere:
		return ": relicario get --vault {2} {quoted}"
	case remedy.UnlockVault:
		return "; run relicario unlock --vault {1}"
	case remedy.Search:
		return "; {relicario} search looks inside items too"
	case remedy.Restore:
		return "; {relicario} restore {1} brings it back"
	case remedy.PrintField:
		return "; {relicario} get --field prints a value"
	case remedy.ShowFields:
		return "; {relicario} get shows the item's fields"
	case remedy.ShowItem:
		return "; {relicario} get shows what it has"
	case remedy.ExplainDamage:
		return "; {relicario} verify says why"
	case remedy.AttachFile:
		return "; attach one with {relicario} edit --file, or trash the item"
	case remedy.RemoveLineBreak:
		return "; remove it with {relicario} edit"
	case remedy.EditOrAddLogin:
		return "; change it with {relicario} edit {1}, or add a second login with --tag {2}"
	case remedy.CopyInstead:
		return "; {relicario} copy takes an item between your own vaults"
	case remedy.ExportAsJSON:
		return ", as {relicario} export --format json writes them"
	case remedy.ListAttachments:
		return "; {relicario} attachment list shows them"
	case remedy.NameAttachment:
		return "; give a name or id from {relicario} attachment list"
	case remedy.ListVersions:
		return "; {relicario} history lists them"
	case remedy.ShowOtherValue:
		return ", and {relicario} history {1} shows the other."
	case remedy.RevertItem:
		return "\n{relicario} history {1} shows earlier versions, and {relicario} revert brings one back"
	case remedy.RevertDamaged:
		return "\n{relicario} history ID shows an item's earlier versions, and {relicario} revert brings one back"
	case remedy.ListDamage:
		return " {relicario} verify lists them, and {relicario} history ID shows earlier versions."
	case remedy.UseGroups:
		return "; --group and --tag sort its items"
	case remedy.RaiseLimit:
		return "; raise it with {relicario} settings set attachment-limit SIZE, up to 127MiB"
	case remedy.RaiseLimitOrSkip:
		return "\nRaise the limit, up to 127MiB, with {relicario} settings set attachment-limit SIZE, or leave them out with --skip-large"
	case remedy.SkipLarge:
		return "\nAn org's limit is fixed. Leave them out with --skip-large"

	// Identities and channels.
	case remedy.CreateIdentity:
		return "; relicario id create NAME makes one"
	case remedy.RestoreIdentity:
		return "; relicario id restore brings it here from its backup"
	case remedy.BackUpIdentity:
		return "\nRun relicario id backup on the device that has it, then relicario id restore here."
	case remedy.ReplaceIdentity:
		return " If its keys are lost for good, relicario id create NAME --replace starts a new identity."
	case remedy.AnnounceIdentity:
		return "\nIts server was once restored from a backup. If another device of this vault has an identity, run relicario id show there instead"
	case remedy.HaveItAnnounced:
		return "\nIf their server was restored from a backup, have them run relicario id show, and try again"
	case remedy.RepairIdentity:
		return "; run relicario id repair"
	case remedy.RepairThroughVault:
		return "; run relicario id repair --vault NAME, with the vault that the identity was made with"
	case remedy.ComparePins:
		return " Before you send anything, compare the DID that relicario contact ADDRESS prints with its owner."
	case remedy.AskForInvitation:
		return " Have a member invite you again, with relicario channel invite."
	case remedy.InviteLater:
		return "\nOnce they have run relicario inbox, run relicario channel invite {quoted} {2}"
	case remedy.RestartChannel:
		return "\nIts creator restarts it, without those who were removed, with relicario channel update {quoted}"
	case remedy.RestartOrgChannel:
		return "\nOnce a device that has the org's latest changes has run relicario org sync --repair, restart it with relicario org channel sync"
	case remedy.ReplaceChannel:
		return "\nFailing that, run relicario channel unfollow {quoted}, and start a new channel"

	// Orgs.
	case remedy.ListMembers:
		return "; relicario org member list shows them"
	case remedy.SeeMembers:
		return ", so see relicario org member"
	case remedy.SeeOtherDevices:
		return " relicario org member list shows them."
	case remedy.AddMemberDevice:
		return " A second device is added with relicario org member add-device, or by an owner for themselves with relicario org device invite."
	case remedy.GetMemberCode:
		return " with: relicario org member code {1}"
	case remedy.GrantByID:
		return " If they confirm that fingerprint, run: relicario org grant {1} {2}"
	case remedy.SetRoleByID:
		return " If they confirm that fingerprint, run: relicario org member role {1} {2}"
	case remedy.HaveItGranted:
		return ", until an owner or admin who holds it runs relicario org grant."
	case remedy.RemoveFromOrg:
		return ", run: relicario org member remove --vault {1} {2}"
	case remedy.RemoveRevokedMember:
		return "; shut it out with relicario org member remove --vault {1} {2}"
	case remedy.ListAudit:
		return "; relicario org audit lists the id of every item"
	case remedy.ListCollections:
		return "; relicario org collection list shows them"
	case remedy.AddCollection:
		return "; see relicario org collection add"
	case remedy.NameCollection:
		return " with --collection"
	case remedy.ConfirmCollection:
		return "\nSee who can read it with relicario org access --collection {1}. To write there all the same, run relicario org collection confirm {1}"
	case remedy.RotateInstead:
		return ", and relicario org rotate-key changes its key"
	case remedy.SyncToRotate:
		return "; relicario org sync does it"
	case remedy.HaveHolderSync:
		return "; an owner or admin who holds it does that with relicario org sync"
	case remedy.HaveWriterSync:
		return "; someone who may write there does that with relicario org sync"
	case remedy.HaveWriterRotate:
		return "; someone else who may write there can replace it with relicario org rotate-key"
	case remedy.HaveKeyReplaced:
		return "; another owner or admin can replace it with relicario org rotate-key"
	case remedy.ListExposed:
		return " relicario org exposed lists the secrets to change."

	// Orgs in format 2.
	case remedy.UpgradeOrg:
		return "; an owner takes it to format 2 with relicario org upgrade"
	case remedy.SendUpgrade:
		return "; relicario org sync sends it. If the server is too old for it, have that updated, or take the upgrade back with relicario org refused drop COMMIT"
	case remedy.UpgradeLater:
		return "\nA server from before format 2 refuses it. Have the operator update relicario-server, and run relicario org upgrade again"
	case remedy.ConfirmTie:
		return " If they confirm that fingerprint, keep it theirs with --confirm {1}"
	case remedy.ListTeams:
		return "; relicario org team list shows them, and relicario org team add makes one"
	case remedy.LeaveTeam:
		return "; relicario org team leave {1} {2} takes them out of it"
	case remedy.GrantToEach:
		return "; give it to each person with relicario org grant MEMBER {1}"
	case remedy.AddSecondDevice:
		return " People add their own further devices, with relicario org device invite."
	case remedy.HaveDeviceAdded:
		return "; have them run relicario org device invite. If they have lost every device, remove them and add them anew"
	case remedy.AddAnew:
		return " To let them back in, run relicario org member remove {1}, and add them anew."
	case remedy.RevokeInOrg:
		return "; run relicario org device revoke --vault {1} {2}"
	case remedy.RevokeFromOrg:
		return ", run: relicario org device revoke --vault {1} {2}"
	case remedy.UpdateServer:
		return "\nA server from before format 2 refuses such an org, whatever else it advises. Have the operator update relicario-server, and run relicario org sync"
	case remedy.ListOrgDevices:
		return "; relicario org device list --all shows them"
	case remedy.NameDevicesMember:
		return "; relicario org device list shows yours, and --member names another person"
	case remedy.ReplaceOrgDevice:
		return "; make a new one with relicario device key --new, and add that on another device of yours with relicario org device add"
	case remedy.AskWhyShutOut:
		return "\nAsk an owner or admin whether your access has expired or was taken away. A revoked device needs a new key, which relicario clone makes from the code of a new invitation, or else relicario device key --new"
	case remedy.PutOffExpiry:
		return "; an owner or admin puts that off with relicario org member expire {1} DATE"
	case remedy.HaveExpiryPutOff:
		return "; once an owner or admin has put that off with relicario org member expire {1} DATE, run relicario org sync"
	case remedy.AddOwnerKey:
		return "; its owner prints a kit with relicario org recovery create, or adds a device with relicario org device invite, or a second owner with relicario org member role MEMBER owner"
	case remedy.ShareSealed:
		return "; its holder prints a kit with relicario org recovery create, adds a device with relicario org device invite, or shares it with relicario org grant MEMBER {1}"
	case remedy.RotateToHybrid:
		return "; whoever may write there replaces it with relicario org rotate-key"
	case remedy.SyncThenRotate:
		return "; have relicario org sync run on each device without a wrap key ({1}), and then replace it with relicario org rotate-key"
	case remedy.DeleteUnread:
		return "; an owner deletes them with relicario org collection remove {1} --unread"

	// Damage on this device.
	case remedy.Mend:
		return "\nTo mend this device's copy, run relicario sync --repair --vault {quoted}"
	case remedy.MendElsewhere:
		return "\nRun {relicario} sync --repair on a device whose copy is whole, and then here again" + noCopyLeft
	case remedy.MendDefaultKey:
		return "; relicario sync --repair writes it anew, and so does relicario device key --new"
	case remedy.ReplaceDeviceKey:
		return "\nPut it back from a backup. Or run relicario device key --new, have that key enrolled, and give its code to relicario clone, which keeps this device's changes"
	case remedy.RestoreBackup:
		return "; {relicario} export saves the items that can be read, and relicario clone or relicario backup restore brings back an earlier state under another name"

	// Syncing, and changes that were refused.
	case remedy.RetryPurged:
		return " {relicario} refused retry does that."
	case remedy.RefillServer:
		return "\nTo push the vault back, run {relicario} sync --repair"
	case remedy.FinishMove:
		return "\nThe remote is set, and {relicario} sync --repair sends what it still lacks"
	case remedy.RepairServer:
		return "\nIf it was restored from a backup, {relicario} sync --repair pushes back what it lost"
	case remedy.AcceptFork:
		return " To take it knowingly, run {relicario} sync --accept {1}"
	case remedy.RetryLost:
		return " {relicario} refused lists them, and {relicario} refused retry makes them again."
	case remedy.Sync:
		return "; run {relicario} sync"
	case remedy.ListRefused:
		return "; {relicario} refused lists them"
	case remedy.DropRefused:
		return " {relicario} refused drop {1} forgets this one"
	case remedy.DropLarge:
		return "\nHave the limit raised, or let the other changes pass: {relicario} refused lists them, and {relicario} refused drop COMMIT sets one aside"
	case remedy.ShowKept:
		return "; {relicario} refused shows what was kept"
	case remedy.InviteInstead:
		return "\nWith an invite, give --invite CODE in place of --beside."
	case remedy.InviteOrRemote:
		return "; in place of --beside, give --invite CODE or the address of an empty repository"
	case remedy.ServeOrgByInvite:
		return "\nAsk a server's operator for an invite, and run: relicario org remote --vault {1} --invite CODE"
	case remedy.ServeOrgBeside:
		return "\nTo keep it on the server of {2}, run: relicario org remote --vault {1} --beside {2}"
	case remedy.GiveRemote:
		return "; give it one with {relicario} remote URL, or {relicario} remote --invite CODE"
	case remedy.SyncAgain:
		return "; run {relicario} sync again"
	case remedy.RepairOrAcceptCheckout:
		return "\nTo go back to that, run {relicario} sync --repair. If you meant this, run {relicario} sync --accept {1}"
	case remedy.RepairCheckout:
		return "\nTo go back to the last verified commit, run {relicario} sync --repair"
	case remedy.SeeRefused:
		return " {relicario} refused keeps it."
	case remedy.RepairOrAcceptWitness:
		return " If it was restored from a backup, run {relicario} sync --repair on that device.\nTo go on knowingly, as when that device was stolen, run {relicario} sync --accept {1}"
	case remedy.SetWitness:
		return "; {relicario} witness set names one anew"
	case remedy.MendWitness:
		return "; {relicario} witness set does that anew"
	case remedy.RepeatRemoval:
		return "; {relicario} refused shows it for an owner or admin to repeat, and {relicario} refused drop lets them stay"
	case remedy.GiveServer:
		return "; {relicario} remote gives it a server"
	case remedy.ShowRefused:
		return "; {relicario} refused shows them"
	case remedy.CommitEdits:
		return "; {relicario} sync commits them"
	case remedy.SyncForMore:
		return "; {relicario} sync says more"
	case remedy.SyncToEnforce:
		return " until you run {relicario} sync"
	case remedy.RetryRemoval:
		return " until {relicario} sync succeeds"
	case remedy.RevokeAgain:
		return "; repeat the command once those vaults sync"
	case remedy.WaitForSync:
		return " for {relicario} sync"
	case remedy.UnlockToRead:
		return "; to read what it said, run relicario unlock --vault {quoted}"
	case remedy.ShowLog:
		return "; {relicario} log lists what has changed"
	case remedy.WaitForUnlock:
		return " for relicario unlock"
	case transport.MendServer:
		return "\nTo mend it, run {relicario} sync --repair on a device that is up to date"
	case transport.HaveServerMended:
		return "\nRun {relicario} sync --repair on a device that is up to date, or have the operator run relicario-server vault mend {1}" + noCopyLeft
	case transport.AskOperatorToMend:
		return "\nHave the operator run relicario-server vault mend {1}"
	case transport.ReplaceDamagedRemote:
		return "\nThe host's repository looks damaged. Make an empty one, and run {relicario} remote with its address:\n" +
			"first on a device that is up to date, and then on the others."
	case transport.PinHostKey:
		return "\nIf the operator confirms the new key, run: {relicario} remote --host-key FINGERPRINT"

	// Other git hosts.
	case transport.AddKeyToHost:
		return "\nGive the host your public SSH key, or the one that relicario device key prints."
	case transport.LoadSSHKey:
		return " If yours has a passphrase, load it with ssh-add, or run this at a terminal."
	case transport.CheckJumpHost:
		return "\nConnect to that host once with ssh, and check its key."
	case transport.UseCredentialHelper:
		return "; set a helper with git config --global credential.helper, and log in once at a terminal"
	case transport.GiveNewToken:
		return "\nRun this again at a terminal, and give git a valid token."
	case transport.TrustAuthority:
		return "\nIf its operator has an authority of their own, run: git config --global http.sslCAInfo FILE"
	case transport.InstallGit:
		return "; install it, or use the repository's SSH address"
	case transport.PointHead:
		return " If it is a bare one, run this in it: git symbolic-ref HEAD {quoted}"
	case remedy.UseEmptyRepository:
		return "; use an empty repository, made without a README, licence or .gitignore"
	}
	return ""
}

const noCopyLeft = "\nIf no device and no backup has what is missing, {relicario} export saves the other items, for an import into a new vault"

// byHand words the enrolment of a key where the host keeps no mailboxes.
func byHand(showKey, addKey string) string {
	return "\n  1. there: " + showKey + "\n  2. here:  " + addKey + "\n  3. there: relicario clone CODE"
}
