// Package cli is what the client's and the server's command lines share: exit
// codes, error output and --json.
package cli

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
)

// Run executes root on the process's arguments, and returns the exit code.
func Run(ctx context.Context, root *cobra.Command) int {
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentFlags().Bool("json", false, "print data, and errors, as JSON")
	if info, ok := debug.ReadBuildInfo(); ok {
		root.Version = info.Main.Version
	}
	started := false
	completeHelp(root)
	markStart(root, &started)
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if !started {
		err = failure.Usage.Errorf("%w\nRun '%s --help' for usage.", err, cmd.CommandPath())
	}
	// After a bad flag, --json may not have been parsed.
	Report(root, err, WantsJSON(cmd) || !started && slices.Contains(os.Args[1:], "--json"))
	return int(failure.KindOf(err))
}

// Report prints the error with which a program ends.
func Report(root *cobra.Command, err error, asJSON bool) {
	if !asJSON {
		Notef(root, "%s: %v", root.Name(), err)
		return
	}
	type body struct {
		Code    string `json:"code"`
		Message string `json:"message"`
	}
	_ = WriteJSON(root.ErrOrStderr(), map[string]body{"error": {failure.KindOf(err).Code(), err.Error()}})
}

// markStart tells errors of a command's own from those that cobra finds before it runs.
func markStart(cmd *cobra.Command, started *bool) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	} else if cmd.HasParent() && cmd.Run == nil && (cmd.Name() != "completion" || len(os.Args) > 2) {
		// Left alone, cobra answers an unknown subcommand with help and success.
		cmd.Args = cobra.NoArgs
		cmd.RunE = func(cmd *cobra.Command, _ []string) error { return fmt.Errorf("%s needs a subcommand", cmd.Name()) }
	}
	for _, child := range cmd.Commands() {
		markStart(child, started)
	}
}

// Group returns a command that only holds others.
func Group(use, short string, children ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{Use: use, Short: short}
	cmd.AddCommand(children...)
	return cmd
}

// WantsJSON reports whether --json was given.
func WantsJSON(cmd *cobra.Command) bool {
	wanted, _ := cmd.Flags().GetBool("json")
	return wanted
}

// WriteJSON prints one value and a newline.
func WriteJSON[T any](w io.Writer, value T) error {
	data, err := json.Marshal(value, json.Deterministic(true), jsontext.AllowInvalidUTF8(true))
	if err == nil {
		_, err = w.Write(append(data, '\n'))
	}
	return err
}

// Print writes data to stdout: as JSON if that was asked for, else through text.
func Print[T any](cmd *cobra.Command, data T, text func(io.Writer)) error {
	if WantsJSON(cmd) {
		return WriteJSON(cmd.OutOrStdout(), data)
	}
	out := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
	text(out)
	return out.Flush()
}

// Notef tells the user something that is not data.
func Notef(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintln(cmd.ErrOrStderr(), printable.Text(fmt.Sprintf(format, args...)))
}
