package main

import (
	"errors"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/sshkeys"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/device/agent"
)

type unlockOptions struct {
	timeoutFlag
	watch bool
}

func (o *unlockOptions) bind(b *binding) {
	o.timeoutFlag.bind(b)
	b.BoolVar(&o.watch, "watch", false, "until the lock, keep every vault in sync in the background, and let commands use those connections")
}

func unlockCommand() *command {
	o := new(unlockOptions)
	return newCommand("unlock", "Keep the vault's keys in the agent, so that commands need no passphrase", "relicario unlock --timeout 1h\nrelicario unlock --watch", cobra.NoArgs,
		onVault(o.run)).with(o)
}

func (o *unlockOptions) run(r *run, v *app.Vault) error {
	if err := o.unlock(v); err != nil {
		return err
	}
	r.notef("Unlocked, until relicario lock or %s without use.", o.timeout.value)
	if keys, err := sshkeys.OfferAll(r.cmd.Context(), v, r.machine.Agent()); err != nil && keys != nil {
		r.notef("The vault's keys are not offered to ssh; run relicario lock, then relicario ssh-agent: %v", err)
	}
	if !o.watch {
		return nil
	}
	if err := r.machine.StartWatcher(); err != nil {
		return err
	}
	r.notef("Until then, the vaults sync in the background.")
	return nil
}

type timeoutFlag struct {
	timeout optional[time.Duration]
}

func (o *timeoutFlag) bind(b *binding) {
	b.DurationVar(&o.timeout.value, "timeout", agent.DefaultTimeout, "lock again after this long without use")
	o.timeout.flag = b.Lookup("timeout")
}

func (o *timeoutFlag) unlock(v *app.Vault) error {
	if o.timeout.value <= 0 {
		return failure.Usage.Errorf("--timeout must be above zero, such as 30m")
	}
	return v.KeepUnlocked(o.timeout.value)
}

func lockCommand() *command {
	return newCommand("lock", "Wipe every key from the agent, end the background sync, and lock the web UI", "relicario lock", cobra.NoArgs, (*run).lock)
}

func agentCommand() *command {
	return &command{use: "agent SOCKET", short: "Be the agent; unlock starts this", hidden: true, args: cobra.ExactArgs(1), background: serveAgent}
}

func serveAgent(cmd *cobra.Command, args []string) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return agent.Serve(ctx, args[0], reportReady)
}

// reportReady hangs up on the command that started this process. Standard output is the null device, which keeps the number taken.
func reportReady() { _ = unix.Dup2(syscall.Stdout, syscall.Stderr) }

func (r *run) lock() error {
	wasRunning, err := r.session.Lock()
	// The pages are locked even if the agent could not be.
	if err := errors.Join(err, r.machine.DropLockMark()); err != nil {
		return err
	}
	if wasRunning {
		r.notef("Locked.")
	}
	return nil
}
