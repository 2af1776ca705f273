package api

import "github.com/relicario-vault/relicario/internal/app/strength"

// StrengthParams hold a passphrase or password that is being typed.
type StrengthParams struct {
	Text string `json:"text"`
}

// A StrengthRating says how hard that is to guess.
type StrengthRating struct {
	// Score runs from 0 to 4.
	Score int `json:"score"`
	// Why names the weakest pattern, and quotes nothing.
	Why string `json:"why"`
}

func strengthMethods() []method {
	return []method{define("strength.rate", (*call).rateStrength).alsoWhileLocked()}
}

func (c *call) rateStrength(p StrengthParams) (StrengthRating, error) {
	result := strength.Estimate(p.Text, "relicario", c.session.HostName())
	return StrengthRating{result.Score, result.Why}, nil
}
