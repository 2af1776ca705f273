package e2e

import (
	"os"
	"slices"
	"strings"

	tv "github.com/relicario-vault/relicario/internal/testvault"
)

// An operation is a command that a fault interrupts. Unless it says otherwise, it finds a synced vault with the item Mail.
type operation struct {
	name string
	org  bool
	// prepare returns the command's arguments.
	prepare func(*stage) []string
	// states lists what the vault may hold afterwards, as stage.holds puts it: first if nothing happened, last if all did.
	states []string
	// local is set if the command pushes nothing.
	local bool
}

const noVault = "no vault"

func just(args ...string) func(*stage) []string { return func(*stage) []string { return args } }

var (
	adding = operation{name: "add", prepare: just("add", "login", "--title", "Shop"),
		states: []string{"Mail: create add", "Mail Shop: create add add"}}

	syncing = operation{name: "sync", states: []string{"Post: create add edit", "Bank Post: create add add edit"}, prepare: func(s *stage) []string {
		s.addElsewhere("Bank")
		s.relicario("edit", "Mail", "--title", "Post", "--no-sync")
		return []string{"sync"}
	}}

	fetching = operation{name: "fetch", local: true, states: []string{"Mail: create add", "Bank Mail: create add add"}, prepare: func(s *stage) []string {
		s.addElsewhere("Bank")
		return []string{"sync"}
	}}

	pushing = operation{name: "push", states: []string{"Mail Shop: create add add"}, prepare: func(s *stage) []string {
		s.relicario("add", "login", "--title", "Shop", "--no-sync")
		return []string{"sync"}
	}}

	pushingFirst = operation{name: "first-push", states: []string{"Mail: create add"}, prepare: func(s *stage) []string {
		tv.Must(0, os.Remove(s.repo+"/refs/heads/main"))
		s.run("git", "-C", s.repo, "prune")
		return []string{"sync", "--repair"}
	}}

	rekeying = operation{name: "rekey", prepare: just(append([]string{"rekey", "--new-passphrase-file", "new"}, cheap...)...),
		states: []string{"Mail: create add", "Mail: create add rekey"}}

	revoking = operation{name: "revoke", states: []string{"Mail: create add enrol", "Mail: create add enrol revoke"}, prepare: func(s *stage) []string {
		s.relicario("device", "add", "phone", tv.Key("phone").Public().OpenSSH())
		return []string{"device", "revoke", "phone"}
	}}

	removing = operation{name: "remove", org: true, prepare: func(s *stage) []string {
		s.relicario("org", "member", "add", "Bob", tv.Key("bob").Public().OpenSSH(), "--grant", "dev")
		return []string{"org", "member", "remove", "Bob"}
	}, states: []string{"Mail: create add add add", "Mail: create add add add remove", "Mail: create add add add remove rotate"}}

	importing = operation{name: "import", states: []string{"Mail: create add", "Bank Mail Shop: create add import"}, prepare: func(s *stage) []string {
		s.write("logins.csv", []byte("name,url,username,password\nBank,https://bank.example,ana,one\nShop,https://shop.example,ana,two\n"))
		return []string{"import", "logins.csv"}
	}}

	untrashing = operation{name: "restore-item", states: []string{": create add trash", "Mail: create add trash restore"}, prepare: func(s *stage) []string {
		s.relicario("rm", "Mail")
		return []string{"restore", "Mail"}
	}}

	restoring = operation{name: "restore-backup", local: true, states: []string{noVault, "Mail: create add"}, prepare: func(s *stage) []string {
		s.relicario("backup", "export", "vault.relbak")
		s.loseVault()
		return []string{"backup", "restore", "vault.relbak", "--key-file", "key"}
	}}

	cloning = operation{name: "clone", local: true, states: []string{noVault, "Mail: create add"}, prepare: func(s *stage) []string {
		s.loseVault()
		return []string{"clone", s.url, "--key-file", "key"}
	}}
)

func (o operation) done() string { return o.states[len(o.states)-1] }

// doneAndOneMore is what the vault holds once the item Zoo has been added too.
func (o operation) doneAndOneMore() string {
	return strings.Replace(o.done(), ":", " Zoo:", 1) + " add"
}

func (o operation) mayLeave(state string) bool { return slices.Contains(o.states, state) }

// addElsewhere has a copy of this device push an item.
func (s *stage) addElsewhere(title string) {
	s.run("cp", "-a", "live/laptop", "phone")
	s.withEnv("RELICARIO_HOME="+s.path("phone")).run("relicario", "add", "login", "--title", title)
}

func (s *stage) loseVault() { tv.Must(0, os.RemoveAll(s.path("live/laptop/vaults/vault"))) }
