// Package wording puts remedies into the words of the command line, for the commands and the terminal UI.
package wording

import (
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/shellword"
	"github.com/relicario-vault/relicario/internal/git/gitformat"
)

// Message is the text with a command or flag for each remedy.
func Message(m advice.Message) string { return m.Worded(Remedy) }

// Error is Message for an error.
func Error(err error) string { return Message(advice.Of(err)) }

// Line is Message for a cell of a table.
func Line(m advice.Message) string {
	return strings.NewReplacer(".\n", ". ", "\n", ". ").Replace(Message(m))
}

// Notice is Message after the word for the notice's level.
func Notice(n advice.Notice) string {
	switch n.Level {
	case advice.Warning:
		return "Warning: " + Message(n.Message)
	case advice.Note:
		return "Note: " + Message(n.Message)
	}
	return Message(n.Message)
}

// Program is how a command starts that personal vaults and orgs both have.
func Program(inOrg bool) string {
	if inOrg {
		return "relicario org"
	}
	return "relicario"
}

// Remedy is the words that follow a cause. It fills the template in one pass, so an argument is never searched for placeholders.
func Remedy(r advice.Remedy) string {
	if words := gitformat.Words(r); words != "" {
		return words
	}
	args := append(slices.Clip(r.Args), "", "", "")
	filler := strings.NewReplacer("{relicario}", Program(r.InOrg), "{1}", args[0], "{2}", args[1], "{3}", args[2], "{quoted}", shellword.Quote(args[0]))
	return filler.Replace(templateOf(r.Action))
}
