package api

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/shellword"
	"github.com/relicario-vault/relicario/internal/ui/wording"
)

// word makes a message a sentence, with its remedies in the page's words.
func word(m advice.Message) string { return wordIn("", m) }

// wordIn is word for a message about a vault, which its commands then name.
func wordIn(vault string, m advice.Message) string {
	if isWrongPassphrase(m) {
		return "Wrong passphrase. Check it, and try again."
	}
	text := m.Worded(func(r advice.Remedy) string { return wordRemedy(vault, r) })
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}

// isWrongPassphrase does not tell a vault's from a device key's, since a person types one for both.
func isWrongPassphrase(m advice.Message) bool {
	return m.Text == "wrong passphrase" || m.Text == "wrong passphrase for this device's key"
}

func wordRemedy(vault string, r advice.Remedy) string {
	template, isOwn := pageWords(r.Action)
	if !isOwn {
		return atTerminal(wording.Remedy(r))
	}
	inVault := ""
	if vault != "" {
		inVault = " --vault " + shellword.Quote(vault)
	}
	devices := "Settings › Devices"
	if r.InOrg {
		devices = "Orgs, or for a device of yours under " + devices
	}
	args := append(slices.Clip(r.Args), "")
	return strings.NewReplacer("{relicario}", wording.Program(r.InOrg), "{in}", inVault, "{1}", args[0], "{devices}", devices).Replace(template)
}

// atTerminal marks a remedy that only the command line has.
func atTerminal(words string) string {
	if !strings.Contains(words, "relicario ") && !strings.Contains(words, " --") || strings.Contains(words, "terminal") {
		return words
	}
	words, isSentence := strings.CutSuffix(words, ".")
	if isSentence {
		return words + " (at a terminal)."
	}
	return words + " (at a terminal)"
}

// A vaultError is about one vault, which the commands in its remedies name.
type vaultError struct {
	error
	vault string
}

func (e vaultError) Unwrap() error { return e.error }
