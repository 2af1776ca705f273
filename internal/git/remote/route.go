//go:build !js

package remote

import (
	"os"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/safefile"
)

// A route is a way to log in to a host.
type route string

// The routes. They are stored, so their values never change.
const (
	// byDeviceKey is our own client with the device key. It comes first where nothing is known.
	byDeviceKey route = ""
	// byUsersSSH is the user's own ssh program, with the user's keys.
	byUsersSSH route = "ssh"
	// byUsersKeys is our own SSH client, with the user's keys after the device's.
	byUsersKeys route = "keys"
	// byUsersGit is the user's own git, over HTTPS.
	byUsersGit route = "git"
)

// A RouteFile remembers how a vault's remote last let it in, as the line "ROUTE ADDRESS".
// That spares a failed login at each connection. It is a cache, and may be lost.
type RouteFile string

// TakesUsersLogin reports whether an address knows the user, and not the device.
func (f RouteFile) TakesUsersLogin(address string) bool { return f.to(address) != byDeviceKey }

func (f RouteFile) to(address string) route {
	data, _ := os.ReadFile(string(f))
	way, found := strings.CutSuffix(string(data), " "+address+"\n")
	if !found {
		return byDeviceKey
	}
	return route(way)
}

// remember reports whether the route is news.
func (f RouteFile) remember(address string, way route) bool {
	if f == "" || f.to(address) == way {
		return false
	}
	return safefile.WriteCache(string(f), []byte(string(way)+" "+address+"\n"), 0o600) == nil
}
