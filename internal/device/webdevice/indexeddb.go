//go:build js

package webdevice

import (
	"context"
	"errors"
	"fmt"
	"syscall/js"

	"github.com/relicario-vault/relicario/internal/base/jsvalue"
)

// IndexedDB is the Database of a browser. Binding is the Database of web/src/worker/database.ts.
type IndexedDB struct{ Binding js.Value }

// await cannot be cut short, or a write might succeed after it was reported to have failed.
func (db IndexedDB) await(method string, args ...any) (js.Value, error) {
	result, err := jsvalue.Await(context.Background(), db.Binding.Call(method, args...))
	thrown, isThrown := errors.AsType[*jsvalue.Error](err)
	if !isThrown {
		return result, err
	}
	switch thrown.Name {
	case "ConflictError":
		return result, ErrConflict
	case "QuotaExceededError":
		return result, ErrFull
	case "DamageError", "NotReadableError":
		return result, ErrDamaged
	}
	return result, fmt.Errorf("this browser's storage has failed (%w); check that this device has free space, and reload the page", err)
}

// Get implements Database.
func (db IndexedDB) Get(name string) (Record, error) {
	record, err := db.await("get", name)
	if err != nil || record.IsUndefined() {
		return Record{}, err
	}
	return Record{Data: jsvalue.Bytes(record.Get("data")), Stamp: record.Get("stamp").String()}, nil
}

// Write implements Database.
func (db IndexedDB) Write(batch Batch) error {
	var expect, put, remove []any
	for name, stamp := range batch.Expect {
		expect = append(expect, []any{name, stamp})
	}
	for name, data := range batch.Put {
		put = append(put, []any{name, jsvalue.Array(data)})
	}
	for _, name := range batch.Delete {
		remove = append(remove, name)
	}
	_, err := db.await("write", map[string]any{"expect": expect, "put": put, "delete": remove, "mayBeLost": batch.MayBeLost})
	return err
}

// Lock implements Database.
func (db IndexedDB) Lock(ctx context.Context, name string) (release func(), err error) {
	request := db.Binding.Call("lock", name)
	release = func() { request.Call("release") }
	if _, err := jsvalue.Await(ctx, request.Get("granted")); err != nil {
		release()
		return nil, err
	}
	return release, nil
}
