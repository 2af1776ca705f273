package site

import "github.com/relicario-vault/relicario/vaultfmt"

// KeysOfAddresses lists the HistoryKey of each field that [SetAddresses] looks after.
func KeysOfAddresses(item *vaultfmt.Item) (keys []string) {
	for _, s := range slotsOf(item) {
		keys = append(keys, s.address.HistoryKey)
		if s.rule.HistoryKey != "" {
			keys = append(keys, s.rule.HistoryKey)
		}
	}
	return keys
}
