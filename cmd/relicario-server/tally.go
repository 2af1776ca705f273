package main

import (
	"context"
	"fmt"

	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/server/store"
)

// A tally is a store.Sink that counts what it passes on.
type tally struct {
	Vaults      int    `json:"vaults"`
	Removed     int    `json:"removed"`
	Invites     int    `json:"invites"`
	Revoked     int    `json:"revoked"`
	Address     string `json:"address"`
	Fingerprint string `json:"fingerprint"`
	Into        string `json:"into,omitzero"`
	next        store.Sink
}

func (t *tally) of(source store.Source) store.Source {
	return func(ctx context.Context, sink store.Sink) error {
		t.next = sink
		return source(ctx, t)
	}
}

func (t *tally) Begin(ctx context.Context, g store.Globals) error {
	key, err := ssh.ParsePrivateKey(g.HostKey)
	if err != nil {
		return fmt.Errorf("the host key is unusable: %w; put it back from a backup", err)
	}
	t.Invites, t.Revoked, t.Address, t.Fingerprint = len(g.Invites), len(g.Revoked), g.Address, ssh.FingerprintSHA256(key.PublicKey())
	return t.next.Begin(ctx, g)
}

func (t *tally) Add(ctx context.Context, s store.Snapshot) error {
	if s.RemovedAt.IsZero() {
		t.Vaults++
	} else {
		t.Removed++
	}
	return t.next.Add(ctx, s)
}

func (t tally) String() string {
	return fmt.Sprintf("%s, %s, %s and %s", cli.Count(t.Vaults, "vault"), cli.Count(t.Removed, "removed vault"),
		cli.Count(t.Invites, "invite"), cli.Count(t.Revoked, "revoked key"))
}
