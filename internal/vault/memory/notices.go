package memory

import (
	"fmt"
	"maps"
	"slices"
)

// Notices implements vault.Store.
func (s *Store) Notices() ([]string, error) {
	s.notices.mu.Lock()
	defer s.notices.mu.Unlock()
	return slices.Sorted(maps.Keys(s.notices.contents)), nil
}

// AddNotice implements vault.Store.
func (s *Store) AddNotice(data []byte) (string, error) {
	name := fmt.Sprintf("%09d", s.lastNotice.Add(1))
	return name, s.notices.write(name, data, false)
}

// ReadNotice implements vault.Store.
func (s *Store) ReadNotice(name string) ([]byte, error) { return s.notices.read(name) }

// DropNotice implements vault.Store.
func (s *Store) DropNotice(name string) error {
	s.notices.mu.Lock()
	defer s.notices.mu.Unlock()
	delete(s.notices.contents, name)
	return nil
}
