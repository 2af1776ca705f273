// Package app is all that a front end calls. A [Session] holds the keys to every vault of one device,
// and each [Vault] that it opens has the workflows: a change and its sync, a removal and its rotation.
//
// Errors have a kind, from package failure. Errors and notices carry their remedies as values, from
// package advice, and each front end words those itself.
//
// The package is handed its [Device], and touches no disk or network itself. The folders below it hold
// the use cases that need more, such as files or the agent. Start with [New], then [Session.Open].
package app

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
)

// A Device is where the vaults and keys are: package device on a disk, or package memory.
type Device interface {
	keyring.Source
	HostName() string

	// Names lists the vaults. Store, Path and RemoteURL tell of one without opening it.
	Names() ([]string, error)
	Store(name string) vault.Store
	Path(name string) string
	RemoteURL(name string) (string, error)
	Open(name string) (vault.Place, error)
	// Create keeps a new vault only if build succeeds.
	Create(name string, build func(vault.Place) error) error
	// Adopt names the vault whose checkout is dir. It keeps one that is new to it only if verify succeeds.
	Adopt(dir string, verify func(vault.Place) error) (name string, isCheckout bool, err error)
	// FollowDeviceKey is told when a vault has begun to sign with another key.
	FollowDeviceKey(name string) error
	// Locate checks the address of a remote.
	Locate(address string) (transport.Location, error)
	// TrialDialer reaches servers for a vault that is not kept, and stores nothing.
	TrialDialer() transport.Dialer
	// Disconnect closes the connections that were kept for later syncs.
	Disconnect()

	// The agent keeps keys between sessions, until it was idle for so long.
	StartAgent(idle time.Duration) (replacedOutdated bool, err error)
	StopAgent() (wasRunning bool, err error)
	AgentRunning() bool
	// AgentID tells the running agent from earlier ones, and is empty if there is none. Neither question counts as a use.
	AgentID() string
}

// Options are how a front end takes part. Each may be left out. The functions
// are called on the goroutine of the call that needs them, and must not call the session.
type Options struct {
	// KeyFile is used in place of the second factor that a vault remembers.
	KeyFile string
	// NoSync keeps changes on the device until a sync is asked for.
	NoSync bool

	Notify func(Notice)
	// checkNotices is set where notices are stored, and fails while one about a vault could not be.
	checkNotices func(vault string) error
	// Progress hears of long work, from several goroutines.
	Progress func(what string, done, total int)
	// AskPassphrase and Confirm put a question to a person. Without them, nothing asks.
	AskPassphrase func(prompt string) (string, error)
	Confirm       func(question string) bool
	// ConfirmUse takes the place of AskPassphrase in [Vault.Reprompt], for a key that has no passphrase.
	ConfirmUse func(question string) bool
	// Pick settles a query that means several items. It is used only beside AskPassphrase.
	Pick Picker

	Now     func() time.Time
	Witness vault.Witness
}

// A Notice is something that the user should be told, beside a result.
type Notice struct {
	advice.Notice
	// Vault is the name of the one that it is about, if any.
	Vault string
}

// A Session is one user's hold on a device's vaults. Goroutines may share it.
type Session struct {
	device Device
	// ring is only forked, or asked what all its forks share.
	ring atomic.Pointer[keyring.Ring]
	// locks counts how often the keys were dropped. A vault that was opened before the last time is of no more use.
	locks atomic.Int64
	// endedAgent is the last one whose end has dropped the keys.
	endedAgent atomic.Value

	mu        sync.Mutex
	options   Options
	listeners []*func(Change)
}

// New returns a session that knows no passphrase yet.
func New(device Device, options Options) *Session {
	if options.Now == nil {
		options.Now = time.Now
	}
	s := &Session{device: device, options: options}
	s.ring.Store(keyring.New(device))
	return s
}

// Options returns how the session is set up.
func (s *Session) Options() Options {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.options
}

// Configure changes the options, as when another front end takes over. An open vault keeps its KeyFile and whether it may ask.
func (s *Session) Configure(change func(*Options)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.options)
}

// StopAsking has vaults that are opened from now on do without a person.
func (s *Session) StopAsking() {
	s.Configure(func(o *Options) { o.AskPassphrase, o.Confirm = nil, nil })
}

// Now is the session's clock.
func (s *Session) Now() time.Time { return s.Options().Now() }

// HostName is what a new vault calls this device, unless it is given another name.
func (s *Session) HostName() string { return s.device.HostName() }

// Progress tells the front end of long work.
func (s *Session) Progress(what string, done, total int) {
	if progress := s.Options().Progress; progress != nil {
		progress(what, done, total)
	}
}

// Notifier gives notices that are about no vault.
func (s *Session) Notifier() advice.Notifier { return s.notifierFor(VaultInfo{}) }

func (s *Session) notifierFor(about VaultInfo) advice.Notifier {
	return func(n advice.Notice) {
		if about.IsOrg() {
			n.Message = n.InOrg()
		}
		if notify := s.Options().Notify; notify != nil {
			notify(Notice{n, about.Name})
		}
	}
}

// newRing gives one goroutine the session's keys.
func (s *Session) newRing() *keyring.Ring {
	ring := s.ring.Load().Fork()
	ring.Ask = s.Options().AskPassphrase
	ring.Judge = s.JudgePassphrase
	return ring
}

func (s *Session) newEnv(about VaultInfo) vault.Env {
	options := s.Options()
	var checkNotices func() error
	if options.checkNotices != nil {
		checkNotices = func() error {
			if err := options.checkNotices(about.Name); err != nil {
				return fmt.Errorf("what the sync has to say cannot be stored, so it takes nothing in: %w", err)
			}
			return nil
		}
	}
	return vault.Env{
		CheckNotices: checkNotices,
		Ring:         s.newRing(), KeyFile: options.KeyFile, NoSync: options.NoSync, HostName: s.device.HostName(),
		Notify: s.notifierFor(about), Progress: s.Progress, Now: s.Now, Witness: options.Witness, Pick: options.Pick,
	}
}

// picker is nil if nobody is there to ask.
func (s *Session) picker() Picker {
	options := s.Options()
	if options.AskPassphrase == nil {
		return nil
	}
	return options.Pick
}

// agrees is false if nobody is there to ask.
func (s *Session) agrees(question string) bool {
	confirm := s.Options().Confirm
	return confirm != nil && confirm(question)
}
