package vaultfmt

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// A FieldKind says how a field's value is stored, checked and shown.
type FieldKind string

// The kinds of field.
const (
	KindText      FieldKind = "text"
	KindMultiline FieldKind = "multiline"
	KindPassword  FieldKind = "password"
	KindConcealed FieldKind = "concealed"
	KindURL       FieldKind = "url"
	KindEmail     FieldKind = "email"
	KindPhone     FieldKind = "phone"
	// KindDate is YYYY-MM-DD.
	KindDate FieldKind = "date"
	// KindMonthYear is MM/YYYY as text.
	KindMonthYear FieldKind = "month_year"
	// KindTOTP is what ParseTOTP reads.
	KindTOTP      FieldKind = "totp"
	KindReference FieldKind = "reference"
)

// FieldKinds lists the kinds that this release knows.
func FieldKinds() []FieldKind {
	return []FieldKind{KindText, KindMultiline, KindPassword, KindConcealed, KindURL, KindEmail, KindPhone,
		KindDate, KindMonthYear, KindTOTP, KindReference}
}

// UnmarshalText reads a known kind in snake_case or CamelCase, and keeps any other as it is.
func (k *FieldKind) UnmarshalText(text []byte) error {
	*k = canonical(FieldKind(text), FieldKinds())
	return nil
}

// Secret reports whether values of this kind are masked until asked for.
func (k FieldKind) Secret() bool { return k == KindPassword || k == KindConcealed || k == KindTOTP }

type monthYear struct {
	Month int `json:"month"`
	Year  int `json:"year"`
}

// text gives a stored value as people read it. One of a shape that is not known comes as JSON.
func (k FieldKind) text(raw jsontext.Value) string {
	switch raw.Kind() {
	case 0, 'n':
		return ""
	case '"':
		text, _ := jsontext.AppendUnquote(nil, raw)
		return string(text)
	}
	var (
		expiry monthYear
		totp   TOTP
	)
	switch {
	case k == KindMonthYear && json.Unmarshal(raw, &expiry) == nil:
		return fmt.Sprintf("%02d/%04d", expiry.Month, expiry.Year)
	case k == KindTOTP && json.Unmarshal(raw, &totp) == nil && len(totp.Secret) > 0:
		return totp.String()
	}
	return string(raw)
}

// encode turns text into the value to store. Its errors quote none of the text.
func (k FieldKind) encode(text string) (jsontext.Value, error) {
	if !utf8.ValidString(text) {
		return nil, errors.New("the text is not UTF-8; convert it, or store it as an attachment")
	}
	switch k {
	case KindDate:
		text = strings.TrimSpace(text)
		if _, err := time.Parse(time.DateOnly, text); err != nil {
			return nil, errors.New("a date is written YYYY-MM-DD")
		}
	case KindMonthYear:
		expiry, err := parseMonthYear(text)
		return rawJSON(expiry), err
	case KindTOTP:
		totp, err := ParseTOTP(text)
		return rawJSON(totp), err
	}
	return rawJSON(text), nil
}

var monthYearPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\s*(?:(\d\d?)\s*[/.-]\s*(\d\d|\d{4})|(\d{4})[/.-](\d\d?))\s*$`)
})

func parseMonthYear(text string) (monthYear, error) {
	parts := monthYearPattern().FindStringSubmatch(text)
	var m monthYear
	if parts != nil {
		m.Month, _ = strconv.Atoi(parts[1] + parts[4])
		m.Year, _ = strconv.Atoi(parts[2] + parts[3])
	}
	if m.Year < 100 {
		m.Year += 2000
	}
	if m.Month < 1 || m.Month > 12 {
		return monthYear{}, errors.New("a month is written MM/YYYY, MM/YY or YYYY-MM")
	}
	return m, nil
}
