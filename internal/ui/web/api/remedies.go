package api

import (
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// pageWords has the remedies that the page can carry out, or that need none of the command line's words.
// {1} is the first argument, {devices} is where devices are managed, and {in} names the vault to a command.
func pageWords(action advice.Action) (template string, isOwn bool) {
	switch action {
	// Passphrases and keys.
	case remedy.Unlock, remedy.AnswerReprompt, remedy.UnlockVault, remedy.UnlockToRead:
		return "; unlock it with its passphrase", true
	case remedy.GivePassphrase, remedy.GiveEitherPassphrase, remedy.GiveNewPassphrase:
		return "; type the passphrase", true
	case remedy.GivePassword:
		return "; type its password", true
	case remedy.GiveDevicePassphrase:
		return "; if that was sealed under an earlier passphrase, or another vault's, unlock with that one too", true
	case remedy.GiveChangedPassphrase:
		return " Enter the new one under Sync.", true
	case remedy.GenerateWords:
		return " Six random words make a strong one.", true
	case remedy.LockAndRetry, remedy.LockAndRekey:
		return "; lock, unlock with the passphrase, and try again", true
	case remedy.NameFactor, remedy.NameRightKeyFile, remedy.NameRightPhoto:
		return "; to name the right one, run at a terminal: relicario factor use FILE{in}", true
	case remedy.GiveFactor, remedy.GiveFactorOrCode:
		return "; join with a code from Settings › Devices on another device instead", true
	case remedy.RekeyInstead, remedy.RekeyForDeviceKey:
		return "; change the vault's under Settings › Passphrase", true
	case remedy.Overrule:
		return "\nIf you did not do that, revoke that device under Settings › Devices. Then, to bring the items back under a passphrase of your choice, run at a terminal: relicario rekey --overrule{in}", true
	case remedy.AcceptKey:
		return "\nIf you did, choose “Accept the new key” under Sync.", true
	case remedy.AcceptOnOtherDevice:
		return " If a device of yours made that key, it brings them back once it has accepted this one.", true
	case remedy.AcceptOnEachDevice:
		return " once you accept it there", true
	case remedy.ChoosePassphrase:
		return " Choose under Sync which one to keep.", true
	case remedy.MakeNewKey:
		return "\nIf this device was revoked or removed, ask for a new invitation, and give its code to relicario clone at a terminal.", true
	case remedy.HaveNewKeyEnrolled:
		return ". To get back in, ask for a new invitation, and give its code to relicario clone at a terminal.", true

	// Vaults, devices and invitations.
	case remedy.CreateVault, remedy.CreateOrg:
		return "; create or join one under Settings › Add a vault", true
	case remedy.CloneInstead, remedy.UseClone:
		return "; join with it under Settings › Add a vault", true
	case remedy.UseInvite, remedy.InitThere:
		return "; create a vault with it under Settings › Add a vault", true
	case remedy.UseKit:
		return "; recover with it under Settings › Add a vault", true
	case remedy.ListDevices, remedy.ListOrgDevices, remedy.NameDevicesMember, remedy.ListInvitations:
		return "; they are listed under {devices}", true
	case remedy.EnrolDevice, remedy.InviteTo:
		return "; add the device under Settings › Devices", true
	case remedy.ReplaceKit:
		return "; on a device that is still enrolled, make a new one under Settings › Recovery kit", true
	case remedy.ConfirmInvitation:
		return "\nIf it does, confirm it under {devices}. If not, withdraw the invitation there.", true
	case remedy.CheckWords:
		return ". If you typed what your device shows, someone else has the code, so withdraw the invitation", true
	case remedy.RevokeInvited, remedy.RevokeInOrg:
		return "; to shut that out, revoke it under {devices}", true
	case remedy.CloneAgain:
		return "; once that device has synced, try the same code again", true
	case remedy.CloneAgainEnrolled:
		return "\nThis device is enrolled, so try the same code again once that is put right.", true
	case remedy.CloneAgainWithBoth:
		return "\nThis device is enrolled, so try the same code again with the vault's passphrase.", true
	case remedy.NameVault, remedy.NameCollection, remedy.WaitForUnlock, remedy.UseGroups, remedy.Search, remedy.PrintField,
		remedy.ShowFields, remedy.ShowItem, remedy.ListAttachments, remedy.NameAttachment, remedy.ListVersions, remedy.ListSettings:
		return "", true

	// Items.
	case remedy.Restore:
		return "; restore it from there first", true
	case remedy.AttachFile:
		return "; edit the item to attach one", true
	case remedy.RemoveLineBreak:
		return "; edit the item to remove it", true
	case remedy.ShowOtherValue:
		return ", and the item's history has the other.", true
	case remedy.RevertItem, remedy.RevertDamaged:
		return "\nThe item's history has earlier versions, and can bring one back.", true
	case remedy.RaiseLimitOrSkip:
		return "\nLeave those files out, or raise the limit at a terminal, up to 127MiB: relicario settings set attachment-limit SIZE{in}", true
	case remedy.SkipLarge:
		return "\nAn org's limit is fixed, so leave those files out.", true

	// Orgs.
	case remedy.ListMembers, remedy.ListCollections, remedy.ListTeams:
		return "; they are listed under Orgs", true
	case remedy.SeeMembers:
		return ", so see its people under Orgs", true
	case remedy.SeeOtherDevices:
		return " They are listed under Orgs.", true
	case remedy.AddCollection:
		return "; an owner or admin adds one under Orgs", true
	case remedy.RemoveInvited, remedy.RemoveRevokedMember:
		return "; to shut that out, remove the member under Orgs", true
	case remedy.HaveItGranted:
		return ", until an owner or admin who holds it grants it under Orgs.", true
	case remedy.ListExposed:
		return " The org lists the secrets under “To change”.", true
	case remedy.LeaveTeam:
		return "; take them out of that team under Orgs", true
	case remedy.GrantToEach:
		return "; give it to each person instead", true
	case remedy.AddSecondDevice:
		return " People add their own further devices, under Settings › Devices.", true
	case remedy.HaveDeviceAdded:
		return "; have them add it under Settings › Devices. If they have lost every device, remove them and invite them anew", true
	case remedy.AddAnew:
		return " To let them back in, remove them and invite them anew.", true
	case remedy.AskWhyShutOut:
		return "\nAsk an owner or admin whether your access has expired or was taken away. A revoked device needs a new invitation, whose code you give to relicario clone at a terminal.", true
	case remedy.PutOffExpiry, remedy.HaveExpiryPutOff:
		return "; an owner or admin can put that off under Orgs", true
	case remedy.AddOwnerKey:
		return "; its owner prints a kit under Settings › Recovery kit, adds a device under Settings › Devices, or makes a second owner under Orgs", true
	case remedy.ShareSealed:
		return "; its holder prints a kit under Settings › Recovery kit, adds a device under Settings › Devices, or grants it to someone under Orgs", true
	case remedy.HaveHolderSync:
		return "; an owner or admin who holds it does that with “Sync now”", true
	case remedy.HaveWriterSync:
		return "; someone who may write there does that with “Sync now”", true

	// Syncing, and changes that were refused.
	case remedy.Sync, remedy.SyncAgain, remedy.SyncToRotate, remedy.CommitEdits, remedy.SyncForMore:
		return "; choose “Sync now” under Sync", true
	case remedy.ShowStatus:
		return "; see Sync for more", true
	case remedy.SyncToEnforce, remedy.RetryRemoval:
		return " until a sync succeeds", true
	case remedy.RevokeAgain:
		return "; once those vaults sync, choose “Check again” beside that device under Settings › Devices", true
	case remedy.WaitForSync:
		return " for the next sync", true
	case remedy.Mend:
		return "\nTo mend this device's copy, choose “Repair” under Sync, or run at a terminal: relicario sync --repair --vault {1}", true
	case remedy.RefillServer, remedy.FinishMove, transport.MendServer:
		return "\nTo send the server what it lacks, choose “Repair” under Sync.", true
	case remedy.RepairServer:
		return "\nIf it was restored from a backup, “Repair” under Sync sends back what it lost.", true
	case remedy.RepairCheckout:
		return "\nTo go back to the last verified commit, choose “Repair” under Sync.", true
	case remedy.RepairOrAcceptCheckout:
		return "\nTo go back to that, choose “Repair” under Sync. If you meant this, run at a terminal: {relicario} sync --accept {1}{in}", true
	case remedy.AcceptFork:
		return " To take it knowingly, run at a terminal: {relicario} sync --accept {1}{in}", true
	case remedy.RepairOrAcceptWitness:
		return " If it was restored from a backup, repair it from that device.\nTo go on knowingly, as when that device was stolen, run at a terminal: {relicario} sync --accept {1}{in}", true
	case transport.PinHostKey:
		return "\nIf the operator confirms the new key, run at a terminal: {relicario} remote --host-key FINGERPRINT{in}", true
	case remedy.InviteInstead, remedy.InviteOrRemote:
		return "\nWith an invite, choose “A server that has given me an invite”.", true
	case remedy.GiveServer, remedy.GiveRemote:
		return "; give it a server under Settings", true
	case remedy.ListRefused, remedy.ShowRefused, remedy.ShowKept:
		return "; see the refused changes under Sync", true
	case remedy.RetryPurged, remedy.RetryLost, remedy.SeeRefused:
		return " See the refused changes under Sync, where you can retry each.", true
	case remedy.DropRefused:
		return " You can drop this one.", true
	case remedy.DropLarge:
		return "\nHave the limit raised, or set that change aside under Sync to let the others pass.", true
	case remedy.RepeatRemoval:
		return "; it is among the refused changes under Sync, for an owner or admin to repeat", true
	}
	return "", false
}
