package remote

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strconv"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/githttp"
)

// An exchange makes HTTP requests look like a command's streams. Reading gives the latest
// answer. Writing streams a POST to git, which ends when its answer is first read.
type exchange struct {
	host    *httpHost
	command *command
	call    call

	// upload and answered are nil until the POST begins. Until answered is closed, its goroutine owns the fields below.
	upload   *io.PipeWriter
	answered chan struct{}

	// answer is nil after a failure, and code is then its exit code.
	answer io.ReadCloser
	code   int
}

func (x *exchange) send(method, route string, body io.Reader) {
	answer, err := x.host.roundTrip(x.call, method, route, body)
	if err != nil {
		x.code, x.command.fault = -1, err
		return
	}
	if code := answer.Header.Get(githttp.CodeHeader); code != "" {
		number, _ := strconv.Atoi(code)
		x.code = max(number, int(failure.Failed))
		x.command.date, _ = http.ParseTime(answer.Header.Get("Date"))
		_, _ = io.WriteString(x.command.stderr, answer.Header.Get(githttp.MessageHeader))
	} else if x.command.fault = x.host.foreignFault(answer); x.command.fault != nil {
		x.code = -1
	} else {
		x.answer = answer.Body
		return
	}
	_ = answer.Body.Close()
}

func (x *exchange) Write(p []byte) (int, error) {
	if x.upload == nil {
		// Wanting nothing takes no request.
		if bytes.Equal(p, pktline.FlushPkt) {
			return len(p), nil
		}
		x.post()
	}
	return x.upload.Write(p)
}

func (x *exchange) post() {
	// With the list of refs read to its end, the connection serves again.
	_, _ = io.CopyN(io.Discard, x, 4<<10)
	x.wait()
	body, upload := io.Pipe()
	x.upload, x.answered = upload, make(chan struct{})
	go func() {
		defer close(x.answered)
		if x.send(http.MethodPost, x.call.verb, body); x.answer == nil {
			_ = body.Close()
		}
	}()
}

// Close ends the POST's body, and waits for the answer to begin.
func (x *exchange) Close() error {
	if x.upload != nil {
		_ = x.upload.Close()
		<-x.answered
	}
	return nil
}

func (x *exchange) Read(p []byte) (int, error) {
	if _ = x.Close(); x.answer == nil {
		return 0, io.EOF
	}
	n, err := x.answer.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		x.code = -1
	} else if n > 0 {
		// A buffer would keep this answer's end, and report it in place of the next answer.
		err = nil
	}
	return n, err
}

func (x *exchange) wait() int {
	if _ = x.Close(); x.answer != nil {
		_ = x.answer.Close()
		x.answer = nil
	}
	return x.code
}
