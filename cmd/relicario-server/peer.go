package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/address"
	"github.com/relicario-vault/relicario/internal/cairn/api"
	"github.com/relicario-vault/relicario/internal/cairn/node"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/server/store"
)

func peerCommand() *cobra.Command {
	onPeer := func(use, short, example string, change func(context.Context, *node.Node, *cobra.Command, string) error) *cobra.Command {
		return storeFlags(&cobra.Command{Use: use, Short: short, Example: "  relicario-server peer " + example, Args: cobra.ExactArgs(1),
			RunE: onNode(func(cmd *cobra.Command, args []string, n *node.Node) error {
				domain, err := address.ParseDomain(args[0])
				if err == nil {
					err = change(cmd.Context(), n, cmd, domain)
				}
				if err != nil {
					return err
				}
				return reportPeer(cmd, n, domain)
			})})
	}
	add := onPeer("add DOMAIN", "Pin another node's key, and federate once its operator has added this one", "add other.example --key 5d41402abc4b2a76b9719d911017c592",
		func(ctx context.Context, n *node.Node, cmd *cobra.Command, domain string) error {
			return n.AddPeer(ctx, domain, strings.ToLower(strings.TrimSpace(flag(cmd, "key"))))
		})
	add.Flags().String("key", "", "the key `id` that its serve prints; needed unless its certificate is a trusted one")
	return cli.Group("peer", "Choose the Cairn nodes that this one federates with", add,
		storeFlags(&cobra.Command{Use: "list", Short: "List the peers: domain, state, key id, waiting deliveries and remarks",
			Example: "  relicario-server peer list --json", Args: cobra.NoArgs, RunE: onNode(listPeers)}),
		onPeer("block DOMAIN", "Stop all exchange with a node, at once", "block other.example",
			func(ctx context.Context, n *node.Node, _ *cobra.Command, domain string) error {
				return n.BlockPeer(ctx, domain)
			}),
		onPeer("unblock DOMAIN", "Ask a blocked peer to federate again", "unblock other.example",
			func(ctx context.Context, n *node.Node, _ *cobra.Command, domain string) error {
				return n.UnblockPeer(ctx, domain)
			}))
}

func onNode(work func(*cobra.Command, []string, *node.Node) error) func(*cobra.Command, []string) error {
	return onStore(openStore, func(cmd *cobra.Command, args []string, s store.Store) error {
		n, err := node.Open(cmd.Context(), s.Records(), slog.New(slog.DiscardHandler))
		if err != nil {
			return err
		}
		return work(cmd, args, n)
	})
}

func peerRow(p node.Standing) []string {
	remarks := slices.DeleteFunc(append(slices.Clip(p.Concerns), p.Trouble), func(remark string) bool { return remark == "" })
	return []string{p.Domain, p.State, p.KeyID, fmt.Sprint(p.Queued, " waiting"), strings.Join(remarks, "; ")}
}

func listPeers(cmd *cobra.Command, _ []string, n *node.Node) error {
	list, err := n.Peers(cmd.Context())
	if err != nil {
		return err
	}
	var rows [][]string
	for _, p := range list {
		rows = append(rows, peerRow(p))
	}
	return cli.Print(cmd, list, func(w io.Writer) { cli.WriteTable(w, rows) })
}

// reportPeer gives the running server a moment for the handshake.
func reportPeer(cmd *cobra.Command, n *node.Node, domain string) error {
	p := node.Standing{Node: api.Node{Domain: domain}, State: "forgotten"}
	// The peer's Accept comes apart from its answer to our Follow.
	for deadline := time.Now().Add(3 * time.Second); ; time.Sleep(25 * time.Millisecond) {
		list, err := n.Peers(cmd.Context())
		if err != nil {
			return err
		}
		if at := slices.IndexFunc(list, func(p node.Standing) bool { return p.Domain == domain }); at >= 0 {
			p = list[at]
		}
		if p.State != node.Requested || p.Trouble != "" && p.Queued == 0 || time.Now().After(deadline) {
			break
		}
	}
	if p.State == node.Requested {
		cli.Notef(cmd, "To federate, its operator runs: relicario-server peer add %s --key %s", n.Self().Domain, n.Self().KeyID)
		p.Trouble = ""
	}
	return cli.Print(cmd, p, func(w io.Writer) { cli.WriteTable(w, [][]string{peerRow(p)}) })
}
