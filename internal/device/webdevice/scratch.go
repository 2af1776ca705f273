package webdevice

import (
	"context"
	"strconv"
	"sync"
)

// A scratch is a Database in memory, in which a new vault is built. Goroutines may share it.
type scratch struct {
	mu      sync.Mutex
	records map[string]Record
	writes  int
	locks   map[string]chan struct{}
}

func newScratch() *scratch {
	return &scratch{records: map[string]Record{}, locks: map[string]chan struct{}{}}
}

func (s *scratch) Get(name string) (Record, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.records[name], nil
}

func (s *scratch) Write(batch Batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, stamp := range batch.Expect {
		if s.records[name].Stamp != stamp {
			return ErrConflict
		}
	}
	s.writes++
	for _, name := range batch.Delete {
		delete(s.records, name)
	}
	for name, data := range batch.Put {
		s.records[name] = Record{data, strconv.Itoa(s.writes)}
	}
	return nil
}

func (s *scratch) Lock(ctx context.Context, name string) (release func(), err error) {
	s.mu.Lock()
	if s.locks[name] == nil {
		s.locks[name] = make(chan struct{}, 1)
	}
	lock := s.locks[name]
	s.mu.Unlock()
	select {
	case lock <- struct{}{}:
		return func() { <-lock }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

func (s *scratch) copyTo(batch *Batch) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name, record := range s.records {
		batch.Put[name] = record.Data
	}
}
