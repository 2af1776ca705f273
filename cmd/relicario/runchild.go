package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/secretref"
	"github.com/relicario-vault/relicario/internal/secretref/child"
	"github.com/relicario-vault/relicario/internal/secretref/envfile"
)

// maxEnvFile is more than a system lets an environment hold.
const maxEnvFile = 8 << 20

func runCommand() *cobra.Command {
	cmd := command("run [flags] -- COMMAND [ARG...]", "Run a program with the references in its environment resolved",
		"TOKEN=relicario://personal/Registry/password relicario run -- npm publish\nrelicario run --env-file .env -- ./server --port 8080",
		cobra.MinimumNArgs(1), (*run).runChild)
	cmd.Flags().StringArray("env-file", nil, "add the variables of this `file`; it wins over the environment and earlier files")
	cmd.Flags().Bool("no-masking", false, "leave the program's output alone, so that it keeps the terminal")
	cmd.Flags().SetInterspersed(false)
	return cmd
}

func (r *run) runChild() error {
	pairs, err := r.childEnvironment()
	if err != nil {
		return err
	}
	program, resolver := child.Program{Args: r.args}, r.referenceResolver()
	program.Env, program.Hidden, err = secretref.Environment(pairs, resolver.Value)
	if resolver.Close(); err != nil {
		return err
	}
	if r.isSet("no-masking") {
		program.Hidden = nil
	}
	r.withholdPassphraseDescriptors()
	// The command ends with the program, so nothing can wait until then.
	r.progress.Clear()
	r.flushNotices()
	err = program.Become()
	if unstarted, ok := errors.AsType[*child.StartError](err); ok {
		// No failure.Kind has a shell's exit codes.
		cli.Report(r.cmd.Root(), unstarted, cli.WantsJSON(r.cmd))
		os.Exit(unstarted.ExitCode)
	}
	return err
}

func (r *run) childEnvironment() ([]string, error) {
	pairs := os.Environ()
	for _, path := range r.list("env-file") {
		data, err := r.readFile(path, "an env file", maxEnvFile)
		if err != nil {
			return nil, err
		}
		more, err := envfile.Parse(data)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		pairs = append(pairs, more...)
	}
	return slices.DeleteFunc(pairs, func(pair string) bool { return strings.HasPrefix(pair, "RELICARIO_PASSPHRASE_FILE=") }), nil
}

// withholdPassphraseDescriptors keeps the program from inheriting a passphrase that came as /dev/fd/N.
func (r *run) withholdPassphraseDescriptors() {
	for _, path := range r.passphraseFiles() {
		number, isDescriptor := strings.CutPrefix(strings.Replace(path, "/proc/self/", "/dev/", 1), "/dev/fd/")
		if fd, _ := strconv.Atoi(number); isDescriptor && fd > syscall.Stderr {
			syscall.CloseOnExec(fd)
		}
	}
}
