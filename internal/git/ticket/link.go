package ticket

import (
	"regexp"
	"strings"
)

// A Link opens the phone's app with an invitation. All but App follows the #, which a browser sends to no server.
type Link struct {
	// App is the page's address.
	App  string
	Code string
	// WebAddress, if set, is the origin at which a browser reaches the code's server.
	WebAddress string
}

// String ends the web address with a slash, so that one which was cut short is not taken for another host.
func (l Link) String() string {
	if l.WebAddress == "" {
		return l.App + "#" + l.Code
	}
	return l.App + "#" + l.Code + "@" + l.WebAddress + "/"
}

// FindLink picks a link, or its part from the # on, out of pasted text. It leaves App empty, and returns a damaged code too.
func FindLink(text string) (link Link, found bool) {
	pattern := regexp.MustCompile(`#(` + enrolmentPrefix + `[a-z0-9]*)(?:@(https?://[a-z0-9.:_\[\]-]+)/)?`)
	match := pattern.FindStringSubmatch(strings.ReplaceAll(normalize(text), ">", ""))
	if match == nil {
		return Link{}, false
	}
	return Link{Code: Find(match[1])[0], WebAddress: match[2]}, true
}
