package main

import (
	"fmt"
	"io"
	"net/netip"
	"path/filepath"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/knownhosts"

	"github.com/relicario-vault/relicario/internal/base/shellword"
	"github.com/relicario-vault/relicario/internal/server/store"
	"github.com/relicario-vault/relicario/internal/ui/cli"
)

// An announcement is what serve prints once it listens.
type announcement struct {
	Listen      string   `json:"listen"`
	Address     string   `json:"address"`
	Fingerprint string   `json:"fingerprint"`
	KnownHosts  string   `json:"known_hosts"`
	Data        string   `json:"data"`
	HTTPListen  string   `json:"http_listen,omitempty"`
	HTTPURL     string   `json:"http_url,omitempty"`
	HTTPOrigins []string `json:"http_origins,omitempty"`
	WebApp      string   `json:"web_app,omitempty"`
	WebAppHash  string   `json:"web_app_sha256,omitempty"`
	Metrics     string   `json:"metrics,omitempty"`
	CairnListen string   `json:"cairn_listen,omitempty"`
	CairnDomain string   `json:"cairn_domain,omitempty"`
	CairnKey    string   `json:"cairn_key_id,omitempty"`
}

// publish also records the address, for invites.
func (a announcement) publish(cmd *cobra.Command, record store.Store, where storeOptions, folder string) error {
	hostKey, err := record.HostKey(cmd.Context())
	if err != nil {
		return err
	}
	if err := record.SetAddress(cmd.Context(), a.Address); err != nil {
		return err
	}
	a.Fingerprint = ssh.FingerprintSHA256(hostKey.PublicKey())
	a.KnownHosts = knownhosts.Line([]string{a.Address}, hostKey.PublicKey())
	if a.Data, err = filepath.Abs(folder); err != nil {
		return err
	}
	return cli.Print(cmd, a, func(w io.Writer) {
		fmt.Fprintf(w, "Listening on %s\nHost key     %s\nData folder  %s\n", a.Listen, a.Fingerprint, a.Data)
		next := "relicario-server invite"
		if where.postgres != "" {
			fmt.Fprintf(w, "Database     %s\n", record.Location())
			next += " --postgres URL"
		} else if where.data != "" {
			next += " --data " + shellword.Quote(a.Data)
		}
		if a.HTTPURL != "" {
			fmt.Fprintf(w, "HTTP on      %s, for clients that use %s (set that with --http-url)\n", a.HTTPListen, a.HTTPURL)
		}
		for _, origin := range a.HTTPOrigins {
			fmt.Fprintf(w, "Pages from   %s may reach it\n", origin)
		}
		if a.WebApp != "" {
			fmt.Fprintf(w, "Phone's app  %s (its SHA256SUMS has the hash %s)\n", a.WebApp, a.WebAppHash)
			fmt.Fprintln(w, "             Whoever controls this server can change the app, and so read the vaults that are opened in it.")
		}
		if a.CairnDomain != "" {
			fmt.Fprintf(w, "Cairn on     %s; a peer adds it with: relicario-server peer add %s --key %s\n", a.CairnListen, a.CairnDomain, a.CairnKey)
		}
		if a.Metrics != "" {
			fmt.Fprintf(w, "Metrics on   %s\n", a.Metrics)
		}
		listening, _ := netip.ParseAddrPort(a.Listen)
		if a.Address != a.Listen {
			fmt.Fprintf(w, "Invites name %s (set that with --address)\n", a.Address)
		} else if listening.Addr().IsLoopback() {
			fmt.Fprintf(w, "Only this machine can connect over SSH. To serve others, add --listen :%d\n", listening.Port())
		}
		fmt.Fprintf(w, "\nNext, in another terminal, invite someone to create a vault:\n  %s\n", next)
	})
}
