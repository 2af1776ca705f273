package credential

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
)

// ReadGit reads the attributes that git sends, up to a blank line. It returns nil
// for a request that names no server, such as one for a certificate's passphrase.
func ReadGit(in io.Reader) (*Login, error) {
	limited := &io.LimitedReader{R: in, N: maxRequest + 1}
	lines, attributes := bufio.NewScanner(limited), map[string]string{}
	lines.Buffer(nil, 2*maxRequest)
	for lines.Scan() && lines.Text() != "" {
		key, value, ok := strings.Cut(lines.Text(), "=")
		if !ok || strings.ContainsAny(lines.Text(), "\x00\r") {
			return nil, failure.Usage.Errorf("git's request has a line that is not key=value; see git help credential")
		}
		attributes[key] = value
	}
	if err := lines.Err(); err != nil {
		return nil, err
	}
	if limited.N == 0 {
		return nil, errTooLong
	}
	protocol, host := attributes["protocol"], attributes["host"]
	if protocol == "" || host == "" {
		return nil, nil
	}
	// Neither may reach into another part of the URL that they are joined to.
	if strings.ContainsAny(protocol, ":/") || strings.ContainsAny(protocol+host, `/\@?#`) || strings.TrimSpace(host) != host {
		return nil, failure.Usage.Wrap(errAddress)
	}
	address, err := ParseAddress(protocol + "://" + strings.ReplaceAll(host, "%", "%25"))
	if err != nil {
		return nil, failure.Usage.Wrap(err)
	}
	address.path = cleanPath(attributes["path"])
	return &Login{address, attributes["username"], attributes["password"]}, nil
}

// WriteGit answers git's get. It writes nothing if a value could pass for further attributes.
func WriteGit(out io.Writer, login Login) error {
	if strings.ContainsAny(login.Username+login.Password, "\n\r\x00") {
		return errors.New("the login for " + login.Address.String() + " has a line break or NUL in its user name or password, which git cannot take; remove it with relicario edit")
	}
	answer := "password=" + login.Password + "\n"
	if login.Username != "" {
		answer = "username=" + login.Username + "\n" + answer
	}
	_, err := fmt.Fprint(out, answer)
	return err
}
