package remote

import (
	"bytes"
	"errors"
	"io"
	"strconv"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// An exchange makes HTTP requests look like a command's streams. Reading gives the latest
// answer. Writing makes a POST to git, which ends when its answer is first read.
type exchange struct {
	host    *httpHost
	command *command
	call    call

	// unsent is the start of a POST that may yet turn out to be small.
	unsent []byte
	// upload and answered are nil until a large POST begins. Until answered is closed, its goroutine owns the fields below.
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
	x.command.status = answer.status
	if answer.code != "" {
		number, _ := strconv.Atoi(answer.code)
		x.code = max(number, int(failure.Failed))
		x.command.date = answer.date
		_, _ = io.WriteString(x.command.stderr, answer.message)
	} else if fault := x.host.foreignFault(answer); fault != nil {
		x.code, x.command.fault = -1, fault
	} else {
		x.answer = answer.body
		return
	}
	_ = answer.body.Close()
}

// maxSmallBody arrives well within a token's lifetime on any link. So an everyday push needs no permit.
const maxSmallBody = 64 << 10

// A largeBody is still being written while it is sent.
type largeBody struct {
	io.Reader
	io.Closer
	// start holds git's commands, which a permit signs.
	start []byte
}

func (x *exchange) Write(p []byte) (int, error) {
	if x.upload != nil {
		return x.upload.Write(p)
	}
	// Wanting nothing takes no request.
	if x.unsent == nil && bytes.Equal(p, pktline.FlushPkt) {
		return len(p), nil
	}
	x.unsent = append(x.unsent, p...)
	// A call about mailboxes is sent whole, so that it can be sent again.
	if len(x.unsent) > maxSmallBody && x.call.verb != mailboxVerb {
		x.postLarge(x.takeUnsent())
	}
	return len(p), nil
}

// takeUnsent readies the exchange for its POST.
func (x *exchange) takeUnsent() []byte {
	start := x.unsent
	x.unsent = nil
	// With the list of refs read to its end, the connection serves again.
	_, _ = io.CopyN(io.Discard, x, 4<<10)
	x.wait()
	return start
}

func (x *exchange) postLarge(start []byte) {
	rest, upload := io.Pipe()
	x.upload = upload
	x.answered = make(chan struct{})
	go func() {
		defer close(x.answered)
		x.send(methodPost, x.call.verb, &largeBody{io.MultiReader(bytes.NewReader(start), rest), rest, start})
		if x.answer == nil {
			_ = rest.Close()
		}
	}()
}

// Close ends the POST's body, and waits for the answer to begin.
func (x *exchange) Close() error {
	if x.unsent != nil {
		body := x.takeUnsent()
		x.send(methodPost, x.call.route(), bytes.NewReader(body))
	}
	if x.upload != nil {
		_ = x.upload.Close()
		<-x.answered
	}
	return nil
}

func (x *exchange) Read(p []byte) (int, error) {
	_ = x.Close()
	if x.answer == nil {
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
	_ = x.Close()
	if x.answer != nil {
		_ = x.answer.Close()
		x.answer = nil
	}
	return x.code
}
