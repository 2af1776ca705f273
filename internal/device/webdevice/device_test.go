package webdevice

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault/memory"
	"github.com/relicario-vault/relicario/vaultfmt"
)

var cheap = app.DeviceChoice{Costs: vaultfmt.KDF{MemoryKiB: 8, Passes: 1, Lanes: 1}}

// A tab has its own device and session on a database that others may share.
type tab struct {
	*app.Session
	t *testing.T
}

func newTab(t *testing.T, db Database, host *memory.Host) tab {
	session := app.New(New(db, host, "phone"), app.Options{NoSync: true})
	session.Learn("vivid otter drifts past granite")
	return tab{session, t}
}

func (b tab) create() error {
	options := app.CreateOptions{Name: "personal", Destination: app.Destination{URL: "memory://personal"}, Device: cheap}
	_, err := b.Init(b.t.Context(), options)
	return err
}

func (b tab) open() (*app.Vault, error) { return b.Open(b.t.Context(), b.Info("personal")) }

func (b tab) add(title string) error {
	v, err := b.open()
	if err != nil {
		return err
	}
	defer v.Close()
	_, err = v.Add("", vaultfmt.TypeLogin, func(d *app.Draft) error {
		d.Title = title
		return d.Set("password", "secret")
	})
	return err
}

func (b tab) titles() (titles []string) {
	v := tv.Must(b.open())
	defer v.Close()
	for _, entry := range tv.Must(v.ListAll()) {
		titles = append(titles, tv.Must(v.Item(entry)).Title)
	}
	slices.Sort(titles)
	return titles
}

func withVault(t *testing.T) (*scratch, *memory.Host) {
	db, host := newScratch(), memory.NewHost()
	tv.Must(0, newTab(t, db, host).create())
	return db, host
}

func namesWith(db *scratch, part string) []string {
	return slices.DeleteFunc(slices.Collect(maps.Keys(db.records)), func(name string) bool { return !strings.Contains(name, part) })
}

// filling takes so many more writes.
type filling struct {
	Database
	room int
}

func (f *filling) Write(batch Batch) error {
	if f.room == 0 {
		return ErrFull
	}
	f.room--
	return f.Database.Write(batch)
}

func TestTwoTabsLoseNothingAndKeepFewRecords(t *testing.T) {
	db, host := withVault(t)
	tabs := []tab{newTab(t, db, host), newTab(t, db, host)}
	var writers sync.WaitGroup
	for n, b := range tabs {
		writers.Go(func() {
			for i := range 50 {
				if err := b.add(fmt.Sprint(n, "-", i)); err != nil {
					t.Error(err)
				}
			}
		})
	}
	writers.Wait()
	for _, b := range append(tabs, newTab(t, db, host)) {
		if got := len(b.titles()); got != 100 {
			t.Errorf("a tab sees %d items", got)
		}
	}
	if got := len(namesWith(db, "/objects/")); got > maxSmallSegments+1 {
		t.Errorf("the objects lie in %d records", got)
	}

	tabs[0].Configure(func(o *app.Options) { o.NoSync = false })
	v := tv.Must(tabs[0].open())
	tv.Must(v.Sync(app.SyncOptions{}))
	other := newTab(t, newScratch(), host)
	code := tv.Must(v.AddDevice("tablet", tv.Must(other.DeviceKey(cheap))))
	tv.Must(other.Clone(t.Context(), app.CloneOptions{Source: code.Code, Device: cheap}))
	if got := len(other.titles()); got != 100 {
		t.Errorf("another browser gets %d items", got)
	}
}

func TestAFailedWriteLeavesTheOldVaultOrTheNew(t *testing.T) {
	for room := range 4 {
		db, host := withVault(t)
		full := &filling{db, room}
		b := newTab(t, full, host)
		err := b.add("Bank")
		if err != nil && !errors.Is(err, ErrFull) || room == 0 && err == nil {
			t.Fatalf("with room for %d writes: %v", room, err)
		}
		want := []string{"Mail"}
		if err == nil {
			want = []string{"Bank", "Mail"}
		}
		full.room = -1
		tv.Must(0, b.add("Mail"))
		if here, stored := b.titles(), newTab(t, db, host).titles(); !slices.Equal(here, want) || !slices.Equal(stored, want) {
			t.Errorf("with room for %d writes the tab has %q and the store %q, not %q", room, here, stored, want)
		}
	}
}

func TestAVaultIsCreatedWholeOrNotAtAll(t *testing.T) {
	for room := 0; ; room++ {
		db, host := newScratch(), memory.NewHost()
		err := newTab(t, &filling{db, room}, host).create()
		b := newTab(t, db, host)
		if len(tv.Must(b.Vaults())) > 0 {
			tv.Must(0, b.add("Mail"))
			return
		}
		if left := namesWith(db, folderPrefix); !errors.Is(err, ErrFull) || len(left) > 0 {
			t.Fatalf("with room for %d writes: %v, and %q are left", room, err, left)
		}
	}
}

func TestDamageFailsClosed(t *testing.T) {
	for _, part := range []string{catalogueRecord, "/head", "/state", "/objects/"} {
		for _, isLost := range []bool{false, true} {
			db, host := withVault(t)
			for _, name := range namesWith(db, part) {
				db.records[name] = Record{Data: db.records[name].Data[:9], Stamp: "cut"}
				if isLost && part != catalogueRecord {
					delete(db.records, name)
				}
			}
			if err := newTab(t, db, host).add("Mail"); !errors.Is(err, ErrDamaged) {
				t.Errorf("%s, lost %v: %v", part, isLost, err)
			}
		}
	}
}

func newFolder() *folder {
	f := &folder{db: newScratch(), name: folderPrefix + "x", objects: newObjects()}
	tv.Must(0, f.writeFirstHead())
	return f
}

func (f *folder) inAnotherTab() *repository {
	return tv.Must(openRepository(&folder{db: f.db, name: f.name, objects: newObjects()}))
}

func TestObjectsOfEachFormComeBackAndTakeLittleMemory(t *testing.T) {
	f := newFolder()
	repo, early := f.inAnotherTab(), f.inAnotherTab()
	objects := []gitstore.Object{{Kind: gitstore.KindBlob, Data: bytes.Repeat([]byte("large"), 1<<20)}, {Kind: gitstore.KindBlob}}
	var tree []byte
	for i := range 1300 {
		tree = fmt.Appendf(slices.Clone(tree), "100644 %016x.enc\x00%020d", i, i)
		if i >= 1000 {
			objects = append(objects, gitstore.Object{Kind: gitstore.KindTree, Data: tree})
		}
	}
	for _, object := range objects {
		tv.Must(repo.Add(object))
		tv.Must(0, repo.Flush())
		tv.Must(0, repo.RepackIfDue())
	}
	for _, reader := range []*repository{repo, early, f.inAnotherTab()} {
		for _, object := range objects {
			if data, _, err := reader.Read(object.ID(), object.Kind, 1<<30, 1<<30); err != nil || !bytes.Equal(data, object.Data) {
				t.Fatalf("%s %s: %v", object.Kind, object.ID(), err)
			}
		}
	}
	size := 0
	for _, ref := range tv.Must(f.readHead()).Segments {
		size += ref.Size
	}
	if size > 16*len(tree) {
		t.Errorf("300 versions of a tree of %d bytes take %d", len(tree), size)
	}
}

func TestABranchMovesOnlyFromWhereItWas(t *testing.T) {
	f := newFolder()
	first, second := f.inAnotherTab(), f.inAnotherTab()
	winner := tv.Must(first.Add(gitstore.Object{Kind: gitstore.KindCommit, Data: []byte("one")}))
	loser := tv.Must(second.Add(gitstore.Object{Kind: gitstore.KindCommit, Data: []byte("two")}))
	tv.Must(0, first.MoveBranch(gitstore.ID{}, winner))
	if err := second.MoveBranch(gitstore.ID{}, loser); err == nil || tv.Must(second.Ref(second.Branch())) != winner {
		t.Errorf("the second move: %v", err)
	}
	if _, err := f.inAnotherTab().Whole(loser, 9); !errors.Is(err, gitstore.ErrBadObject) {
		t.Errorf("the loser's commit: %v", err)
	}
}
