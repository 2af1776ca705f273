package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func memberCommand() *cobra.Command {
	add := command("add NAME KEY", "Add a person by their device's key, and print the join code",
		"relicario org member add Bob 'ssh-ed25519 AAAA…' --grant dev", cobra.MinimumNArgs(2), onVault((*run).addMember))
	add.Flags().String("role", string(org.RoleMember), "owner, admin or member")
	add.Flags().StringArray("grant", nil, "also grant the collection with this `slug`")
	return cli.Group("member", "Add, list and remove members, and change their roles", add,
		command("add-device MEMBER KEY", "Add another device of a member's, and print its join code",
			"relicario org member add-device Bob 'ssh-ed25519 AAAA…'", cobra.MinimumNArgs(2), onVault(onMember((*run).addMemberDevice))),
		command("code MEMBER", "Print a join code again; for one of several devices, give its id", "relicario org member code Bob", cobra.ExactArgs(1),
			onVault(onMember(func(r *run, v *vault.Vault, entries []org.Member) error {
				return r.emitJoinCode(v, entries[len(entries)-1].Key)
			}))),
		command("role MEMBER ROLE", "Make a person an owner, admin or member", "relicario org member role Bob admin", cobra.ExactArgs(2), onVault(onMember((*run).setRole))),
		command("remove MEMBER", "Shut a person out, rotate their keys, and list the secrets to change; an id removes one device",
			"relicario org member remove Bob", cobra.ExactArgs(1), onVault(onMember((*run).removeMember))),
		command("list", "List the entries: id, name, role, key and grants", "relicario org member list", cobra.NoArgs, onVault((*run).listMembers)))
}

func (r *run) addMember(v *vault.Vault) error {
	role, roleErr := org.ParseRole(strings.ToLower(r.flag("role")))
	key, err := r.readKey(r.args[1:])
	if err := cmp.Or(failure.Usage.Wrap(roleErr), err); err != nil {
		return err
	}
	return r.finishEnrolment(v, key, v.AddMember(org.Member{Name: r.arg(0), Role: role, Key: key, Grants: r.list("grant")}))
}

func (r *run) addMemberDevice(v *vault.Vault, entries []org.Member) error {
	key, err := r.readKey(r.args[1:])
	if err != nil {
		return err
	}
	return r.finishEnrolment(v, key, v.AddMemberDevice(entries[0], key))
}

func (r *run) finishEnrolment(v *vault.Vault, key vaultfmt.PublicKey, err error) error {
	if err != nil {
		return err
	}
	return r.emitNewJoinCode(v, key, "relicario org member code "+key.Fingerprint())
}

func (r *run) setRole(v *vault.Vault, entries []org.Member) error {
	role, err := org.ParseRole(strings.ToLower(r.arg(1)))
	if err != nil {
		return failure.Usage.Wrap(err)
	}
	if err := v.SetRole(entries[0], role); err != nil {
		return err
	}
	if was := entries[0].Role; was == org.RoleOwner && role != was || was.Manages() && !role.Manages() {
		return r.syncRemoval(v)
	}
	return r.sync(v)
}

func (r *run) removeMember(v *vault.Vault, entries []org.Member) error {
	if err := v.RemoveMembers(entries); err != nil {
		return err
	}
	r.notef("Removed %q, with %s.", entries[0].Name, cli.Count(len(entries), "device"))
	if others, _, _ := v.Roster(); slices.ContainsFunc(others, func(m org.Member) bool { return m.Person() == entries[0].Person() }) {
		r.notef("They have other devices, which are still members. relicario org member list shows them.")
	}
	return r.finishRemoval(v, entries)
}

// finishRemoval pushes a removal before the rotation, which takes longer. Offline, the rotation is done all the same.
func (r *run) finishRemoval(v *vault.Vault, entries []org.Member) error {
	syncErr := r.syncRemoval(v)
	rotated, err := v.RotateOwed()
	if rotated && syncErr == nil && err == nil && !r.isSet("no-sync") {
		syncErr = r.syncRemoval(v)
	}
	if err := cmp.Or(syncErr, err); err != nil {
		return err
	}
	r.dropFromOrgChannel(v)
	var ids []string
	for _, m := range entries {
		ids = append(ids, m.ID)
	}
	return r.emitExposed(v, ids...)
}

func (r *run) listMembers(v *vault.Vault) error {
	type entry struct {
		ID          string   `json:"member_id"`
		Name        string   `json:"display_name"`
		Role        org.Role `json:"role"`
		Key         string   `json:"ed25519_pubkey"`
		Fingerprint string   `json:"fingerprint"`
		Grants      []string `json:"collections"`
		DeviceOf    string   `json:"device_of,omitempty"`
		This        bool     `json:"this_device"`
	}
	members, _, err := v.Roster()
	if err != nil {
		return err
	}
	entries, rows := make([]entry, len(members)), make([][]string, len(members))
	for i, m := range members {
		entries[i] = entry{m.ID, m.Name, m.Role, m.Key.OpenSSH(), m.Key.Fingerprint(), m.Grants, m.DeviceOf, m.Key == v.DeviceKey()}
		rows[i] = []string{m.ID, m.Name, string(m.Role), m.Key.Fingerprint(), strings.Join(m.Grants, ", ")}
	}
	return emitTable(r, entries, rows)
}
