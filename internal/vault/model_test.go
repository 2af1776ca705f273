package vault_test

import (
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

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/history"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A story is one seeded run of a model test: devices act in a random order, and it notes what must hold at the end.
type story struct {
	*testing.T
	world
	random *rand.Rand
	actors []*actor
	// sync is how a device of this kind of vault syncs.
	sync func(*actor, *vault.Vault, vault.SyncOptions) error
	// observe sees each commit on a device's branch, once for each device.
	observe func(*actor, *snapshot.Snapshot)
	// written holds the values of the commands that succeeded. Each is unique, and matches valuePattern.
	written []string
	drawn   int
	// purged is what was in items when someone who could see it purged them.
	purged string
	// discarded lists the values that were in a home when an older copy was put in its place.
	discarded []string
	// scenes are steps that take several commands. Each is played once in every sceneCycle actions.
	scenes []func()
	log    []string
	counts map[string]int
}

var valuePattern = regexp.MustCompile(`<<\d+>>`)

// An actor is a device in a story. It has no vault until it has joined.
type actor struct {
	*client
	name            string
	public          vaultfmt.PublicKey
	joined, offline bool
	// seen holds the commits that were ever on its branch, and wrote its values.
	seen  map[gitstore.ID]bool
	wrote []string
}

// tellStories runs a story for each seed, and logs the sums of their counts.
func tellStories(t *testing.T, seeds int, tell func(*story)) {
	t.Parallel()
	testenv.Need(t, "git", "ssh-keygen")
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
	a := &actor{client: d, name: name, public: d.key(), seen: map[gitstore.ID]bool{}}
	s.actors = append(s.actors, a)
	return a
}

func (s *story) joined() []*actor {
	return slices.DeleteFunc(slices.Clone(s.actors), func(a *actor) bool { return !a.joined })
}

// run is one command. It fails the test on any error.
func (s *story) run(a *actor, what string, command func(*vault.Vault) error) {
	s.Helper()
	s.log, a.notices = append(s.log, fmt.Sprintf("%s: %s", a.name, what)), nil
	if err := a.try(func(v *vault.Vault) error { defer s.observeBranch(a, v); return command(v) }); err != nil {
		s.Fatalf("%s: %v", s.log[len(s.log)-1], err)
	}
}

func (s *story) observeBranch(a *actor, v *vault.Vault) {
	commits, _, err := history.Since(v.Objects(), v.Tip(), a.seen)
	for _, c := range tv.Must(commits, err) {
		a.seen[c.ID] = true
	}
	for _, c := range commits {
		s.observe(a, v.Head().Source().OfCommit(c))
	}
}

// allowed reports whether a change was made. The vault may turn one down, but not fail at it.
func (s *story) allowed(err error) bool {
	s.Helper()
	turnsDown := []failure.Kind{failure.Refused, failure.Usage, failure.NotFound, failure.Ambiguous}
	if err != nil && !slices.Contains(turnsDown, failure.KindOf(err)) {
		s.Fatalf("%s: %v", s.log[len(s.log)-1], err)
	} else if err != nil {
		s.counts["changes turned down at once"]++
		s.notef("(turned down: %.70q)", err)
	}
	return err == nil
}

// ifOnline is the sync that follows a change.
func (s *story) ifOnline(a *actor, v *vault.Vault) error {
	if a.offline {
		return nil
	}
	return s.sync(a, v, vault.SyncOptions{})
}

func (s *story) exchange(v *vault.Vault, options vault.SyncOptions) error {
	s.observeBranch(s.actorOf(v), v)
	result, err := v.Sync(options)
	s.counts["syncs"]++
	s.counts["commits set aside by a sync"] += len(result.SetAside)
	s.notef("(synced: %d in, %d out, %d set aside, %v)", result.Received, result.Sent, len(result.SetAside), err)
	return err
}

func (s *story) actorOf(v *vault.Vault) *actor { return s.actorWith(v.DeviceKey()) }

func (s *story) actorWith(key vaultfmt.PublicKey) *actor {
	return s.actors[slices.IndexFunc(s.actors, func(a *actor) bool { return a.public == key })]
}

// welcome has a device clone the vault, if the server admits it.
func (s *story) welcome(newcomer *actor, v *vault.Vault) {
	if newcomer.joined {
		return
	}
	if join, err := v.JoinCode(newcomer.public); s.allowed(err) {
		tv.Must(newcomer.session().Clone(context.Background(), app.CloneOptions{Source: join.Code()})).Close()
		newcomer.joined = true
	}
}

const sceneCycle = 80

// play has random devices take random actions, each of which act carries out.
func (s *story) play(actions string, act func(a *actor, v *vault.Vault, action string) error) {
	for _, a := range s.actors {
		a.skew = pick(s, 0, 0, -24*time.Hour, time.Minute)
	}
	// In some stories the devices are mostly online, and in others seldom.
	onlineOneIn := pick(s, 2, 3, 8)
	for _, scene := range s.schedule() {
		if scene != nil {
			scene()
		}
		a, action := pick(s, s.joined()...), pick(s, strings.Fields(actions)...)
		a.offline = !s.oneIn(onlineOneIn)
		s.counts["actions"]++
		if action == "sync" {
			s.run(a, action, func(v *vault.Vault) error { return s.sync(a, v, vault.SyncOptions{Upkeep: true}) })
			continue
		}
		if a.offline {
			s.counts["actions offline"]++
		}
		s.run(a, action, func(v *vault.Vault) error {
			if err := act(a, v, action); err != nil {
				return err
			}
			return s.ifOnline(a, v)
		})
	}
	// The first round brings every change to the server, and the second any rotation that is still owed.
	for _, a := range slices.Repeat(s.joined(), 3) {
		s.run(a, "last sync", func(v *vault.Vault) error { return s.sync(a, v, vault.SyncOptions{Upkeep: true}) })
	}
}

// schedule has for each action the scene that comes before it, or nil.
func (s *story) schedule() (scenes []func()) {
	for range testenv.Rounds(1, 2) {
		cycle := make([]func(), sceneCycle)
		copy(cycle, s.scenes)
		s.random.Shuffle(len(cycle), func(i, j int) { cycle[i], cycle[j] = cycle[j], cycle[i] })
		scenes = append(scenes, cycle...)
	}
	return scenes
}

// online runs a command between two syncs.
func (s *story) online(a *actor, what string, command func(*vault.Vault)) {
	s.Helper()
	a.offline = false
	s.run(a, what, func(v *vault.Vault) error {
		if err := s.sync(a, v, vault.SyncOptions{}); err != nil {
			return err
		}
		command(v)
		return s.sync(a, v, vault.SyncOptions{})
	})
}

// offline runs a command, and leaves its change on the device.
func (s *story) offline(a *actor, what string, command func(*vault.Vault)) {
	s.Helper()
	a.offline = true
	s.run(a, what, func(v *vault.Vault) error {
		command(v)
		return nil
	})
}

func (s *story) syncOnce(a *actor) {
	s.Helper()
	s.run(a, "sync", func(v *vault.Vault) error { return s.sync(a, v, vault.SyncOptions{}) })
}

func (s *story) stockGit(a *actor, args ...string) {
	s.Helper()
	s.log = append(s.log, a.name+": git "+strings.Join(args, " "))
	if _, err := a.git(args...); err != nil {
		s.Fatal(err)
	}
}

// revert leaves the manifest as it is, if a later commit has changed that.
func (s *story) revert(a *actor, c serverCommit) {
	s.Helper()
	s.stockGit(a, "revert", "--no-edit", "--strategy-option=ours", c.ID.String())
}

func (a *actor) isAt(c serverCommit) bool {
	return tv.Must(a.git("rev-parse", "HEAD")) == c.ID.String()
}

func everything(v *vault.Vault) []*vault.Entry {
	return append(tv.Must(v.Items().List(vault.Filter{})), tv.Must(v.Items().List(vault.Filter{Trashed: true}))...)
}

// pickItem favours a few items, so that devices often change the same.
func (s *story) pickItem(entries []*vault.Entry) *vault.Entry {
	return entries[s.random.IntN(1+s.random.IntN(len(entries)))]
}

const itemActions = "add add edit edit edit edit edit attach attach trash restore purge retry"

// changeItem takes one of the itemActions. It returns the value that it wrote, if any, and where.
func (s *story) changeItem(v *vault.Vault, action, collection string) (value string, at snapshot.Location) {
	var err error
	switch entries := everything(v); {
	case action == "retry":
		if refused := tv.Must(v.Refused()); len(refused) > 0 {
			err = v.RetryRefused(pick(s, refused...))
		}
	case action == "add" || len(entries) == 0:
		value, at.Collection = s.value(), collection
		_, err = v.Items().Add(collection, 1, vaultfmt.TypeLogin, func(_ int, d *vault.Draft) error { d.Title, at.ID = value, d.ID; return nil })
	default:
		e := s.pickItem(entries)
		at = e.Location()
		s.notef("%s", e.Title)
		value, err = s.changeEntry(v, action, e)
	}
	if s.notef("%s %s", at.Collection, value); !s.allowed(err) || value == "" {
		return "", at
	}
	s.written = append(s.written, value)
	writer := s.actorOf(v)
	writer.wrote = append(writer.wrote, value)
	return value, at
}

func (s *story) changeEntry(v *vault.Vault, action string, e *vault.Entry) (value string, err error) {
	switch action {
	case "trash":
		return "", v.Items().Trash(e)
	case "restore":
		return "", v.Items().Restore(e)
	case "purge":
		held := contents(v, []*vault.Entry{e})
		if err = v.Items().Purge(e); err == nil {
			s.purged += held
		}
		return "", err
	}
	value, field := s.value(), pick(s, "password", "password", "username", "notes", "custom")
	return value, v.Items().Edit(e, func(d *vault.Draft) error {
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
func refusedText(v *vault.Vault) (text string) {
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
		case slices.Contains(s.discarded, value):
			s.counts["values discarded with a home"]++
		default:
			s.Errorf("%s is lost", value)
		}
	}
}
