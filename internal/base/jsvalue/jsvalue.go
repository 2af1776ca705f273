//go:build js

// Package jsvalue passes bytes and promises between Go and the JavaScript that runs it.
package jsvalue

import (
	"context"
	"syscall/js"
)

// An Error is what JavaScript has thrown. Name is such as "QuotaExceededError".
type Error struct{ Name, Message string }

func (e *Error) Error() string { return e.Message }

// Await waits for a promise. A js.Func must not call it but on a new goroutine, since nothing else runs until that returns.
func Await(ctx context.Context, promise js.Value) (js.Value, error) {
	type outcome struct {
		value js.Value
		err   error
	}
	settled := make(chan outcome, 1)
	var fulfil, reject js.Func
	settle := func(o outcome) {
		fulfil.Release()
		reject.Release()
		settled <- o
	}
	fulfil = js.FuncOf(func(_ js.Value, args []js.Value) any {
		settle(outcome{value: args[0]})
		return nil
	})
	reject = js.FuncOf(func(_ js.Value, args []js.Value) any {
		settle(outcome{err: errorOf(args[0])})
		return nil
	})
	promise.Call("then", fulfil, reject)
	select {
	case o := <-settled:
		return o.value, o.err
	case <-ctx.Done():
		return js.Undefined(), context.Cause(ctx)
	}
}

func errorOf(thrown js.Value) error {
	if thrown.Type() != js.TypeObject {
		return &Error{Message: thrown.String()}
	}
	return &Error{Name: thrown.Get("name").String(), Message: thrown.Get("message").String()}
}

// Bytes copies a Uint8Array.
func Bytes(array js.Value) []byte {
	data := make([]byte, array.Length())
	js.CopyBytesToGo(data, array)
	return data
}

// Array copies data to a new Uint8Array.
func Array(data []byte) js.Value {
	array := js.Global().Get("Uint8Array").New(len(data))
	js.CopyBytesToJS(array, data)
	return array
}
