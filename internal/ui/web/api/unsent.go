package api

import "github.com/relicario-vault/relicario/internal/app"

// UnsentWork is what only this device has of a vault. While the engine is locked it has neither the vault's name nor titles.
type UnsentWork struct {
	Vault string `json:"vault"`
	// IsKnown is false for a vault that does not open. Nothing below is then set.
	IsKnown   bool     `json:"isKnown"`
	HasServer bool     `json:"hasServer"`
	IsShutOut bool     `json:"isShutOut"`
	Changes   int      `json:"changes"`
	Titles    []string `json:"titles"`
	SoleKey   SoleKey  `json:"soleKey"`
}

// A SoleKey is what no other key has: the vault, an owner's role, or so many sealed collections.
type SoleKey struct {
	OfVault  bool `json:"ofVault"`
	OfOwner  bool `json:"ofOwner"`
	OfSealed int  `json:"ofSealed"`
}

func unsentMethods() []method {
	// The lock screen warns of it, and someone who has forgotten the passphrase must learn what starting again would cost.
	return []method{define("unsent.list", (*call).listUnsent).alsoWhileLocked()}
}

func (c *call) listUnsent(None) (list []UnsentWork, err error) {
	// Only a browser's own vaults can be removed from the lock screen.
	if c.cycle == nil && c.options.Records == nil {
		return nil, app.ErrLocked
	}
	if c.cycle == nil {
		// What a lock still sends is not counted.
		c.unlocking.Lock()
		defer c.unlocking.Unlock()
	}
	infos, err := c.session.Vaults()
	if err != nil {
		return nil, err
	}
	for _, info := range app.SortPersonalFirst(infos) {
		list = append(list, c.unsentOf(info))
	}
	if c.cycle == nil || c.cycle.hasEnded() {
		for i := range list {
			list[i].Vault = ""
			list[i].Titles = nil
		}
	}
	return list, nil
}

func (c *call) unsentOf(info app.VaultInfo) UnsentWork {
	work := UnsentWork{Vault: info.Name}
	v, err := c.session.Open(c.page, info)
	if err != nil {
		return work
	}
	defer v.Close()
	unsent, err := v.Unsent()
	if err != nil {
		return work
	}
	sole, err := v.SoleKey()
	if err != nil {
		return work
	}
	work.IsKnown = true
	work.SoleKey = SoleKey(sole)
	work.HasServer = unsent.HasServer
	work.IsShutOut = !v.ShutOut().IsZero()
	work.Changes = unsent.Changes
	for _, title := range unsent.Titles {
		work.Titles = append(work.Titles, labelOf(title))
	}
	return work
}
