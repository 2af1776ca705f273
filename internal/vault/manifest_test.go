package vault

import (
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func setManifest(mode ManifestMode) func(*Vault) error {
	return func(v *Vault) error {
		return v.ChangeSettings(func(s *Settings) error { s.Manifest = mode; return nil })
	}
}

// manifestEntries is -1 for a vault without a manifest.
func (d *device) manifestEntries() (count int) {
	d.do(func(v *Vault) error {
		tv.Must(0, v.Unlock())
		if count = -1; tv.Must(v.head.open(vaultfmt.ManifestPath)) != nil {
			count = len(tv.Must(vaultfmt.ParseManifest(tv.Must(v.head.open(vaultfmt.ManifestPath)))))
		}
		return nil
	})
	return count
}

func TestAManifestIsKeptWhileSmallOrAskedFor(t *testing.T) {
	testenv.Need(t, "git")
	type steps = []func(*Vault) error
	rekey := func(v *Vault) error { return v.Rekey("first", cheapDevice.Costs) }
	for name, c := range map[string]struct {
		laptop, phone steps
		want          int
	}{
		"small":                      {laptop: steps{addLogins(0, 100)}, want: 100},
		"outgrown":                   {laptop: steps{addLogins(0, 100), addLogins(100, 200)}, want: -1},
		"outgrown after a rekey":     {laptop: steps{addLogins(0, 100), rekey, addLogins(100, 200)}, want: -1},
		"outgrown by a merge":        {steps{addLogins(0, 150)}, steps{addLogins(150, 150)}, -1},
		"asked for while small":      {laptop: steps{setManifest(ManifestOn), addLogins(0, 300)}, want: 300},
		"asked for again":            {laptop: steps{addLogins(0, 300), setManifest(ManifestOn), addLogins(300, 1)}, want: 301},
		"asked for, then outgrown":   {steps{setManifest(ManifestOn)}, steps{addLogins(0, 300)}, 300},
		"outgrown, then asked for":   {steps{addLogins(0, 300)}, steps{setManifest(ManifestOn)}, 300},
		"turned off on other device": {steps{addLogins(0, 1)}, steps{setManifest(ManifestOff)}, -1},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			defer w.remove()
			devices := w.personalVault("laptop", "phone")
			for i, list := range []steps{c.laptop, c.phone} {
				for _, step := range append(list, syncNow) {
					devices[i].do(step)
				}
			}
			if got := devices[1].manifestEntries(); got != c.want {
				t.Errorf("the manifest lists %d items, want %d", got, c.want)
			}
			if said := strings.Join(devices[0].notices, "\n"); name == "outgrown" && !strings.Contains(said, "settings set manifest on") {
				t.Errorf("the user was told %q", said)
			}
		})
	}
}
