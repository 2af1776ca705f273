package vault

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A story is one seeded run of a model test: devices act in a random order, and it notes what must hold at the end.
type story struct {
	*testing.T
	world
	random *rand.Rand
	actors []*actor
	// sync is how a device of this kind of vault syncs.
	sync func(*actor, *Vault, SyncOptions) error
	// observe sees each commit on a device's branch, once for each device.
	observe func(*actor, *view)
	// written holds the values of the commands that succeeded. Each is unique, and matches valuePattern.
	written []string
	drawn   int
	// purged is what was in items when someone who could see it purged them.
	purged string
	log    []string
	counts map[string]int
}

var valuePattern = regexp.MustCompile(`<<\d+>>`)

// An actor is a device in a story. It has no vault until it has joined.
type actor struct {
	*device
	name            string
	public          vaultfmt.PublicKey
	joined, offline bool
	seen            map[gitstore.ID]bool
}

// tellStories runs a story for each seed, and logs the sums of their counts.
func tellStories(t *testing.T, seeds int, tell func(*story)) {
	t.Parallel()
	testenv.Need(t, "git")
	var mu sync.Mutex
	sums := map[string]int{}
	t.Cleanup(func() {
		for _, name := range slices.Sorted(maps.Keys(sums)) {
			t.Logf("%8d %s", sums[name], name)
		}
	})
	for seed := range uint64(seeds) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			s := &story{T: t, world: start(t), random: rand.New(rand.NewPCG(seed, 0)), counts: map[string]int{"stories": 1}}
			defer func() {
				if t.Failed() {
					t.Log("the story:\n" + strings.Join(s.log, "\n"))
				}
				mu.Lock()
				defer mu.Unlock()
				for name, count := range s.counts {
					sums[name] += count
				}
			}()
			tell(s)
		})
	}
}

func pick[T any](s *story, choices ...T) T { return choices[s.random.IntN(len(choices))] }

func (s *story) oneIn(n int) bool { return s.random.IntN(n) == 0 }

func (s *story) notef(format string, args ...any) {
	s.log[len(s.log)-1] += " " + fmt.Sprintf(format, args...)
}

func (s *story) value() string {
	s.drawn++
	return fmt.Sprintf("<<%d>>", s.drawn)
}

func (s *story) cast(name string) *actor {
	d := s.device(name)
	a := &actor{device: d, name: name, public: d.key(), seen: map[gitstore.ID]bool{}}
	s.actors = append(s.actors, a)
	return a
}

func (s *story) joined() []*actor {
	return slices.DeleteFunc(slices.Clone(s.actors), func(a *actor) bool { return !a.joined })
}

// run is one command. It fails the test on any error.
func (s *story) run(a *actor, what string, command func(*Vault) error) {
	s.Helper()
	s.log, a.notices = append(s.log, fmt.Sprintf("%s: %s", a.name, what)), nil
	if err := a.try(func(v *Vault) error { defer s.observeBranch(a, v); return command(v) }); err != nil {
		s.Fatalf("%s: %v", s.log[len(s.log)-1], err)
	}
}

func (s *story) observeBranch(a *actor, v *Vault) {
	commits, _, err := v.commitsSince(v.Tip(), a.seen)
	for _, c := range tv.Must(commits, err) {
		a.seen[c.ID] = true
		s.observe(a, v.viewOfCommit(c))
	}
}

// allowed reports whether a change was made. The vault may turn one down, but not fail at it.
func (s *story) allowed(err error) bool {
	s.Helper()
	if err != nil && !failure.Refused.Is(err) && !failure.Usage.Is(err) && !failure.NotFound.Is(err) {
		s.Fatalf("%s: %v", s.log[len(s.log)-1], err)
	} else if err != nil {
		s.counts["changes turned down at once"]++
		s.notef("(turned down: %.70s)", err)
	}
	return err == nil
}

// ifOnline is the sync that follows a change.
func (s *story) ifOnline(a *actor, v *Vault) error {
	if a.offline {
		return nil
	}
	return s.sync(a, v, SyncOptions{})
}

func (s *story) exchange(v *Vault, options SyncOptions) error {
	s.observeBranch(s.actorOf(v), v)
	result, err := v.Sync(options)
	s.counts["syncs"]++
	s.counts["commits set aside by a sync"] += len(result.Shelved)
	s.notef("(synced: %d in, %d out, %d set aside, %v)", result.Received, result.Sent, len(result.Shelved), err)
	return err
}

func (s *story) actorOf(v *Vault) *actor {
	return s.actors[slices.IndexFunc(s.actors, func(a *actor) bool { return a.public == v.DeviceKey() })]
}

// welcome has a device clone the vault, if the server admits it.
func (s *story) welcome(newcomer *actor, v *Vault) {
	if newcomer.joined {
		return
	}
	if join, err := v.JoinCode(newcomer.public); s.allowed(err) {
		tv.Must(newcomer.env().Clone(context.Background(), Cloning{Source: join.Code()})).Close()
		newcomer.joined = true
	}
}

// play has random devices take random actions, each of which act carries out.
func (s *story) play(actions string, act func(a *actor, v *Vault, action string) error) {
	for _, a := range s.actors {
		a.skew = pick(s, 0, 0, -24*time.Hour, time.Minute)
	}
	// In some stories the devices are mostly online, and in others seldom.
	onlineOneIn := pick(s, 2, 3, 8)
	for range testenv.Rounds(80, 160) {
		a, action := pick(s, s.joined()...), pick(s, strings.Fields(actions)...)
		a.offline = !s.oneIn(onlineOneIn)
		s.counts["actions"]++
		if action == "sync" {
			s.run(a, action, func(v *Vault) error { return s.sync(a, v, SyncOptions{Upkeep: true}) })
			continue
		}
		if a.offline {
			s.counts["actions offline"]++
		}
		s.run(a, action, func(v *Vault) error { return cmp.Or(act(a, v, action), s.ifOnline(a, v)) })
	}
	// The first round brings every change to the server, and the second any rotation that is still owed.
	for _, a := range slices.Repeat(s.joined(), 3) {
		s.run(a, "last sync", func(v *Vault) error { return s.sync(a, v, SyncOptions{Upkeep: true}) })
	}
}

func everything(v *Vault) []*Entry {
	return append(tv.Must(v.List(Filter{})), tv.Must(v.List(Filter{Trashed: true}))...)
}

// pickItem favours a few items, so that devices often change the same.
func (s *story) pickItem(entries []*Entry) *Entry {
	return entries[s.random.IntN(1+s.random.IntN(len(entries)))]
}

const itemActions = "add add edit edit edit edit edit attach attach trash restore purge retry"

// changeItem takes one of the itemActions. It returns the value that it wrote, if any, and where.
func (s *story) changeItem(v *Vault, action, collection string) (value string, at spot) {
	var err error
	switch entries := everything(v); {
	case action == "retry":
		if refused := tv.Must(v.Refused()); len(refused) > 0 {
			err = v.RetryRefused(pick(s, refused...))
		}
	case action == "add" || len(entries) == 0:
		value, at.collection = s.value(), collection
		_, err = v.Add(collection, 1, vaultfmt.TypeLogin, func(_ int, d *Draft) error { d.Title, at.id = value, d.ID; return nil })
	default:
		e := s.pickItem(entries)
		at = e.spot()
		s.notef("%s", e.Title)
		value, err = s.changeEntry(v, action, e)
	}
	if s.notef("%s %s", at.collection, value); !s.allowed(err) || value == "" {
		return "", at
	}
	s.written = append(s.written, value)
	return value, at
}

func (s *story) changeEntry(v *Vault, action string, e *Entry) (value string, err error) {
	switch action {
	case "trash":
		return "", v.Trash(e)
	case "restore":
		return "", v.Restore(e)
	case "purge":
		held := contents(v, []*Entry{e})
		if err = v.Purge(e); err == nil {
			s.purged += held
		}
		return "", err
	}
	value, field := s.value(), pick(s, "password", "password", "username", "notes", "custom")
	return value, v.Edit(e, func(d *Draft) error {
		switch {
		case action == "attach":
			d.Attach(fmt.Sprint(s.drawn), "text/plain", []byte(value))
		case !slices.ContainsFunc(d.Fields(), func(f vaultfmt.Field) bool { return f.Name == field }):
			return d.AddField("", field, vaultfmt.KindConcealed, value)
		default:
			return d.Set(field, value)
		}
		return nil
	})
}

// refusedText is all that a device's refused changes hold.
func refusedText(v *Vault) (text string) {
	for _, refused := range tv.Must(v.Refused()) {
		for _, item := range refused.Items {
			text += string(tv.Must(item.Marshal()))
			for _, a := range item.Attachments {
				text += string(tv.Must(refused.Attachment(item, a.ID)))
			}
		}
	}
	return text
}

// checkNothingLost looks for each value in the vault, among the refused changes, and in what was purged knowingly.
func (s *story) checkNothingLost(current, refused string) {
	for _, value := range s.written {
		switch s.counts["values written"]++; {
		case strings.Contains(current, value):
			s.counts["values in the vault"]++
		case strings.Contains(s.purged, value):
			s.counts["values purged by someone who saw them"]++
		case strings.Contains(refused, value):
			s.counts["values kept on their device"]++
		default:
			s.Errorf("%s is lost", value)
		}
	}
}
