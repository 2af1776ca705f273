//go:build js

package remote

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"syscall/js"
	"time"

	"github.com/relicario-vault/relicario/internal/base/jsvalue"
	"github.com/relicario-vault/relicario/internal/git/githttp"
)

// statusRedirect stands for any redirect, since a browser hides which it was.
const statusRedirect = 302

// carryByFetch sends a body whole, since browsers stream none over HTTP/1.1. The answer is streamed.
func carryByFetch(ctx context.Context, request webRequest) (*webAnswer, error) {
	options := fetchOptions(request)
	patience := silenceTimeout
	if request.body != nil {
		body, err := io.ReadAll(request.body)
		if err != nil {
			return nil, err
		}
		options["body"] = jsvalue.Array(body)
		// A browser does not tell how an upload is going.
		patience += min(time.Duration(len(body)/slowestRelay)*time.Second, maxRelayWait)
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	controller := js.Global().Get("AbortController").New()
	options["signal"] = controller.Get("signal")
	f := &fetching{}
	f.ctx, f.end = context.WithCancelCause(ctx)
	context.AfterFunc(f.ctx, func() { controller.Call("abort") })

	response, err := f.await(js.Global().Call("fetch", request.url, options), patience)
	if err != nil {
		return nil, f.explain(request.url, err)
	}
	if stream := response.Get("body"); stream.Truthy() {
		f.chunks = stream.Call("getReader")
	}
	return answerOf(response, f), nil
}

func fetchOptions(request webRequest) map[string]any {
	header := map[string]any{}
	for name, value := range request.header {
		header[name] = value
	}
	return map[string]any{
		"method":   request.method,
		"headers":  header,
		"redirect": "manual",
		"cache":    "no-store",
		// This keeps cookies out, and the browser's own question for a password after a 401.
		"credentials":    "omit",
		"referrerPolicy": "no-referrer",
	}
}

func answerOf(response js.Value, body io.ReadCloser) *webAnswer {
	header := func(name string) string {
		if value := response.Get("headers").Call("get", name); value.Truthy() {
			return value.String()
		}
		return ""
	}
	status := response.Get("status").Int()
	if response.Get("type").String() == "opaqueredirect" {
		status = statusRedirect
	}
	date, _ := time.Parse(time.RFC1123, header("Date"))
	return &webAnswer{
		status:      status,
		statusText:  strconv.Itoa(status),
		contentType: header("Content-Type"),
		code:        header(githttp.CodeHeader),
		message:     header(githttp.MessageHeader),
		date:        date,
		body:        body,
	}
}

// A fetching is one request, and reads its answer's body. The end of ctx aborts it.
type fetching struct {
	ctx context.Context
	end context.CancelCauseFunc
	// chunks is undefined for an answer without a body.
	chunks js.Value
	unread bytes.Reader
}

func (f *fetching) await(promise js.Value, patience time.Duration) (js.Value, error) {
	silence := time.AfterFunc(patience, func() { f.end(errSilent) })
	defer silence.Stop()
	return jsvalue.Await(f.ctx, promise)
}

// explain ends a request that got no answer. A browser gives the same error for every cause.
func (f *fetching) explain(url string, err error) error {
	defer f.end(err)
	if f.ctx.Err() != nil {
		return context.Cause(f.ctx)
	}
	origin := js.Global().Get("origin").String()
	if strings.HasPrefix(url, origin+"/") {
		return errors.New("the network or the server is down, or its certificate is not trusted")
	}
	return fmt.Errorf("the network or the server is down, its certificate is not trusted, or its operator has to add --http-origin %s", origin)
}

func (f *fetching) Read(p []byte) (int, error) {
	for f.unread.Len() == 0 {
		if f.chunks.IsUndefined() {
			return 0, io.EOF
		}
		chunk, err := f.await(f.chunks.Call("read"), silenceTimeout)
		if err != nil {
			return 0, err
		}
		if chunk.Get("done").Bool() {
			return 0, io.EOF
		}
		f.unread.Reset(jsvalue.Bytes(chunk.Get("value")))
	}
	return f.unread.Read(p)
}

func (f *fetching) Close() error {
	f.end(nil)
	return nil
}
