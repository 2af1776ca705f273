package main

import (
	"cmp"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/sys/unix"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/sshkeys"
	"github.com/relicario-vault/relicario/internal/vault"
)

func unlockCommand() *cobra.Command {
	return timeoutFlag(command("unlock", "Keep the vault's keys in the agent, so that commands need no passphrase", "relicario unlock --timeout 1h", cobra.NoArgs,
		onVault(func(r *run, v *vault.Vault) error {
			idle, _ := r.cmd.Flags().GetDuration("timeout")
			if err := r.unlock(v); err != nil {
				return err
			}
			r.notef("Unlocked, until relicario lock or %s without use.", idle)
			if keys, err := sshkeys.OfferAll(r.cmd.Context(), v); err != nil && keys != nil {
				r.notef("The vault's keys are not offered to ssh; run relicario lock, then relicario ssh-agent: %v", err)
			}
			return nil
		})))
}

func timeoutFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Duration("timeout", agent.DefaultTimeout, "lock again after this long without use")
	return cmd
}

func (r *run) unlock(v *vault.Vault) error {
	idle, _ := r.cmd.Flags().GetDuration("timeout")
	if idle <= 0 {
		return failure.Usage.Errorf("--timeout must be above zero, such as 30m")
	}
	self, err := os.Executable()
	if err := cmp.Or(err, v.SealDevice()); err != nil {
		return err
	}
	if err := v.RememberKeyFile(); err != nil {
		return err
	}
	client := r.Ring.Agent()
	if err := client.Start([]string{self, "agent", client.Socket}, idle); err != nil {
		return err
	}
	return r.Ring.Share()
}

func lockCommand() *cobra.Command {
	return command("lock", "Wipe every key from the agent", "relicario lock", cobra.NoArgs, func(r *run) error {
		wasRunning, err := r.Ring.Agent().Stop()
		if err == nil && wasRunning {
			r.notef("Locked.")
		}
		return err
	})
}

func agentCommand() *cobra.Command {
	return &cobra.Command{Use: "agent SOCKET", Short: "Be the agent; unlock starts this", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			// Standard output is the null device, so this hangs up on unlock and keeps the number taken.
			return agent.Serve(ctx, args[0], func() { _ = unix.Dup2(syscall.Stdout, syscall.Stderr) })
		}}
}
