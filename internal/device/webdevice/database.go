package webdevice

import (
	"context"
	"errors"
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// A Database holds records by name, for all tabs. It seals their contents, and not their names.
type Database interface {
	// Get returns the zero Record if there is none, and ErrDamaged for one that does not open.
	Get(name string) (Record, error)
	// Write stores all of a batch or none of it. It returns ErrConflict if a stamp is not as expected.
	Write(Batch) error
	// Lock keeps out whoever asks for the same name, in any tab, until release is called or the tab has ended.
	Lock(ctx context.Context, name string) (release func(), err error)
}

// A Record has another Stamp after each write. That of a missing record is empty.
type Record struct {
	Data  []byte
	Stamp string
}

// A Batch is one transaction.
type Batch struct {
	// Expect holds the stamps that records must still have.
	Expect map[string]string
	Put    map[string][]byte
	Delete []string
	// MayBeLost spares the wait for the disk.
	MayBeLost bool
}

// What a Database answers, as the user reads it.
var (
	ErrConflict = errors.New("another tab has changed this meanwhile, and nothing was saved; try again")
	ErrFull     = errors.New("this browser has no room left for Relicario, so that was not saved, and all that was saved before is still here; " +
		"free some space on this device, and try again")
	ErrDamaged = failure.Corrupt.Errorf("what this browser has stored is damaged, and is not used; " +
		"remove the vaults from this browser, and join again with a new invitation")
)

// load gives the zero value for a missing record.
func load[T any](db Database, name string) (value T, stamp string, err error) {
	record, err := db.Get(name)
	if err != nil || record.Stamp == "" {
		return value, "", err
	}
	if err := json.Unmarshal(record.Data, &value); err != nil {
		return value, "", fmt.Errorf("%w (%s)", ErrDamaged, name)
	}
	return value, record.Stamp, nil
}

// update changes a record, in one transaction with all that change adds to the batch. If another tab was faster, change runs again.
func update[T any](db Database, name string, change func(*T, *Batch) error) error {
	for {
		value, stamp, err := load[T](db, name)
		if err != nil {
			return err
		}
		batch := Batch{Expect: map[string]string{name: stamp}, Put: map[string][]byte{}}
		if err := change(&value, &batch); err != nil {
			return err
		}
		if batch.Put[name], err = json.Marshal(value); err != nil {
			return err
		}
		if err := db.Write(batch); !errors.Is(err, ErrConflict) {
			return err
		}
	}
}

func put(db Database, name string, data []byte) error {
	return db.Write(Batch{Put: map[string][]byte{name: data}})
}
