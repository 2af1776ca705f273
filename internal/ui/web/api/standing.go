package api

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// SyncState is how a vault stands with its server.
type SyncState struct {
	Standing Standing `json:"standing"`
	// Why words a standing that needs attention.
	Why    string `json:"why,omitempty"`
	Remote string `json:"remote"`
	// LastSync is in Unix seconds, or zero.
	LastSync int64 `json:"lastSync"`
	Unsent   int   `json:"unsent"`
	Refused  int   `json:"refused"`
	// WasRekeyed is set while the sync waits for a passphrase that was set on another device.
	WasRekeyed bool `json:"wasRekeyed"`
	// Alarms mean that access is not as it should be.
	Alarms    []string   `json:"alarms"`
	Warnings  []string   `json:"warnings"`
	Decisions []Decision `json:"decisions"`
}

// A Standing is a SyncState in one word.
type Standing string

// The standings.
const (
	Local   Standing = "local"
	Paused  Standing = "paused"
	Syncing Standing = "syncing"
	InSync  Standing = "in_sync"
	// Unsent is for changes that wait although no sync has failed, as after a command that was told not to sync.
	Unsent  Standing = "unsent"
	Offline Standing = "offline"
	Stopped Standing = "stopped"
	ShutOut Standing = "shut_out"
)

func (Standing) values() []string {
	return texts(Local, Paused, Syncing, InSync, Unsent, Offline, Stopped, ShutOut)
}

// mostWarnings bounds the state of a vault that has one for each damaged item.
const mostWarnings = 20

// syncState is called with mu held.
func (c *lockCycle) syncState(v *loadedVault) SyncState {
	name := v.info.Name
	s := c.syncers.find(name)
	var last syncOutcome
	if s != nil {
		last = s.standing()
	}
	state := SyncState{Remote: v.status.Remote, LastSync: max(v.status.LastSync, last.at), Unsent: v.status.Unpushed, Refused: v.status.Refused}
	why := advice.Of(cmp.Or(v.fault, v.readOnly, last.fault))
	switch {
	case v.fault != nil && !v.isLocked():
		state.Standing = Stopped
	case v.fault == nil && v.status.Remote == "":
		state.Standing = Local
	case !v.shutOut.IsZero():
		state.Standing = ShutOut
		why = v.shutOut
	case s == nil || v.wantsPassphrase():
		state.Standing = Paused
	case failure.Unreachable.Is(last.fault):
		state.Standing = Offline
	case last.fault != nil:
		state.Standing = Stopped
		state.WasRekeyed = wantsNewPassphrase(last.fault)
	case last.running:
		state.Standing = Syncing
	case state.Unsent > 0:
		state.Standing = Unsent
	default:
		state.Standing = InSync
	}
	// The page asks for a passphrase in its own words.
	if !isWrongPassphrase(why) && !why.Has(remedy.Unlock) {
		state.Why = wordIn(name, why)
	}
	state.Alarms = wordBeside(name, why, v.status.Alarms)
	// The count says as much.
	warnings := slices.DeleteFunc(slices.Clone(v.status.Warnings), func(m advice.Message) bool { return m.Has(remedy.ShowRefused) })
	state.Warnings = wordBeside(name, why, warnings[:min(len(warnings), mostWarnings)])
	state.Decisions = decisionsFor(append([]advice.Message{why}, v.status.Alarms...))
	return state
}

func wantsNewPassphrase(err error) bool {
	return errors.Is(err, app.ErrRekeyedElsewhere) && failure.Locked.Is(err)
}

// wordBeside leaves out the messages that only repeat what was said.
func wordBeside(vault string, said advice.Message, messages []advice.Message) (worded []string) {
	for _, m := range messages {
		if said.IsZero() || !strings.Contains(m.Text, said.Text) && !strings.Contains(said.Text, m.Text) {
			worded = append(worded, wordIn(vault, m))
		}
	}
	return worded
}
