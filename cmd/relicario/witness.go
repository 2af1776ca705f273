package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/address"
	"github.com/relicario-vault/relicario/internal/cairn/witness"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
)

func witnessCommand() *cobra.Command {
	set := command("set DOMAIN", "Have a peer of your server keep what each device says the vault's tip is", "relicario witness set other.example", cobra.ExactArgs(1),
		onVault(func(r *run, v *vault.Vault) error {
			domain, err := address.ParseDomain(r.arg(0))
			if err != nil {
				return err
			}
			r.catchUp(v)
			setting, err := witness.Engage(r.cmd.Context(), v, domain, strings.ToLower(strings.TrimSpace(r.flag("key"))))
			if err != nil {
				return err
			}
			if r.flag("key") == "" {
				r.notef("Your server says that the witness has the key %s. Check that with the witness's operator.", setting.KeyID)
			}
			return r.changeWitness(v, &setting)
		}))
	set.Flags().String("key", "", "the witness's key `id`, as its operator gives it")
	return cli.Group("witness", "Catch a server that hides changes, with the help of a second one", set,
		command("show", "Print the vault's witness", "relicario witness show", cobra.NoArgs, onVault((*run).showWitness)),
		command("off", "Do without a witness, on all devices", "relicario witness off", cobra.NoArgs,
			onVault(func(r *run, v *vault.Vault) error { return r.changeWitness(v, nil) })))
}

func (r *run) changeWitness(v *vault.Vault, setting *vault.WitnessSetting) error {
	if err := v.SetWitness(setting); err != nil {
		return err
	}
	if err := r.sync(v); err != nil {
		return err
	}
	return r.showWitness(v)
}

func (r *run) showWitness(v *vault.Vault) error {
	setting, err := v.WitnessSetting()
	if err != nil {
		return err
	} else if setting == nil {
		r.notef("The vault has no witness.")
		return emitJSON(r, setting)
	}
	return emitTable(r, setting, [][]string{{setting.Domain, setting.KeyID}})
}
