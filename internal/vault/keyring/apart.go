package keyring

import "maps"

// Apart returns a ring that starts with r's keys, and shares nothing with r from then on. Its passphrases
// are the given ones, so the first is that of anything new. With none, it has those that have opened something.
func (r *Ring) Apart(passphrases ...string) *Ring {
	apart := New(r.Source, passphrases...)
	apart.known.withoutAgent.Store(r.known.withoutAgent.Load())
	for name, state := range r.known.allStates() {
		if !state.held {
			continue
		}
		apart.known.update(name, func(s *secretState) { *s = state })
		if state.derived && len(passphrases) == 0 {
			apart.Learn(state.passphrase)
		}
	}
	return apart
}

// Adopt takes over the keys that passphrases have given another ring. It learns
// just the one passphrase, if that has given any key, and reports whether it has.
func (r *Ring) Adopt(from *Ring, passphrase string) (wasUsed bool) {
	for name, state := range from.known.allStates() {
		switch {
		case !state.derived:
		case state.passphrase == passphrase:
			r.known.holdDerived(name, state.secret, passphrase)
			r.Learn(passphrase)
			wasUsed = true
		case !r.known.get(name).held:
			r.known.hold(name, state.secret)
		}
	}
	return wasUsed
}

func (k *knowledge) allStates() map[string]secretState {
	k.mu.Lock()
	defer k.mu.Unlock()
	return maps.Clone(k.secrets)
}
