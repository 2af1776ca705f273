//go:build js

package keyring

import (
	"runtime"
	"sync"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// WebAssembly never gives memory back. If other data settled where Argon2id has run, each
// run would need new memory. So that stretch is held between runs, which also wipes it.
var (
	deriving sync.Mutex
	held     []byte
)

func derive(passphrase string, factor vaultfmt.Factor, salt []byte, costs vaultfmt.KDF) (vaultfmt.Key, error) {
	if costs.Check() != nil || costs.MemoryKiB < 16<<10 {
		return vaultfmt.DeriveKey(passphrase, factor, salt, costs)
	}
	deriving.Lock()
	defer deriving.Unlock()
	size := max(len(held), int(costs.MemoryKiB)<<10)
	held = nil
	runtime.GC()
	key, err := vaultfmt.DeriveKey(passphrase, factor, salt, costs)
	runtime.GC()
	held = make([]byte, size)
	return key, err
}

// WarmUp spares the first unlock some time: the browser optimises only code that it has seen run, and hands out memory only once it is used.
func WarmUp() {
	deriving.Lock()
	defer deriving.Unlock()
	costs := vaultfmt.DefaultKDF()
	held = make([]byte, int(costs.MemoryKiB)<<10)
	clear(held)
	costs.MemoryKiB = 1 << 10
	_, _ = vaultfmt.DeriveKey("", vaultfmt.Factor{}, make([]byte, vaultfmt.SaltSize), costs) // The key is of no use.
}
