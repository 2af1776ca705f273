// Package pause sleeps for as long as a context lasts.
package pause

import (
	"context"
	"time"
)

// For reports false if ctx has ended first.
func For(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
