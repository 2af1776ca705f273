//go:build !js

package keyring

import (
	"runtime"
	"sync/atomic"

	"github.com/relicario-vault/relicario/internal/base/parallel"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// warmedKiB is how much memory earlier runs have left to the heap.
var warmedKiB atomic.Uint32

// derive is DeriveKey on memory that the process owns already. Argon2id reads each
// fresh page before it writes it, and the two faults cost as much as the hashing.
func derive(passphrase string, factor vaultfmt.Factor, salt []byte, costs vaultfmt.KDF) (vaultfmt.Key, error) {
	if costs.Check() == nil && costs.MemoryKiB >= 16<<10 {
		if warmedKiB.Swap(costs.MemoryKiB) < costs.MemoryKiB {
			touch(make([]byte, int(costs.MemoryKiB)<<10))
		}
		runtime.GC()
	}
	return vaultfmt.DeriveKey(passphrase, factor, salt, costs)
}

// touch has the kernel clear the pages on all cores.
func touch(memory []byte) {
	const share, smallestPage = 4 << 20, 4 << 10
	preferHugePages(memory)
	_ = parallel.Each(len(memory)/share, func(i int) error {
		for at := i * share; at < (i+1)*share; at += smallestPage {
			memory[at] = 1
		}
		return nil
	})
}
