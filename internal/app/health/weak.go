package health

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/relicario-vault/relicario/internal/app/strength"
	"github.com/relicario-vault/relicario/internal/base/parallel"
)

func weakFindings(passwords []*password, options Options) []Finding {
	var begun atomic.Int64
	findings := make([][]Finding, len(passwords))
	_ = parallel.Each(len(passwords), func(i int) error {
		if options.progress != nil {
			options.progress("Judging passwords", int(begun.Add(1)), len(passwords))
		}
		p := passwords[i]
		alone := strength.Estimate(p.value)
		for _, u := range p.uses {
			result := alone
			if names := u.namesInPassword(); names != nil && !alone.Weak() {
				result = strength.Estimate(p.value, names...)
			}
			if result.Weak() {
				findings[i] = append(findings[i], u.finding(Weak, -int64(result.Score), fmt.Sprintf("%s (%d of 4)", result.Why, result.Score)))
			}
		}
		return nil
	})
	return slices.Concat(findings...)
}

// namesInPassword lists what the password takes from its item's title, user name and host.
// Only then does it need judging again for that item.
func (u use) namesInPassword() (names []string) {
	password := strings.ToLower(u.field.Value)
	for _, text := range []string{u.Entry.Title, u.Entry.Username, u.Entry.IconHint} {
		text = strings.ToLower(text)
		words := strings.FieldsFunc(text, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
		for _, name := range append(words, text) {
			if len(name) >= 3 && strings.Contains(password, name) && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}
