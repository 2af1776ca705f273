package vault

import (
	"maps"
	"slices"
	"strings"

	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func (c snapshot) member(a *actor) org.Member {
	for _, m := range tv.Must(org.ParseMembers(c.files[org.MembersPath])).List {
		if m.Key == a.public {
			return m
		}
	}
	return org.Member{}
}

func (c snapshot) entitles(a *actor, slug string) bool { return entitled(c.member(a), slug) }

func scopeOfPath(path string) string {
	if p, _ := org.ParsePath(path); slices.Contains(sealedSlugs, p.Slug) {
		return p.Slug
	}
	return ""
}

func isWrap(path string) bool { return strings.HasPrefix(path, org.KeysDir+"/") }

// An onlooker is a device that goes through the server's history with all the keys that it can get.
type onlooker struct {
	*actor
	entry org.Member
	keys  keySet
	// wraps has what each key file gives it, by the file's bytes.
	wraps map[string]vaultfmt.Key
	// read has the values that it could decrypt so far.
	read map[string]bool
}

func (s *teamStory) onlooker(a *actor, history []snapshot) *onlooker {
	o := &onlooker{actor: a, keys: maps.Clone(s.held[a]), wraps: map[string]vaultfmt.Key{}, read: map[string]bool{}}
	private := tv.Must(a.env().Ring.DeviceKey(a.public, "vault"))
	for _, c := range history {
		for _, path := range c.written {
			if !isWrap(path) {
				continue
			}
			if key, err := org.UnwrapKey(c.files[path], private); err == nil {
				// A key from the server counts from its commit on, and any other from the start.
				o.wraps[string(c.files[path])] = key
				delete(o.keys, key)
			}
		}
	}
	return o
}

// checkKeys tries, at every commit, all keys of those who lack a right on all blobs that take it.
func (s *teamStory) checkKeys(history []snapshot) {
	var onlookers []*onlooker
	for _, a := range s.actors {
		onlookers = append(onlookers, s.onlooker(a, history))
	}
	s.counts["commits on the server"] += len(history)
	var owed map[string]bool
	for _, c := range history {
		present := s.presentKeys(c, onlookers)
		owed = map[string]bool{}
		for _, o := range onlookers {
			for scope, key := range present {
				owed[scope] = owed[scope] || o.keys[key] && !entitled(o.entry, scope)
			}
		}
		for _, o := range onlookers {
			s.tryKeys(c, o, owed)
			s.checkNewValues(c, o, onlookers)
		}
		s.checkSeals(c, present[""])
	}
	for _, o := range onlookers {
		for scope := range owed {
			if owed[scope] && o.joined && o.entry.Role.Manages() && entitled(o.entry, scope) {
				s.Errorf("%s has synced, and %s is still owed", o.name, describeScope(scope))
			}
		}
	}
}

// presentKeys hands out a commit's key files, and returns each scope's key.
func (s *teamStory) presentKeys(c snapshot, onlookers []*onlooker) map[string]vaultfmt.Key {
	present := map[string]vaultfmt.Key{}
	for _, o := range onlookers {
		o.entry = c.member(o.actor)
		for path, blob := range c.files {
			key, opens := o.wraps[string(blob)]
			if !opens {
				continue
			}
			scope := scopeOfPath(path)
			if other, known := present[scope]; known && other != key || !entitled(o.entry, scope) {
				s.Fatalf("%.8s (%s) gives %s a key in %s that it has no right to, or that differs from the others'", c.ID, c.message, o.name, path)
			}
			present[scope], o.keys[key] = key, true
		}
	}
	return present
}

// tryKeys demands that no blob opens without the right, unless its rotation is owed.
func (s *teamStory) tryKeys(c snapshot, o *onlooker, owed map[string]bool) {
	for path, blob := range c.files {
		if scope := scopeOfPath(path); entitled(o.entry, scope) || owed[scope] || !strings.HasSuffix(path, vaultfmt.BlobSuffix) {
			continue
		}
		if s.counts["tries of a key without the right on a blob"] += len(o.keys); o.keys.open(blob) != nil {
			s.Fatalf("%s opens %s in %.8s (%s)", o.name, path, c.ID, c.message)
		}
	}
}

// checkNewValues covers the time in which a rotation is owed. Only a writer who cannot do it may then give a value away, and must be warned.
func (s *teamStory) checkNewValues(c snapshot, o *onlooker, onlookers []*onlooker) {
	signer := onlookers[slices.IndexFunc(onlookers, func(o *onlooker) bool { return o.public == *c.Signer })]
	paths := c.written
	if slices.ContainsFunc(paths, isWrap) {
		paths = slices.Collect(maps.Keys(c.files))
	}
	for _, path := range paths {
		for _, value := range valuePattern.FindAllString(string(o.keys.open(c.files[path])), -1) {
			isNew := !o.read[value]
			if o.read[value] = true; !isNew || entitled(o.entry, scopeOfPath(path)) {
				continue
			}
			if s.counts["values under an owed key, by a warned plain member"]++; signer.entry.Role.Manages() || !s.warned[c.ID] {
				s.Errorf("%s reads %s in %s, which %s (%s) wrote in %.8s (%s)", o.name, value, path, signer.name, signer.entry.Role, c.ID, c.message)
			}
		}
	}
}

// checkSeals demands that the org's key opens nothing that was written under a seal, unless someone moved its item out.
func (s *teamStory) checkSeals(c snapshot, orgKey vaultfmt.Key) {
	for _, path := range c.written {
		for _, value := range valuePattern.FindAllString(string(keySet{orgKey: true}.open(c.files[path])), -1) {
			if item, sealed := s.sealed[value]; sealed && !s.unsealed[item] {
				s.Errorf("the sealed %s is in %s in %.8s (%s)", value, path, c.ID, c.message)
			}
		}
	}
}
