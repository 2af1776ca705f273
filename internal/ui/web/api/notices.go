package api

import (
	"slices"
	"sync"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
)

// A Notice is something that the user should be told, beside a result.
type Notice struct {
	ID int `json:"id"`
	// At is in Unix seconds.
	At        int64  `json:"at"`
	Vault     string `json:"vault"`
	Text      string `json:"text"`
	IsWarning bool   `json:"isWarning"`
	IsRead    bool   `json:"isRead"`
}

// A noticeLog holds the notices of one lock cycle, since they may name items.
type noticeLog struct {
	mu      sync.Mutex
	notices []Notice
}

func (l *noticeLog) list() []Notice {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.notices)
}

func (e *Engine) notify(n app.Notice) {
	cycle := e.currentCycle()
	if cycle == nil || n.Level == advice.Passing {
		return
	}
	log := &cycle.notices
	log.mu.Lock()
	log.notices = append(log.notices, Notice{
		ID: len(log.notices) + 1, At: e.session.Now().Unix(), Vault: n.Vault, Text: word(n.Message), IsWarning: n.Level == advice.Warning,
	})
	log.mu.Unlock()
	e.announce()
}

// ReadNoticesParams name the last notice that the user has seen.
type ReadNoticesParams struct {
	UpTo int `json:"upTo"`
}

func noticeMethods() []method {
	return []method{define("notices.markRead", (*call).markNoticesRead)}
}

func (c *call) markNoticesRead(p ReadNoticesParams) (None, error) {
	defer c.announce()
	log := &c.cycle.notices
	log.mu.Lock()
	defer log.mu.Unlock()
	for i := range log.notices {
		if log.notices[i].ID <= p.UpTo {
			log.notices[i].IsRead = true
		}
	}
	return None{}, nil
}
