package cli

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/manual"
)

// completeHelp adds the commands that every program has, and gives each command an example.
func completeHelp(root *cobra.Command) {
	name := root.Name()
	root.AddCommand(manual.Command(name))
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		switch cmd.Name() {
		case "help":
			cmd.Example = "  " + name + " help manual"
		case "completion":
			for _, shell := range cmd.Commands() {
				adjustCompletion(shell)
			}
		}
	}
	lendExample(root)
}

// lendExample gives a group the example of its first command.
func lendExample(cmd *cobra.Command) {
	for _, child := range cmd.Commands() {
		if lendExample(child); cmd.Example == "" {
			cmd.Example = child.Example
		}
	}
}
