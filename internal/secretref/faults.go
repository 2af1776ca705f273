package secretref

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
)

// faults gathers the references that failed, so that one run names them all.
// Those with one cause, such as a locked vault, share a line. The zero value works.
type faults struct {
	// kind is that of the first.
	kind   failure.Kind
	count  int
	causes []string
	places map[string][]string
}

func (f *faults) add(place string, err error) {
	if f.count++; f.count == 1 {
		f.kind, f.places = failure.KindOf(err), map[string][]string{}
	}
	cause := err.Error()
	if f.places[cause] == nil {
		f.causes = append(f.causes, cause)
	}
	f.places[cause] = append(f.places[cause], place)
}

// resolve notes a failure under the name of the place where the reference stands.
func (f *faults) resolve(place, text string, lookup Lookup) string {
	ref, err := Parse(text)
	if err != nil {
		f.add(place, err)
		return ""
	}
	value, err := lookup(ref)
	if err != nil {
		f.add(place+" ("+strings.TrimSpace(text)+")", err)
	}
	return value
}

// err is nil if nothing failed.
func (f *faults) err(consequence string) error {
	if f.count == 0 {
		return nil
	}
	var list strings.Builder
	for _, cause := range f.causes {
		list.WriteString("\n  " + strings.Join(f.places[cause], ", ") + ": " + strings.ReplaceAll(cause, "\n", "\n  "))
	}
	return f.kind.Errorf("%s did not resolve, so %s:%s", cli.Count(f.count, "reference"), consequence, list.String())
}
