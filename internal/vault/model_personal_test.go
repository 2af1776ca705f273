package vault

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A personalStory is one person's devices. A new passphrase is told to all but those that its maker knows to be revoked.
type personalStory struct {
	*story
	// keys holds the key of each passphrase by its salt, and told the keys whose passphrases a device has.
	keys map[string]vaultfmt.Key
	told map[*actor]keySet
	// rekeys and revocations hold what each device did, and has not given up.
	rekeys      map[*actor][]vaultfmt.Key
	revocations map[*actor][]*actor
}

func TestFaultPersonalModel(t *testing.T) {
	tellStories(t, testenv.Rounds(1, 8), func(base *story) {
		s := &personalStory{base, map[string]vaultfmt.Key{}, map[*actor]keySet{}, map[*actor][]vaultfmt.Key{}, map[*actor][]*actor{}}
		s.sync, s.observe = s.syncDevice, func(*actor, *view) {}
		s.found()
		s.play(itemActions+" "+itemActions+" sync sync sync sync sync sync enrol revoke rekey rekey", s.act)
		history := s.serverHistory()
		s.checkDevices(history[len(history)-1])
		s.checkKeys(history)
	})
}

func (s *personalStory) found() {
	for _, name := range strings.Fields("a b c d e f") {
		s.told[s.cast(name)] = keySet{}
	}
	first := s.actors[0]
	creation := Creation{Name: "vault", Destination: Destination{URL: s.host}, Device: cheapDevice, DeviceName: first.name}
	tv.Must(first.env().Init(context.Background(), creation)).Close()
	first.joined = true
	s.run(first, "found", func(v *Vault) error {
		s.tell(v, "first")
		s.changeItem(v, "add", "")
		for _, a := range s.actors[1:4] {
			tv.Must(0, v.AddDevice(a.name, a.public))
			s.welcome(a, v)
		}
		return nil
	})
}

// tell passes on the vault's present passphrase, and returns its key.
func (s *personalStory) tell(v *Vault, passphrase string) vaultfmt.Key {
	key, devices := tv.Must(v.head.key("")), tv.Must(v.Devices())
	s.keys[string(tv.Must(v.head.read(vaultfmt.SaltPath)))] = key
	for _, a := range s.actors {
		if !slices.ContainsFunc(devices, func(d Device) bool { return d.Key == a.public && d.RevokedAt != nil }) {
			a.passphrases, s.told[a][key] = append(a.passphrases, passphrase), true
		}
	}
	return key
}

func (s *personalStory) act(a *actor, v *Vault, action string) error {
	switch other := pick(s.story, s.actors...); action {
	case "enrol":
		if s.notef("%s", other.name); s.allowed(v.AddDevice(other.name, other.public)) && !a.offline {
			if err := s.sync(a, v, SyncOptions{}); err != nil || !s.admits(v, a) {
				return err
			}
			s.welcome(other, v)
		}
	case "revoke":
		d, err := v.FindDevice(other.name)
		if s.notef("%s", other.name); other == a || !s.allowed(err) || !s.allowed(v.RevokeDevice(d, v.now())) {
			return nil
		}
		if s.revocations[a] = append(s.revocations[a], other); s.oneIn(4) {
			return nil
		}
		fallthrough
	case "rekey":
		if passphrase := fmt.Sprint("passphrase ", len(s.keys)); s.allowed(v.Rekey(passphrase, cheapDevice.Costs)) {
			s.rekeys[a] = append(s.rekeys[a], s.tell(v, passphrase))
			s.notef("%s", passphrase)
		}
	default:
		s.changeItem(v, action, "")
	}
	return nil
}

// admits reports whether a device is in sync with the server, and may sign.
func (s *personalStory) admits(v *Vault, a *actor) bool {
	history := s.serverHistory()
	return v.Tip() == history[len(history)-1].ID && !history[len(history)-1].revokes(a)
}

func (c snapshot) revokes(a *actor) bool {
	list, _ := vaultfmt.ParseRevocations(vaultfmt.RevokedPath, c.files[vaultfmt.RevokedPath])
	return slices.ContainsFunc(list, func(r vaultfmt.Revocation) bool { return r.Key == a.public })
}

// syncDevice answers as a user would. A revoked device that lacks the new passphrase gets no further.
func (s *personalStory) syncDevice(a *actor, v *Vault, options SyncOptions) error {
	err := s.exchange(v, options)
	if failure.Refused.Is(err) && strings.Contains(err.Error(), "--keep-server-passphrase") {
		s.counts["rekeys on two devices at once"]++
		options.KeepServerPassphrase, s.rekeys[a] = true, nil
		err = s.exchange(v, options)
	}
	if errors.Is(err, errRekeyedElsewhere) {
		if history := s.serverHistory(); history[len(history)-1].revokes(a) {
			return nil
		}
	}
	return err
}

func (s *personalStory) checkDevices(tip snapshot) {
	var current, kept string
	for _, a := range s.joined() {
		s.run(a, "check", func(v *Vault) error {
			text := contents(v, everything(v))
			if kept += refusedText(v); tip.revokes(a) {
				s.counts["devices revoked"]++
				// Such a device may never get as far as setting its changes aside.
				if v.Tip() != tip.ID {
					kept += text
				}
				return nil
			}
			if v.Tip() != tip.ID || current != "" && current != text {
				s.Errorf("%s is at %s and the server at %s, or it reads something else than the others", a.name, v.Tip(), tip.ID)
			}
			if refused := tv.Must(v.Refused()); len(refused) > 0 {
				s.Errorf("%s may sign, yet was refused: %s", a.name, refused[0].Reason)
			}
			current = text
			_, err := v.Verify(false)
			return err
		})
		for _, other := range s.revocations[a] {
			if !tip.revokes(a) && !tip.revokes(other) {
				s.Errorf("the revocation of %s by %s is lost", other.name, a.name)
			}
		}
	}
	s.checkNothingLost(current, kept)
}

// checkKeys has each device try all that it was told, or could learn from old-keys.enc, on the commits whose passphrase it was not told.
func (s *personalStory) checkKeys(history []snapshot) {
	used := keySet{}
	for _, c := range history {
		used[s.keys[string(c.files[vaultfmt.SaltPath])]] = true
	}
	s.counts["commits on the server"] += len(history)
	s.counts["rekeys on the server"] += len(used) - 1
	for _, a := range s.actors {
		if slices.ContainsFunc(s.rekeys[a], func(key vaultfmt.Key) bool { return !used[key] }) && !history[len(history)-1].revokes(a) {
			s.Errorf("a rekey by %s is lost", a.name)
		}
		keys := maps.Clone(s.told[a])
		for _, c := range slices.Backward(history) {
			var file oldKeysFile
			_ = json.Unmarshal(keys.open(c.files[oldKeysPath]), &file)
			for _, key := range file.Keys {
				keys[key] = true
			}
		}
		for _, c := range history {
			if s.told[a][s.keys[string(c.files[vaultfmt.SaltPath])]] || !c.revokes(a) {
				continue
			}
			for path, blob := range c.files {
				if s.counts["tries of a revoked device's key on a blob"] += len(keys); keys.open(blob) != nil {
					s.Errorf("%s opens %s in %.8s (%s)", a.name, path, c.ID, c.message)
				}
			}
		}
	}
}
