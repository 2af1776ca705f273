package cluster

import (
	"os"
	"path/filepath"
	"regexp"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/safefile"
)

const (
	// inventoryFile has the sizes of a cached repository's files as of when it was last
	// known to be whole. It shows most damage for the price of a few system calls.
	inventoryFile = "inventory.json"
	configFile    = "config"
	packDir       = "objects/pack"
)

// A condition is how a cached repository compares with its inventory.
type condition int

const (
	intact condition = iota
	// packsChanged is what a repack looks like, but also the loss of a pack.
	packsChanged
	unusable
)

var isPackOrIndex = regexp.MustCompile(`^pack-.*\.(pack|idx)$`)

func writeInventory(dir string) error {
	entries, err := os.ReadDir(filepath.Join(dir, packDir))
	if err != nil {
		return err
	}
	sizes := map[string]int64{configFile: sizeOf(dir, configFile)}
	for _, entry := range entries {
		if isPackOrIndex.MatchString(entry.Name()) {
			name := packDir + "/" + entry.Name()
			sizes[name] = sizeOf(dir, name)
		}
	}
	data, err := json.Marshal(sizes)
	if err != nil {
		return err
	}
	return safefile.WriteCache(filepath.Join(dir, inventoryFile), data, 0o600)
}

// dropInventory has the repository rebuilt before its next use.
func dropInventory(dir string) { _ = os.Remove(filepath.Join(dir, inventoryFile)) }

func conditionOf(dir string) condition {
	var sizes map[string]int64
	data, _ := os.ReadFile(filepath.Join(dir, inventoryFile))
	if json.Unmarshal(data, &sizes) != nil || sizes[configFile] != sizeOf(dir, configFile) || sizeOf(dir, "refs") == missing {
		return unusable
	}
	found := intact
	for name, size := range sizes {
		switch sizeOf(dir, name) {
		case size:
		case missing:
			found = packsChanged
		default:
			return unusable // Git never changes a pack.
		}
	}
	return found
}

const missing = -1

func sizeOf(dir, name string) int64 {
	info, err := os.Stat(filepath.Join(dir, name))
	if err != nil {
		return missing
	}
	return info.Size()
}
