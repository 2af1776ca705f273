// Package doctor checks a device's set-up, and says how to mend each fault. It changes nothing.
package doctor

import (
	"context"
	"fmt"

	"github.com/relicario-vault/relicario/internal/vault"
)

// A State is how a check came out.
type State string

// The states. Only a fault fails the command.
const (
	OK      State = "ok"
	Skipped State = "skipped"
	Warning State = "warning"
	Fault   State = "fault"
)

// A Finding is the outcome of one check.
type Finding struct {
	// Vault is empty for what concerns the whole device.
	Vault  string `json:"vault,omitempty"`
	Check  string `json:"check"`
	State  State  `json:"state"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy,omitempty"`
}

type examination struct {
	vault.Env
	findings []Finding
	// current is the name of the vault that is being checked.
	current string
}

func (e *examination) find(check string, state State, remedy, format string, args ...any) {
	e.findings = append(e.findings, Finding{e.current, check, state, fmt.Sprintf(format, args...), remedy})
}

// Examine checks the device and the given vaults.
func Examine(ctx context.Context, env vault.Env, vaults []vault.Known) []Finding {
	e := &examination{Env: env}
	e.checkPermissions(vaults)
	e.checkAgent()
	if len(vaults) == 0 {
		e.find("vault", Fault, "create one with relicario init, or join one with relicario clone", "this device has no vault in %s", env.Ring.Home.Dir)
	}
	for _, known := range vaults {
		e.current = known.Name
		v, err := env.Open(ctx, known.Place)
		if err != nil {
			e.find("vault", Fault, e.command("sync --repair")+" returns it to its last verified commit; failing that, clone it again", "it does not open: %v", err)
			continue
		}
		e.checkVault(v)
		v.Close()
	}
	return e.findings
}

// command is one for the vault that is being checked.
func (e *examination) command(words string) string {
	if e.current == vault.DefaultName {
		return "relicario " + words
	}
	return "relicario --vault " + e.current + " " + words
}
