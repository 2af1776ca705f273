package main

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/generate"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func generateCommand() *cobra.Command {
	return copyFlags(recipeFlags(command("generate", "Print a random password, by the vault's defaults",
		"relicario generate --length 32 --classes lower,digits\nrelicario generate --words 6 --copy", cobra.NoArgs, (*run).generate)))
}

func recipeFlags(cmd *cobra.Command) *cobra.Command {
	flags := cmd.Flags()
	flags.String("length", "", "generate this `number` of characters")
	flags.String("classes", "", "generate from a `list` of lower, upper, digits and symbols, with each at least once")
	flags.String("symbols", "", "the `characters` that count as symbols")
	flags.String("words", "", "generate this `number` of words, in place of characters")
	flags.String("separator", "", "the `text` between generated words")
	return cmd
}

// generateFlags are those of add and edit.
func generateFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("generate", "", "generate the password, or with =`NAME` another field")
	cmd.Flags().Lookup("generate").NoOptDefVal = "password"
	return copyFlags(recipeFlags(cmd))
}

// withFlags changes a recipe as the flags say, and reports whether there were any.
func (r *run) withFlags(recipe generate.Recipe) (_ generate.Recipe, changed bool, err error) {
	for _, option := range recipe.Options() {
		// A recipe's kind follows from the other flags, and --kind is a card's.
		if option.Name == "kind" || !r.cmd.Flags().Changed(option.Name) {
			continue
		}
		useWords := option.Name == "words" || option.Name == "separator"
		if changed && useWords != recipe.UseWords {
			return recipe, true, failure.Usage.Errorf("--words and --separator make words, and the other flags characters; give one kind")
		}
		changed, recipe.UseWords = true, useWords
		if err := recipe.Set(option.Name, r.flag(option.Name)); err != nil {
			return recipe, true, failure.Usage.Errorf("--%s: %w", option.Name, err)
		}
	}
	return recipe, changed, nil
}

func (r *run) generate() error {
	// Nobody should need a vault, or a passphrase, for a random password.
	recipe := generate.Default()
	r.Ring.StopAsking()
	err := onVault(func(_ *run, v *vault.Vault) (err error) {
		recipe, err = generate.ForVault(v)
		return err
	})(r)
	if failure.NotFound.Is(err) && r.flag("vault") != "" {
		return err
	} else if err != nil && !failure.NotFound.Is(err) {
		r.notef("Using the built-in defaults, not the vault's: %v", err)
	}
	if recipe, _, err = r.withFlags(recipe); err != nil {
		return err
	}
	password, err := recipe.Make()
	if err != nil {
		return err
	}
	if r.isSet("copy") {
		return r.toClipboard("the new password", password)
	}
	return emitLine(r, map[string]string{"password": password}, password)
}

// withGenerated adds what --generate asks for to the other flags' assignments.
func (r *run) withGenerated(v *vault.Vault, item *vaultfmt.Item, all []assignment) ([]assignment, error) {
	name := r.flag("generate")
	if clearAfter, _ := r.cmd.Flags().GetDuration("clear-after"); clearAfter <= 0 {
		return nil, failure.Usage.Errorf("--clear-after must be above zero, such as 20s")
	}
	if name == "" && r.cmd.Flags().Changed("generate") {
		return nil, failure.Usage.Errorf("--generate= names no field; give a name, or leave the = out for the password")
	} else if name == "" {
		if _, changed, _ := r.withFlags(generate.Default()); changed || r.isSet("copy") {
			return nil, failure.Usage.Errorf("--copy, --length, --words and the like go with --generate")
		}
		return all, nil
	}
	a := named(name, vaultfmt.KindPassword)
	if slices.ContainsFunc(all, func(other assignment) bool { return fold.Equal(other.name, a.name) }) {
		return nil, failure.Usage.Errorf("the %s is both given and generated; leave one out", a.name)
	}
	if f, err := item.Get(a.name); err == nil && f.Kind == vaultfmt.KindTOTP {
		return nil, failure.Usage.Errorf("a TOTP seed comes from its site, and cannot be generated")
	} else if errors.Is(err, vaultfmt.ErrNoField) {
		r.notef("The item has no %q, so the generated value goes into a new field of that name.", a.name)
	}
	recipe, err := generate.ForVault(v)
	if err == nil {
		recipe, _, err = r.withFlags(recipe)
	}
	if err == nil {
		a.value, err = recipe.Make()
	}
	r.generated = a
	return append(all, a), err
}

// copyGenerated comes once the value is saved, so that a password in use is never one that the vault lacks.
func (r *run) copyGenerated() {
	if r.generated.value == "" || !r.isSet("copy") {
		return
	}
	if err := r.toClipboard("the new "+r.generated.name, r.generated.value); err != nil {
		r.notef("The item is saved, but nothing was copied: %v", err)
	}
}
