// Package layers holds only the test that keeps the module's imports pointing one way.
package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/relicario-vault/relicario/"

// layers has every package, from the top down. Each may import only those that come after it.
var layers = [][]string{
	// Helpers of tests, and a generator. Up here, the product cannot import them.
	{"internal/importer/jsonexport/exporttest", "internal/importer/importtest", "internal/testpg", "internal/testvault",
		"internal/testfault", "internal/testenv", "internal/strength/wordlists"},
	{"cmd/relicario", "cmd/relicario-server"},
	// Cairn's federation: the node, a person's side, and the formats between them.
	{"internal/cairn/node", "internal/cairn/witness", "internal/cairn/direct", "internal/cairn/groups", "internal/cairn/client", "internal/cairn/markup",
		"internal/cairn/link", "internal/cairn/api", "internal/cairn/mls", "internal/cairn/ratchet", "internal/cairn/x3dh", "internal/cairn/keybackup",
		"internal/cairn/person", "internal/cairn/discovery", "internal/cairn/activity", "internal/cairn/token", "internal/cairn/httpsig",
		"internal/cairn/did", "internal/cairn/hlc", "internal/cairn/address"},
	// The server.
	{"internal/server", "internal/server/prereceive"},
	{"internal/server/datadir", "internal/cluster", "internal/server/archive", "internal/server/store"},
	// The daily features.
	{"internal/tui", "internal/doctor", "internal/credential", "internal/sshkeys", "internal/generate", "internal/clipboard",
		"internal/health", "internal/health/pwned", "internal/strength",
		"internal/secretref", "internal/secretref/child", "internal/secretref/envfile", "internal/secretref/mask"},
	// Other programs' data: first what needs an open vault, and below the vault the formats alone.
	{"internal/bridge", "internal/exporter", "internal/importer"},
	{"internal/vault"},
	{"cairnbridge", "cairnbridge/cairnindex", "cairnbridge/cypherrum"},
	{"internal/importer/bitwarden", "internal/importer/csvfile", "internal/importer/csvfile/table", "internal/importer/dashlane",
		"internal/importer/itemjson", "internal/importer/onepassword", "internal/importer/passstore", "internal/importer/protonpass",
		"internal/importer/keepass", "internal/importer/keepass/kdbx", "internal/importer/keepass/argon2",
		"internal/importer/keepass/unpack", "internal/importer/keepass/xmlscan",
		"internal/importer/gpg", "internal/importer/jsonexport", "internal/importer/source", "internal/importer/record"},
	// What a vault is made of.
	{"internal/relbak", "internal/merge", "internal/keyring", "internal/agent", "internal/home"},
	{"internal/gitstore/checkout", "internal/gitstore/remote", "internal/gitstore/gitcmd", "internal/gitstore/odb",
		"internal/gitstore/delta", "internal/gitstore"},
	// What several features, or both programs, share.
	{"internal/cli", "internal/manual", "internal/terminal", "internal/githttp", "internal/ticket", "internal/itempart", "internal/otp"},
	{"hooks"},
	{"org"},
	{"vaultfmt/imgsecret", "vaultfmt"},
	// Tools that know nothing of vaults.
	{"internal/keyvalue"},
	{"internal/policyjson", "internal/failure", "internal/fold", "internal/parallel", "internal/printable",
		"internal/safefile", "internal/shellword", "internal/textfile", "internal/xdg", "internal/x25519"},
}

// A fence keeps packages from importing others. A name that ends in /... takes in all below it.
type fence struct {
	reason string
	// from is checked with all of the module that it links. Without it, every package is checked but those in except.
	from, except []string
	forbidden    []string
}

var fences = []fence{
	{
		reason: "the rules and the formats do no I/O",
		from:   []string{"hooks/...", "org/...", "vaultfmt/..."},
		forbidden: []string{"os/...", "io/fs", "io/ioutil", "path/filepath", "syscall", "golang.org/x/sys/...",
			"net", "net/http/...", "crypto/tls", "log/...", "database/..."},
	},
	{
		reason:    "only gitstore knows go-git",
		except:    []string{"internal/gitstore/..."},
		forbidden: []string{"github.com/go-git/..."},
	},
	{
		reason: "the client does not link the server",
		from:   []string{"cmd/relicario"},
		forbidden: []string{"internal/server/...", "internal/cluster/...", "internal/gitstore/gitcmd", "internal/cairn/node",
			"github.com/gliderlabs/...", "github.com/jackc/...", "github.com/prometheus/...", "github.com/sosedoff/..."},
	},
	{
		reason:    "the server opens no vault, and holds no key to one",
		from:      []string{"cmd/relicario-server"},
		forbidden: []string{"internal/vault", "internal/keyring", "internal/agent", "internal/home"},
	},
	{
		reason:    "a vault works without Cairn's federation",
		except:    []string{"cmd/...", "internal/cairn/..."},
		forbidden: []string{"internal/cairn/..."},
	},
}

func TestImportsPointDown(t *testing.T) {
	graph, order := readGraph(t), slices.Concat(layers...)
	for i, name := range order {
		if _, exists := graph[name]; !exists || slices.Index(order, name) != i {
			t.Errorf("%s is gone, or listed twice; take it out of the layers", name)
		}
	}
	for name, imports := range graph {
		place := slices.Index(order, name)
		if place < 0 {
			t.Errorf("%s has no place; give it one in the layers", name)
		}
		for _, imported := range imports {
			if other := slices.Index(order, imported); other >= 0 && other < place {
				t.Errorf("%s imports %s, which lies above it", name, imported)
			}
		}
	}
}

func TestNoImportCrossesAFence(t *testing.T) {
	graph := readGraph(t)
	for _, f := range fences {
		checked := graph.linkedBy(f.from)
		if f.from == nil {
			checked = slices.DeleteFunc(slices.Collect(maps.Keys(graph)), func(name string) bool { return matches(f.except, name) })
		}
		if len(checked) == 0 {
			t.Errorf("the fence %q is around no package", f.reason)
		}
		for _, name := range checked {
			for _, imported := range graph[name] {
				if matches(f.forbidden, imported) {
					t.Errorf("%s imports %s, but %s", name, imported, f.reason)
				}
			}
		}
	}
}

func matches(patterns []string, name string) bool {
	return slices.ContainsFunc(patterns, func(pattern string) bool {
		root, isTree := strings.CutSuffix(pattern, "/...")
		return name == root || isTree && strings.HasPrefix(name, root+"/")
	})
}

// A graph holds what each of the module's packages imports, outside its tests and on any system.
type graph map[string][]string

// readGraph opens the files itself: go test would not know to run again after a change that only go list had seen.
func readGraph(t *testing.T) graph {
	root, g := os.DirFS("../.."), graph{}
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && (entry.Name() == "testdata" || strings.ContainsAny(entry.Name()[:1], "._")):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		file, err := parser.ParseFile(token.NewFileSet(), path.Join("../..", name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		imports := g[path.Dir(name)]
		for _, spec := range file.Imports {
			imports = append(imports, strings.TrimPrefix(strings.Trim(spec.Path.Value, "\"`"), module))
		}
		g[path.Dir(name)] = slices.Compact(slices.Sorted(slices.Values(imports)))
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// linkedBy lists the packages that match, and all of the module's that those need.
func (g graph) linkedBy(patterns []string) []string {
	linked := slices.DeleteFunc(slices.Collect(maps.Keys(g)), func(name string) bool { return !matches(patterns, name) })
	for i := 0; i < len(linked); i++ {
		for _, imported := range g[linked[i]] {
			if _, ours := g[imported]; ours && !slices.Contains(linked, imported) {
				linked = append(linked, imported)
			}
		}
	}
	return linked
}
