package vault

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/org"
)

// A teamStory is an org. A device's name is its person's, with a number.
type teamStory struct {
	*story
	// held has the keys that were ever on a device's own branch, which the server may never have seen.
	held map[*actor]keySet
	// warned tells of each commit whether the command that made it spoke of an owed rotation.
	warned map[gitstore.ID]bool
	// sealed has the item of each value that was written under a seal, and unsealed the items that someone moved out of one.
	sealed   map[string]string
	unsealed map[string]bool
	// taken lists the removals and ungrants, and given counts how often each right was handed out.
	taken []taking
	given map[right]int
}

// A right is a device's to a collection, or with an empty slug to be a member.
type right struct {
	to   *actor
	slug string
}

type taking struct {
	right
	by      *actor
	message string
}

var (
	teamCollections = []string{"dev", "ops", "pay", "hr"}
	sealedSlugs     = teamCollections[2:]
)

func TestFaultTeamModel(t *testing.T) {
	tellStories(t, testenv.Rounds(2, 24), func(base *story) {
		s := &teamStory{story: base, held: map[*actor]keySet{}, warned: map[gitstore.ID]bool{},
			sealed: map[string]string{}, unsealed: map[string]bool{}, given: map[right]int{}}
		s.sync = func(_ *actor, v *Vault, options SyncOptions) error { return s.exchange(v, options) }
		s.observe = s.noteCommit
		s.found()
		s.play(itemActions+strings.Repeat(" move sync manage manage", 4), s.act)
		history := s.serverHistory()
		s.checkKeys(history)
		s.checkMembers(history[len(history)-1])
	})
}

func (a *actor) person() string { return a.name[:len(a.name)-1] }

func (s *teamStory) found() {
	for _, name := range strings.Fields("olga1 otto1 ada1 ada2 max1 mia1 mia2 olga2 max2 ned1") {
		s.held[s.cast(name)] = keySet{}
	}
	first := s.actors[0]
	creation := Creation{Name: "vault", Destination: Destination{URL: s.host}, Device: cheapDevice, DeviceName: first.person()}
	tv.Must(first.env().InitOrg(context.Background(), creation)).Close()
	first.joined, s.given[right{first, ""}] = true, 1
	s.run(first, "found", func(v *Vault) error {
		for _, slug := range teamCollections {
			tv.Must(0, v.AddCollection(org.Collection{Slug: slug, Sealed: slices.Contains(sealedSlugs, slug)}))
			s.write(v, "add", slug)
		}
		roles := map[string]org.Role{"otto": org.RoleOwner, "ada": org.RoleAdmin, "max": org.RoleMember, "mia": org.RoleMember}
		for _, a := range s.actors[1:7] {
			s.enrol(v, a, roles[a.person()])
		}
		for _, a := range s.actors[1:7] {
			s.welcome(a, v)
		}
		return nil
	})
}

func (s *teamStory) noteCommit(a *actor, w *view) {
	if _, known := s.warned[w.commit]; !known {
		s.warned[w.commit] = slices.ContainsFunc(a.notices, func(notice string) bool { return strings.Contains(notice, " is owed") })
	}
	for _, slug := range teamCollections {
		if key, err := w.key(slug); err == nil {
			s.held[a][key] = true
		}
	}
}

func (s *teamStory) act(a *actor, v *Vault, action string) error {
	me := tv.Must(v.head.roster()).member(a.public)
	// Most actions are ones that the device may take, as far as it knows.
	slugs := slices.DeleteFunc(slices.Clone(teamCollections), func(slug string) bool {
		return !me.Holds(org.Collection{Slug: slug, Sealed: slices.Contains(sealedSlugs, slug)})
	})
	if len(slugs) == 0 || s.oneIn(10) {
		slugs = teamCollections
	}
	switch slug, entries := pick(s.story, slugs...), everything(v); {
	case action == "manage" && (me.Role.Manages() || s.oneIn(10)):
		return s.manage(a, v, slug)
	case action == "manage":
		s.write(v, "edit", slug)
	case action == "move" && len(entries) > 0:
		e := *s.pickItem(entries)
		if s.notef("%s from %s to %s", e.Title, e.Collection, slug); s.allowed(v.Move(&e, slug)) && slices.Contains(sealedSlugs, e.Collection) {
			s.unsealed[e.ID] = true
		}
	default:
		s.write(v, action, slug)
	}
	return nil
}

func (s *teamStory) write(v *Vault, action, slug string) {
	if value, at := s.changeItem(v, action, slug); value != "" && slices.Contains(sealedSlugs, at.collection) {
		s.sealed[value] = at.id
	}
}

// entryOf finds a device's entry, or else that of another device of its person.
func (s *teamStory) entryOf(v *Vault, a *actor) (org.Member, bool) {
	r := tv.Must(v.head.roster())
	for _, other := range append([]*actor{a}, s.actors...) {
		if m := r.member(other.public); m.ID != "" && other.person() == a.person() {
			return m, true
		}
	}
	return org.Member{}, false
}

func (s *teamStory) enrol(v *Vault, a *actor, role org.Role) bool {
	person, known := s.entryOf(v, a)
	if person.Key == a.public {
		return true
	}
	var err error
	if known {
		err = v.AddMemberDevice(person, a.public)
	} else {
		me := tv.Must(v.head.roster()).member(v.DeviceKey())
		grants := slices.DeleteFunc(slices.Clone(teamCollections), func(slug string) bool {
			return s.oneIn(4) || slices.Contains(sealedSlugs, slug) && !entitled(me, slug)
		})
		err = v.AddMember(org.Member{Name: a.person(), Role: role, Key: a.public, Grants: grants})
	}
	if !s.allowed(err) {
		return false
	}
	m := tv.Must(v.head.roster()).member(a.public)
	s.notef("(%s: %s %s)", a.name, m.Role, m.Grants)
	for _, slug := range append([]string{""}, m.Grants...) {
		s.given[right{a, slug}]++
	}
	return true
}

func (s *teamStory) manage(a *actor, v *Vault, slug string) error {
	action := pick(s.story, strings.Fields("enrol enrol enrol grant grant ungrant ungrant remove remove-device role rotate")...)
	other, role := pick(s.story, s.actors...), pick(s.story, org.RoleMember, org.RoleMember, org.RoleAdmin, org.RoleOwner)
	m, known := s.entryOf(v, other)
	r, before := tv.Must(v.head.roster()), v.Tip()
	s.notef("%s %s %s %s", action, other.name, slug, role)
	switch {
	case action == "rotate":
		s.allowed(v.RotateKeys(pick(s.story, "", slug)))
	case action == "enrol" || !known:
		if s.enrol(v, other, role) && !a.offline {
			s.welcome(other, v)
		}
	case action == "role":
		s.allowed(v.SetRole(m, role))
	case action == "grant":
		if s.allowed(v.Grant(m, slug)) {
			for _, device := range s.actors {
				if device.person() == other.person() {
					s.given[right{device, slug}]++
				}
			}
		}
	case action == "ungrant":
		s.allowed(v.Ungrant(m, slug))
	default:
		s.allowed(v.RemoveMembers(slices.DeleteFunc(slices.Clone(r.members.List), func(e org.Member) bool {
			return e.Person() != m.Person() || action == "remove-device" && e.Key != m.Key
		})))
	}
	if v.Tip() == before || action != "ungrant" && !strings.HasPrefix(action, "remove") {
		return nil
	}
	s.noteTaken(a, v, r)
	// Where the command is cut short, the rotation is owed.
	if err := s.ifOnline(a, v); err != nil || s.oneIn(2) {
		return err
	}
	_, err := v.RotateOwed()
	return err
}

func (s *teamStory) noteTaken(by *actor, v *Vault, before *roster) {
	after, message := tv.Must(v.head.roster()), tv.Must(gitstore.Message(v.repo, v.Tip()))
	for _, a := range s.actors {
		for _, slug := range append([]string{""}, teamCollections...) {
			if entitled(before.member(a.public), slug) && !entitled(after.member(a.public), slug) && s.given[right{a, slug}] == 1 {
				s.taken = append(s.taken, taking{right{a, slug}, by, message})
			}
		}
	}
}

// checkMembers compares what each device reads with what the server's tip holds.
func (s *teamStory) checkMembers(tip snapshot) {
	all, refused := keySet{}, ""
	for _, keys := range s.held {
		for key := range keys {
			all[key] = true
		}
	}
	for _, a := range s.joined() {
		s.run(a, "check", func(v *Vault) error {
			if refused += refusedText(v); v.Tip() != tip.ID {
				s.Fatalf("%s is at %s, and the server at %s", a.name, v.Tip(), tip.ID)
			}
			s.checkTaken(a, tv.Must(v.Refused()), tip)
			s.checkShown(a, everything(v), tip)
			_, err := v.Verify(false)
			return err
		})
	}
	s.checkNothingLost(tip.itemText(all), refused)
	places := map[string]string{}
	for path := range tip.files {
		if p, _ := org.ParsePath(path); p.Kind == org.ItemFile {
			if other, twice := places[p.ID]; twice {
				s.Errorf("one item lies at %s and at %s: %s", path, other, all.open(tip.files[path]))
			}
			places[p.ID] = path
		}
	}
}

// checkTaken demands that a removal holds, unless it was refused or someone gave the right again.
func (s *teamStory) checkTaken(a *actor, refused []Refused, tip snapshot) {
	for _, t := range s.taken {
		if t.by != a || s.given[t.right] > 1 || slices.ContainsFunc(refused, func(r Refused) bool { return r.Message == t.message }) {
			continue
		}
		if s.counts["rights taken for good"]++; tip.entitles(t.to, t.slug) {
			s.Errorf("%q by %s is lost: %s still holds %q", t.message, a.name, t.to.name, t.slug)
		}
	}
}

func (s *teamStory) checkShown(a *actor, entries []*Entry, tip snapshot) {
	var got, want []string
	for _, e := range entries {
		got = append(got, e.spot().itemPath())
	}
	for path := range tip.files {
		p, _ := org.ParsePath(path)
		if p.Kind == org.ItemFile && (tip.entitles(a, p.Slug) || scopeOfPath(path) == "" && tip.member(a).Role.Manages()) {
			want = append(want, path)
		}
	}
	if slices.Sort(got); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		s.Errorf("%s reads %s, want %s", a.name, got, want)
	}
}
