//go:build js

// Command relicario-engine is the web UI's engine as WebAssembly. The phone's app runs it in a worker: see web/src/worker.
package main

import (
	"context"
	"runtime/debug"
	"syscall/js"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/device/webdevice"
	"github.com/relicario-vault/relicario/internal/git/remote"
	"github.com/relicario-vault/relicario/internal/ui/web/api"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
)

const (
	lockAfter = 5 * time.Minute
	// poll is the time between syncs with a server that does not announce changes.
	poll = time.Minute
	// gcPercent is low since most of the heap is the 64 MiB that are held for Argon2id, which make no garbage.
	gcPercent = 8
)

func main() {
	debug.SetGCPercent(gcPercent)
	keyring.WarmUp()
	// host is the Host of web/src/worker/host.ts.
	host := js.Global().Get("relicarioHost")
	device := webdevice.New(webdevice.IndexedDB{Binding: host.Get("database")}, remote.BrowserDialer{}, "phone")
	session := app.New(device, app.Options{})
	engine := api.New(context.Background(), api.Options{Session: session, LockAfter: lockAfter, Poll: poll, Version: host.Get("version").String(), Records: device})
	host.Set("onOtherTab", js.FuncOf(func(js.Value, []js.Value) any {
		go engine.Announce()
		return nil
	}))
	host.Call("serve", js.FuncOf(func(_ js.Value, args []js.Value) any { return beginCall(engine, args[0].String(), args[1]) }))
	select {}
}

// beginCall hands the reply to answer, and returns a function that ends the call's wait.
func beginCall(engine *api.Engine, request string, answer js.Value) js.Func {
	ctx, cancel := context.WithCancel(context.Background())
	abort := js.FuncOf(func(js.Value, []js.Value) any {
		cancel()
		return nil
	})
	go func() {
		defer abort.Release()
		defer cancel()
		answer.Invoke(string(engine.Call(ctx, []byte(request))))
	}()
	return abort
}
