package main

import (
	"cmp"
	"math"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
)

func (r *run) timeFlag(name string, otherwise int64) (int64, error) {
	text := r.flag(name)
	if text == "" {
		return otherwise, nil
	}
	if t, ok := cli.ParseTime(text); ok {
		return t.Unix(), nil
	}
	return 0, failure.Usage.Errorf("--%s takes a date such as 2026-05-04, or a time such as 2026-05-04T09:30:00Z", name)
}

func periodFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("since", "", "only from this `date` or RFC 3339 time on")
	cmd.Flags().String("until", "", "only up to this `date`, which is included, or RFC 3339 time")
	return cmd
}

// period gives the first and the last second that the flags include.
func (r *run) period() (since, until int64, err error) {
	since, sinceErr := r.timeFlag("since", math.MinInt64)
	until, err = r.timeFlag("until", math.MaxInt64)
	if len(r.flag("until")) == len(time.DateOnly) {
		until = time.Unix(until, 0).AddDate(0, 0, 1).Unix() - 1
	}
	return since, until, cmp.Or(sinceErr, err)
}
