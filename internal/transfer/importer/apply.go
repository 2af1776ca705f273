package importer

import (
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/parallel"
	"github.com/relicario-vault/relicario/internal/transfer/importer/record"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// Options say where an export goes.
type Options struct {
	Collection string
	// DryRun reports what would happen, and changes nothing.
	DryRun bool
	// SkipLarge leaves out attachments over the vault's limit, which otherwise stop the import.
	SkipLarge bool
	// Adds, if set, hears of each item that the vault lacks.
	Adds func(*vaultfmt.Item)
}

// A Summary counts what came in, and names what did not.
type Summary struct {
	Format string `json:"format"`
	DryRun bool   `json:"dry_run"`
	// Added counts items, those that go to the trash too.
	Added  int                       `json:"added"`
	ByType map[vaultfmt.ItemType]int `json:"by_type"`
	// Trashed, Attachments and OldValues are of the added items.
	Trashed     int `json:"trashed"`
	Attachments int `json:"attachments"`
	OldValues   int `json:"old_values"`
	// Present counts the entries that the vault had already.
	Present int `json:"already_present"`
	record.Report
}

// Apply adds to the vault those entries that it does not hold yet.
func (e *Export) Apply(v *vault.Items, options Options) (*Summary, error) {
	s := &Summary{Format: e.Format.Name, DryRun: options.DryRun, ByType: map[vaultfmt.ItemType]int{}, Report: e.Report}
	items := make([]record.Filled, len(e.Records))
	for i := range e.Records {
		items[i] = e.Records[i].Item(v.Now().Unix(), &s.Report)
	}
	if options.DryRun {
		collection, err := v.TargetCollection(options.Collection)
		if err != nil {
			return s, err
		}
		_, err = s.choose(v, collection, items, options)
		return s, err
	}
	_, err := v.Batch("import", options.Collection, func(b *vault.Batch) error {
		fresh, err := s.choose(v, b.Collection, items, options)
		if err != nil {
			return err
		}
		for i, item := range fresh {
			v.Progress("Importing", i, len(fresh))
			if err := b.Insert(item.Item, item.Contents); err != nil {
				return blame(item, err)
			}
		}
		return nil
	})
	return s, err
}

// choose picks and counts the items to add.
func (s *Summary) choose(v *vault.Items, collection string, items []record.Filled, options Options) (fresh []record.Filled, err error) {
	found, err := v.Decrypted(collection, func(e *vault.Entry) bool { return e.Damage == "" })
	if err != nil {
		return nil, err
	}
	if err := s.dropLarge(v, items, options.SkipLarge); err != nil {
		return nil, err
	}
	type account struct{ group, title, username string }
	incoming := make([]*vaultfmt.Item, len(items))
	stored := make([]*vaultfmt.Item, len(found))
	accounts := map[account]bool{}
	for i, item := range items {
		incoming[i] = item.Item
	}
	for i, f := range found {
		stored[i] = f.Item
		if f.Item.TrashedAt == 0 {
			accounts[account{f.Item.Group, f.Item.Title, f.Item.Username()}] = true
		}
	}
	for i, present := range alreadyPresent(incoming, stored) {
		item := items[i]
		if present != nil {
			s.Present++
			if passwordOf(present) != passwordOf(item.Item) && passwordOf(item.Item) != "" {
				s.Warn(item.Title, "the file's password is an earlier one of the item %s, which keeps its present one", present.ID)
			}
			continue
		}
		if item.TrashedAt == 0 && accounts[account{item.Group, item.Title, item.Username()}] {
			s.Warn(item.Title, "the vault has another item with this title and user; both are kept")
		}
		s.count(item.Item)
		if options.Adds != nil {
			options.Adds(item.Item)
		}
		fresh = append(fresh, item)
	}
	return fresh, parallel.Each(len(fresh), func(i int) error {
		if err := snapshot.CheckItemSize(fresh[i].Item); err != nil {
			return blame(fresh[i], err)
		}
		return nil
	})
}

func blame(item record.Filled, err error) error {
	return fmt.Errorf("nothing was imported, because of %q: %w", item.Title, err)
}

func passwordOf(item *vaultfmt.Item) string {
	password, _ := item.Get("password")
	return password.Value
}

func (s *Summary) dropLarge(v *vault.Items, items []record.Filled, skip bool) error {
	limit := v.AttachmentLimit()
	var large []vault.SizedFile
	for _, item := range items {
		item.Attachments = slices.DeleteFunc(item.Attachments, func(a vaultfmt.Attachment) bool {
			if a.Size <= limit {
				return false
			}
			large = append(large, vault.SizedFile{Name: item.Title + ": " + a.Filename, Size: a.Size})
			s.LeaveOut(item.Title, "the attachment %q, which is over the limit of %d bytes", a.Filename, limit)
			if primary, err := item.Get("primary_attachment"); err == nil && primary.Value == a.ID {
				_ = item.Set(primary.HistoryKey, "") // Clearing cannot fail.
			}
			return true
		})
	}
	_, err := v.TooLarge(large, skip)
	return err
}

func (s *Summary) count(item *vaultfmt.Item) {
	s.Added++
	s.ByType[item.Type]++
	s.Attachments += len(item.Attachments)
	if item.TrashedAt != 0 {
		s.Trashed++
	}
	for _, values := range item.History {
		s.OldValues += len(values)
	}
}
