package delta

import (
	"bytes"
	"fmt"
	"testing"
)

func listing(count int, idOf func(int) byte) (tree []byte) {
	for i := range count {
		if id := idOf(i); id != 0 {
			tree = fmt.Appendf(tree, "100644 %016x.enc\x00%s", i, bytes.Repeat([]byte{id}, idSize))
		}
	}
	return tree
}

func TestADeltaOfTreesHoldsOnlyWhatChanged(t *testing.T) {
	base := listing(1000, func(i int) byte { return byte(min(i%400, 1)) })
	tree := listing(1001, func(i int) byte { return map[int]byte{7: 1, 300: 255, 800: 255}[i] + 1 })
	change := OfTrees(base, tree)
	built, err := Apply(base, change)
	if err != nil || !bytes.Equal(built, tree) || len(change) > 300 {
		t.Errorf("a delta of %d bytes builds %d of %d bytes: %v", len(change), len(built), len(tree), err)
	}
}

func FuzzOfTrees(f *testing.F) {
	f.Add(listing(5, func(int) byte { return 1 }), listing(9, func(i int) byte { return byte(i % 3) }))
	f.Add([]byte("no tree"), bytes.Repeat([]byte("x"), 300))
	f.Add([]byte{}, []byte("a\x00b"))
	f.Fuzz(func(t *testing.T, base, tree []byte) {
		built, err := Apply(base, OfTrees(base, tree))
		if err != nil || !bytes.Equal(built, tree) {
			t.Errorf("built %q: %v", built, err)
		}
	})
}
