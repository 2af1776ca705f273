package cluster

import (
	"cmp"
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/relicario-vault/relicario/internal/failure"
)

// KeepNodesOut is to a database what Claim is to a folder. The URL is one that Open has taken.
func KeepNodesOut(ctx context.Context, url string) (release func(), err error) {
	config, err := pgxpool.ParseConfig(url)
	if err != nil {
		return nil, err
	}
	config.ConnConfig.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	conn, err := pgx.ConnectConfig(ctx, config.ConnConfig)
	if err != nil {
		return nil, failure.Unreachable.Wrap(err)
	}
	release = func() { _ = conn.Close(ctx) }
	var alone bool
	if err := conn.QueryRow(ctx, `SELECT pg_try_advisory_lock($1)`, nodesLock).Scan(&alone); err != nil || !alone {
		release()
		return nil, cmp.Or(err, errors.New("a server is using it; stop every node first"))
	}
	return release, nil
}
