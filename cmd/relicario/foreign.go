package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/bridge"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/printable"
)

// foreign is a command on another program's data, which has a password of its own.
func foreign(use, short, example string, args int, work func(*run) error) *cobra.Command {
	cmd := command(use, short, example, cobra.ExactArgs(args), func(r *run) error { return bridge.Classify(work(r)) })
	cmd.Flags().String("password-file", "", "read the other program's password from a `file`")
	return cmd
}

// password is that of another program's data. A new one is typed twice.
func (r *run) password(prompt string, isNew bool) (password string, err error) {
	switch path := r.flag("password-file"); {
	case path != "":
		password, err = r.readLine(path, "the password")
	case isNew || r.tty == nil:
		password, err = r.Ring.AskTwice(prompt, "--password-file")
	default:
		password, err = r.Ring.Ask(prompt)
	}
	if err == nil && isNew {
		err = keyring.CheckNew(password)
	}
	return password, err
}

func skipLargeFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("skip-large", false, "leave out the files that are over the attachment limit")
	return cmd
}

func (r *run) noteSkipped(names []string) {
	for _, name := range names {
		r.notef("Left out, since it is over the attachment limit: %s", printable.Line(name))
	}
}
