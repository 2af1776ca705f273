package api

import (
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/shellword"
	"github.com/relicario-vault/relicario/internal/ui/wording"
)

const inBrowser = runtime.GOOS == "js"

// word makes a message a sentence, with its remedies in the page's words.
func word(m advice.Message) string { return wordIn("", m) }

// wordIn is word for a message about a vault on the Sync screen. Its commands name that vault.
func wordIn(vault string, m advice.Message) string {
	if isWrongPassphrase(m) {
		return "Wrong passphrase. Check it, and try again."
	}
	text := shortenRefusal(m.Worded(func(r advice.Remedy) string { return wordRemedy(vault, r) }))
	// The sync has tried the old passphrase, which the user did not just type.
	text = strings.NewReplacer("device (wrong passphrase).", "device.", "device (wrong passphrase)", "device.").Replace(text)
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}

// shortenRefusal makes one sentence of the table in which the rules refuse a change, without its signer, path and rule.
func shortenRefusal(text string) string {
	if !strings.Contains(text, "\n  cause: ") {
		return text
	}
	var out strings.Builder
	for line := range strings.SplitSeq(text, "\n") {
		switch label, value, _ := strings.Cut(line, ": "); label {
		case "  signer", "  path", "  rule":
		case "  cause":
			out.WriteString(": " + strings.TrimSpace(value))
		case "  remedy":
			if inBrowser && namesCommand(value) {
				value = "to put that right, use Relicario on a computer"
			}
			out.WriteString("; " + value)
		default:
			out.WriteString("\n" + line)
		}
	}
	return strings.TrimPrefix(out.String(), "\n")
}

// isWrongPassphrase does not tell a vault's from a device key's, since a person types one for both.
func isWrongPassphrase(m advice.Message) bool {
	return m.Text == "wrong passphrase" || m.Text == "wrong passphrase for this device's key"
}

func wordRemedy(vault string, r advice.Remedy) string {
	if inBrowser {
		return wordForPhone(vault, r)
	}
	return wordWith(pageWords, vault, r)
}

func wordWith(words func(advice.Action) (template string, isOwn bool), vault string, r advice.Remedy) string {
	template, isOwn := words(r.Action)
	if !isOwn {
		return atTerminal(wording.Remedy(r))
	}
	inVault := ""
	if vault != "" {
		inVault = " --vault " + shellword.Quote(vault)
		template = strings.ReplaceAll(template, " under Sync", "")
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
