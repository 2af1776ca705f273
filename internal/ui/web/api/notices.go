package api

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// A Notice is something that the user should be told, beside a result.
type Notice struct {
	ID int `json:"id"`
	// At is in Unix seconds, or zero.
	At        int64  `json:"at"`
	Vault     string `json:"vault"`
	Text      string `json:"text"`
	IsWarning bool   `json:"isWarning"`
	IsMerge   bool   `json:"isMerge"`
	IsRead    bool   `json:"isRead"`
	// Item is the one whose history has the value that lost a merge.
	Item *ItemRef `json:"item,omitzero"`
}

// ReadNoticesParams name the last notice that the user has seen.
type ReadNoticesParams struct {
	UpTo int `json:"upTo"`
}

func noticeMethods() []method {
	return []method{define("notices.markRead", (*call).markNoticesRead)}
}

func (c *call) markNoticesRead(p ReadNoticesParams) (None, error) {
	c.notices.MarkRead(p.UpTo)
	return None{}, nil
}

func (c *lockCycle) noticeList() (list []Notice) {
	for _, n := range c.engine.notices.List() {
		shown := Notice{
			ID: n.ID, At: n.At, Vault: n.Vault, Text: wordIn(n.Vault, n.Message),
			IsWarning: n.Level == advice.Warning, IsMerge: n.Level == advice.Private, IsRead: n.IsRead,
		}
		if id := argumentOf(n.Message, remedy.ShowOtherValue); id != "" {
			shown.Text = strings.Replace(shown.Text, " ("+id+")", "", 1)
			shown.Item = c.whereIs(n.Vault, id)
		}
		list = append(list, shown)
	}
	return list
}

// whereIs is nil for an item that is gone.
func (c *lockCycle) whereIs(vault, id string) *ItemRef {
	c.mu.RLock()
	defer c.mu.RUnlock()
	if v := c.find(vault); v != nil {
		for _, l := range v.listings {
			if l.ID == id {
				return &ItemRef{Vault: vault, Collection: l.Collection, ID: id}
			}
		}
	}
	return nil
}

// argumentOf is the first one of a message's remedy, or empty.
func argumentOf(m advice.Message, action advice.Action) string {
	for _, r := range m.Remedies {
		if r.Action == action && len(r.Args) > 0 {
			return r.Args[0]
		}
	}
	return ""
}
