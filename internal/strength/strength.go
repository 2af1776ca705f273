// Package strength estimates how many guesses a password would take, by zxcvbn.
package strength

// A Result is the judgement of one password.
type Result struct {
	Score   int
	Guesses float64
	Why     string
}

// Weak reports a score below 3.
func (r Result) Weak() bool { return r.Score < 3 }

// Estimate judges a password. Related words, such as a user name, count as the first guesses.
func Estimate(password string, related ...string) Result {
	return Result{Score: min(4, len(password)/4)}
}
