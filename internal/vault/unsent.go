package vault

import "slices"

// Unsent is what only this device has of a vault.
type Unsent struct {
	HasServer bool
	// Changes counts the commits that wait, and those that were set aside.
	Changes int
	// Titles names the items that they wrote. It is empty while the vault is locked, and without a server.
	Titles []string
}

// Unsent never asks for a passphrase.
func (v *Vault) Unsent() (Unsent, error) {
	url, err := v.repo.RemoteURL()
	if err != nil {
		return Unsent{}, err
	}
	if err := v.followTracking(); err != nil {
		return Unsent{}, err
	}
	waiting, err := v.unpushed()
	if err != nil {
		return Unsent{}, err
	}
	var changes []Refused
	for _, aside := range v.state.SetAside {
		changes = append(changes, Refused{Commit: aside.Commit})
	}
	for _, c := range waiting {
		changes = append(changes, Refused{Commit: c.ID})
	}
	unsent := Unsent{HasServer: url != "", Changes: len(changes)}
	defer v.Ring.StopAsking()()
	if isReadable := unsent.HasServer && v.unlockToRead() == nil; !isReadable {
		return unsent, nil
	}
	for _, change := range changes {
		if err := v.describeRefused(&change); err != nil {
			return Unsent{}, err
		}
		for _, item := range change.Items {
			unsent.Titles = append(unsent.Titles, item.Title)
		}
	}
	slices.Sort(unsent.Titles)
	unsent.Titles = slices.Compact(unsent.Titles)
	return unsent, nil
}
