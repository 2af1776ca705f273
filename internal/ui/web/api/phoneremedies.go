package api

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

const joinAnew = "remove the vaults from this browser under Settings, and join with a new invitation"

// wordForPhone is for the engine in a browser, which has no command line beside it.
func wordForPhone(vault string, r advice.Remedy) string {
	words := wordWith(phoneWords, vault, r)
	if !namesCommand(words) {
		return words
	}
	// Each keeps the shape of the words that it stands for, since those follow their cause.
	switch {
	case strings.HasPrefix(words, "\n"):
		return "\nTo put that right, use Relicario on a computer."
	case strings.HasPrefix(words, "."):
		return ". For that, use Relicario on a computer."
	case strings.HasPrefix(words, " ") && strings.ToLower(words[:2]) != words[:2]:
		return " For that, use Relicario on a computer."
	}
	return " (use Relicario on a computer for that)"
}

func namesCommand(words string) bool {
	for _, sign := range []string{"relicario ", "RELICARIO_", " --", "terminal", "ssh", "SSH", "git "} {
		if strings.Contains(words, sign) {
			return true
		}
	}
	return false
}

// phoneWords is pageWords, with what works in a browser in place of each command that a phone is likely to meet.
func phoneWords(action advice.Action) (template string, isOwn bool) {
	switch action {
	case remedy.MakeNewKey:
		return "\nIf this device was revoked or removed, " + joinAnew + ".", true
	case remedy.HaveNewKeyEnrolled:
		return ". To get back in, " + joinAnew + ".", true
	case remedy.AskWhyShutOut:
		return "\nAsk an owner or admin whether your access has expired or was taken away. If this device was revoked, " + joinAnew + ".", true
	case remedy.NameFactor, remedy.NameRightKeyFile, remedy.NameRightPhoto, remedy.MakeDeviceKey, remedy.ShowDeviceKey,
		remedy.MendDefaultKey, remedy.ReplaceOrgDevice, remedy.RestoreBackup:
		return "; " + joinAnew, true
	case remedy.ReplaceDeviceKey:
		return "\nTo get back in, " + joinAnew + ".", true
	case remedy.Mend:
		return "\nTo mend this device's copy, choose “Repair” under Sync. If that fails, " + joinAnew + ".", true
	case remedy.MendElsewhere:
		return "\nRepair it on a device whose copy is whole, and then here again.", true
	case remedy.RepairOrAcceptCheckout:
		return "\nTo go back to that, choose “Repair” under Sync.", true
	case remedy.AcceptFork:
		return " This app cannot take it. Settle on a computer which history is right. To follow that, " + joinAnew + ".", true
	case remedy.RepairOrAcceptWitness:
		return " If it was restored from a backup, repair it from that device. Otherwise settle on a computer which history is right.", true
	case remedy.Overrule:
		return "\nIf you did not do that, revoke that device under Settings › Devices. Then bring the items back with Relicario on a computer.", true
	case remedy.RaiseLimit:
		return "; choose a smaller file, or raise the vault's limit with Relicario on a computer", true
	case remedy.RedirectKit, remedy.FollowMovedKit:
		return "\nIf the vault has moved, give its new address under “More options”.", true
	case remedy.ReplaceOrRedirectKit:
		return "\nIf the kit was revoked, make a new one on a device that is still enrolled. If the vault has moved, give its new address under “More options”.", true
	case remedy.AddDeviceByHand, remedy.AddOrgDeviceByHand, remedy.AddEntryByHand, remedy.AddPersonByHand:
		return ". Add them with Relicario on a computer instead.", true
	case remedy.ExplainDamage, remedy.ShowLog, remedy.KeepManifest, remedy.LeaveAndComeBack:
		return "", true
	case remedy.ListDamage:
		return " The history of each item has its earlier versions.", true
	case transport.HaveServerMended, transport.AskOperatorToMend:
		return "\nAsk the server's operator to mend the vault.", true
	}
	return pageWords(action)
}
