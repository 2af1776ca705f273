package vault

import (
	"fmt"
	"os"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func addLogins(first, count int) func(*Vault) error {
	return func(v *Vault) error {
		_, err := v.Add("", count, vaultfmt.TypeLogin, func(i int, d *Draft) error {
			d.Title = fmt.Sprint("Sité ", first+i)
			return d.Set("password", d.Title)
		})
		return err
	}
}

func (d *device) listing() (entries []Entry) {
	d.do(func(v *Vault) error {
		for _, e := range tv.Must(v.shown("")) {
			entries = append(entries, *e)
		}
		return nil
	})
	return entries
}

func TestTheIndexAgreesWithTheItems(t *testing.T) {
	testenv.Need(t, "git")
	w := newWorld()
	defer w.remove()
	d := w.personalVault("laptop")[0]
	d.do(addLogins(0, 600))
	path, added := d.home.Place("vault").Index(), 600
	testenv.Default("rapid.checks", "10")
	testenv.Seeded(t, func(t *rapid.T) {
		for range 4 {
			entries, file := d.listing(), tv.Must(os.ReadFile(path))
			e := &entries[rapid.IntRange(0, len(entries)-1).Draw(t, "item")]
			switch added++; rapid.IntRange(0, 2).Draw(t, "change") {
			case 0:
				d.do(addLogins(added, 1))
			case 1:
				d.do(func(v *Vault) error { return v.Purge(e) })
			case 2:
				d.do(setField(e.ID, "title", fmt.Sprint("Sité ", added)))
			}
			switch at := int(rapid.Uint32().Draw(t, "at")) % len(file); rapid.IntRange(0, 4).Draw(t, "harm") {
			case 0:
				file[at] ^= 1
				tv.Must(0, os.WriteFile(path, file, 0o600))
			case 1:
				tv.Must(0, os.WriteFile(path, file[:at], 0o600))
			case 2:
				tv.Must(0, os.WriteFile(path, file, 0o600))
			}
		}
		kept := d.listing()
		e := kept[rapid.IntRange(0, len(kept)-1).Draw(t, "sought")]
		for _, query := range []string{e.ID, e.Title, "site" + e.Title[len("Sité"):]} {
			if got := d.field(query, "title"); got != e.Title {
				t.Fatalf("%q found %q", query, got)
			}
		}
		tv.Must(0, os.Remove(path))
		if fresh := d.listing(); fmt.Sprint(kept) != fmt.Sprint(fresh) {
			t.Fatalf("the index that was kept lists %d items, and differs from a fresh one of %d", len(kept), len(fresh))
		}
	})
}

func TestFindingOneItemOpensOnePage(t *testing.T) {
	testenv.Need(t, "git")
	w := newWorld()
	defer w.remove()
	d := w.personalVault("laptop")[0]
	d.do(addLogins(0, 600))
	d.do(addLogins(600, 1))
	d.do(func(v *Vault) error {
		tv.Must(v.Item(tv.Must(v.Find(Query{Text: "Sité 600"}))))
		opened := 0
		for _, p := range v.index.pages {
			if p.entries != nil {
				opened++
			}
		}
		if opened != 1 {
			t.Errorf("%d pages were opened", opened)
		}
		return nil
	})
}

func FuzzIndex(f *testing.F) {
	entry := Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: "00", Title: "Mail", Tags: []string{"a"}, Attachments: []vaultfmt.AttachmentSummary{{Size: 1}}}}
	f.Add(encodePage([]Entry{entry}))
	f.Add(new(index).encodeHead(&[pageCount]storedPage{}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if x := new(index); x.decodeHead(data, 0, 100) && x.pages[pageCount-1].stored.offset > 100 {
			t.Error("a page lies outside the file")
		}
		if entries, ok := decodePage(data); ok {
			if again, ok := decodePage(encodePage(entries)); !ok || !reflect.DeepEqual(entries, again) {
				t.Errorf("%v came back as %v", entries, again)
			}
		}
	})
}
