package app

import (
	"errors"
	"io/fs"
	"slices"
	"sync"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/plural"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const keptFormat = 1

// A keptNotice is what a sync in the background would have said, as it is stored.
//
// It is sealed under the device key, which outlasts a rekey. One that may name a personal vault's
// items is sealed under that vault's key instead, since a device key can lie unencrypted.
type keptNotice struct {
	Format int `json:"format"`
	// Epoch names the vault's key, and is empty for the device's.
	Epoch string `json:"epoch,omitempty"`
	// Sealed holds a keptText.
	Sealed []byte `json:"sealed"`
}

type keptText struct {
	Level    advice.Level    `json:"level"`
	Text     string          `json:"text"`
	Remedies []advice.Remedy `json:"remedies,omitempty"`
	// At is in Unix seconds. Earlier releases left it out.
	At int64 `json:"at,omitzero"`
}

func (t keptText) notice() advice.Notice {
	return advice.Notice{Level: t.Level, Message: advice.Message{Text: t.Text, Remedies: t.Remedies}}
}

// sealNotice gives what is stored. Epoch names the key.
func sealNotice(n advice.Notice, at int64, epoch string, key vaultfmt.Key) ([]byte, error) {
	// The text may quote a name that is no UTF-8.
	text, err := json.Marshal(keptText{n.Level, n.Text, n.Remedies, at}, jsontext.AllowInvalidUTF8(true))
	if err != nil {
		return nil, err
	}
	return json.Marshal(keptNotice{Format: keptFormat, Epoch: epoch, Sealed: key.Seal(text)})
}

func lostNotice(cause error) advice.Notice {
	return advice.Notice{Level: advice.Warning, Message: advice.Say("a notice was lost, since %v", cause).With(remedy.ShowLog)}
}

// noticeKey never asks. It fails with an error of kind Locked if the key may yet be had.
func (s *Session) noticeKey(name, epoch string) (vaultfmt.Key, error) {
	ring := s.newRing()
	ring.StopAsking()
	secret, err := s.noticeSecret(ring, name, epoch)
	if err != nil {
		return vaultfmt.Key{}, err
	}
	return subkey(secret, nil, "relicario kept notices 1")
}

func (s *Session) noticeSecret(ring *keyring.Ring, name, epoch string) ([]byte, error) {
	if epoch == "" {
		private, err := s.privateKey(ring, name)
		if err != nil {
			return nil, failure.Locked.Wrap(err)
		}
		return private.Seed(), nil
	}
	if key, held := ring.HeldVaultKey(epoch); held {
		return key[:], nil
	}
	if s.heldEpoch(name) != "" {
		return nil, errors.New("the vault's key was replaced")
	}
	return nil, failure.Locked.Errorf("the vault is locked")
}

// heldEpoch names the newest key of a personal vault that is at hand, if any is.
func (s *Session) heldEpoch(name string) string {
	ring := s.newRing()
	for _, epoch := range slices.Backward(s.Info(name).State.TrustedKeys) {
		if _, held := ring.HeldVaultKey(epoch); held {
			return epoch
		}
	}
	return ""
}

// A noticeKeeper stores one vault's notices. Goroutines may share it.
type noticeKeeper struct {
	session *Session
	vault   string

	mu sync.Mutex
	// unsaved wait for a disk that was full.
	unsaved []advice.Notice
}

// keep holds a notice in memory until it can be stored.
func (k *noticeKeeper) keep(n advice.Notice) {
	k.mu.Lock()
	k.unsaved = append(k.unsaved, n)
	k.mu.Unlock()
	_ = k.flush() // A sync asks again before it takes a change of access in.
}

func (k *noticeKeeper) flush() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	for len(k.unsaved) > 0 {
		if err := k.save(k.unsaved[0]); err != nil {
			return err
		}
		k.unsaved = k.unsaved[1:]
	}
	return nil
}

func (k *noticeKeeper) hasUntold() bool {
	names, _ := k.session.device.Store(k.vault).Notices() // The next command reports a folder that cannot be read.
	return len(names) > 0
}

func (k *noticeKeeper) save(n advice.Notice) error {
	epoch := ""
	if n.Level == advice.Private {
		// Without the vault's key, the sync has read no item either.
		epoch = k.session.heldEpoch(k.vault)
	}
	key, err := k.session.noticeKey(k.vault, epoch)
	if err != nil {
		return err
	}
	data, err := sealNotice(n, k.session.Now().Unix(), epoch, key)
	if err != nil {
		return err
	}
	_, err = k.session.device.Store(k.vault).AddNotice(data)
	return err
}

// TellKeptNotices gives, once, what syncs in the background had to say about a vault.
// It asks for nothing, and counts the notices that wait for a key.
func (s *Session) TellKeptNotices(name string) (waiting int) {
	store := s.device.Store(name)
	names, err := store.Notices()
	if len(names) == 0 && err == nil {
		return 0
	}
	notify := s.notifierFor(s.Info(name))
	if err != nil {
		notify.Warnf("what the background sync had to say cannot be read: %v", err)
	}
	var told []string
	var notices []advice.Notice
	for _, stored := range names {
		text, err := s.readKept(name, stored)
		n := text.notice()
		switch {
		case errors.Is(err, fs.ErrNotExist):
			// Another command has told it.
			continue
		case failure.Locked.Is(err):
			waiting++
			continue
		case err != nil:
			n = lostNotice(err)
		}
		told = append(told, stored)
		notices = append(notices, n)
	}
	tellWithoutRepeats(notify, notices)
	for _, stored := range told {
		_ = store.DropNotice(stored) // A home that is read-only tells it again.
	}
	return waiting
}

// MentionKeptNotices is TellKeptNotices for the end of a command, and also says how many still wait.
func (s *Session) MentionKeptNotices(name string) {
	if waiting := s.TellKeptNotices(name); waiting > 0 {
		s.notifierFor(s.Info(name)).Notef("%s.", advice.Say("the background sync has left %s", plural.Count(waiting, "notice")).With(remedy.UnlockToRead, name))
	}
}

func (s *Session) readKept(name, stored string) (keptText, error) {
	data, err := s.device.Store(name).ReadNotice(stored)
	if err != nil {
		return keptText{}, err
	}
	errDamaged := errors.New("it is damaged, or the device's key was replaced")
	var kept keptNotice
	if json.Unmarshal(data, &kept) != nil || kept.Format != keptFormat {
		return keptText{}, errDamaged
	}
	key, err := s.noticeKey(name, kept.Epoch)
	if err != nil {
		return keptText{}, err
	}
	var text keptText
	if plain, err := key.Open(kept.Sealed); err != nil || json.Unmarshal(plain, &text) != nil {
		return keptText{}, errDamaged
	}
	return text, nil
}

// tellWithoutRepeats gives a notice that came several times in its last place, so the order still shows what holds now.
func tellWithoutRepeats(notify advice.Notifier, notices []advice.Notice) {
	last := map[string]int{}
	times := map[string]int{}
	for i, n := range notices {
		last[n.Text] = i
		times[n.Text]++
	}
	for i, n := range notices {
		switch {
		case last[n.Text] != i:
			continue
		case times[n.Text] > 1:
			n.Message = advice.Say("(background sync, %d times) %s", times[n.Text], n.Message)
		default:
			n.Message = advice.Say("(background sync) %s", n.Message)
		}
		notify(n)
	}
}
