package keyring

import (
	"os"
	"runtime"
	"sync/atomic"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// warmedKiB is how much memory earlier runs have left to the heap.
var warmedKiB atomic.Uint32

// derive is DeriveKey on memory that the process owns already. Argon2id reads each
// fresh page before it writes it, and the two faults cost as much as the hashing.
func derive(passphrase string, factor vaultfmt.Factor, salt []byte, costs vaultfmt.KDF) (vaultfmt.Key, error) {
	if costs.Check() == nil && costs.MemoryKiB >= 16<<10 {
		if warmedKiB.Swap(costs.MemoryKiB) < costs.MemoryKiB {
			memory := make([]byte, int(costs.MemoryKiB)<<10)
			for at := 0; at < len(memory); at += os.Getpagesize() {
				memory[at] = 1
			}
		}
		runtime.GC()
	}
	return vaultfmt.DeriveKey(passphrase, factor, salt, costs)
}
