package api

import (
	"sync"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A draftShelf keeps what the user has typed and not saved, across a reload and a lock.
// Each draft is encrypted under a key that only unlocking gives back, and stays in memory.
type draftShelf struct {
	mu     sync.Mutex
	byForm map[string]sealedDraft
}

type sealedDraft struct {
	// keyedBy names the vault whose device key opens the draft.
	keyedBy string
	blob    []byte
}

// A Draft is a form's state, as the page has written it. The empty text is no draft.
type Draft struct {
	Form string `json:"form"`
	Text string `json:"text"`
}

// DraftRef names a form.
type DraftRef struct {
	Form string `json:"form"`
}

func draftMethods() []method {
	return []method{
		define("drafts.keep", (*call).keepDraft),
		define("drafts.get", (*call).getDraft),
	}
}

func draftKey(v *loadedVault) (vaultfmt.Key, error) { return v.reader.FormKey() }

func (c *call) keepDraft(d Draft) (None, error) {
	c.drafts.mu.Lock()
	defer c.drafts.mu.Unlock()
	if d.Text == "" {
		delete(c.drafts.byForm, d.Form)
		return None{}, nil
	}
	for _, v := range c.cycle.vaultStates() {
		key, err := read(c, v.Name, draftKey)
		if err != nil {
			continue
		}
		if c.drafts.byForm == nil {
			c.drafts.byForm = map[string]sealedDraft{}
		}
		c.drafts.byForm[d.Form] = sealedDraft{v.Name, key.Seal([]byte(d.Text))}
		return None{}, nil
	}
	return None{}, failure.Locked.Errorf("what you type cannot be kept while this device's key is locked")
}

func (c *call) getDraft(ref DraftRef) (Draft, error) {
	c.drafts.mu.Lock()
	defer c.drafts.mu.Unlock()
	sealed, isKept := c.drafts.byForm[ref.Form]
	if !isKept {
		return Draft{Form: ref.Form}, nil
	}
	key, err := read(c, sealed.keyedBy, draftKey)
	if err != nil {
		return Draft{}, err
	}
	text, err := key.Open(sealed.blob)
	return Draft{ref.Form, string(text)}, err
}
