package api

import (
	"errors"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// A Problem is an error as the page gets it.
type Problem struct {
	// Code is a failure's kind, such as "not_found", or "reprompt".
	Code    string `json:"code"`
	Message string `json:"message"`
	// Field names the input that is at fault, if one is.
	Field string `json:"field,omitempty"`
	// Reprompt goes with the code "reprompt".
	Reprompt *Reprompt `json:"reprompt,omitzero"`
}

// A Reprompt says how the user proves to be there.
type Reprompt struct {
	// ByPassphrase is false for a key without one. A yes then does.
	ByPassphrase bool `json:"byPassphrase"`
	WasWrong     bool `json:"wasWrong"`
}

type repromptError struct {
	purpose                string
	byPassphrase, wasWrong bool
}

func (e *repromptError) Error() string { return e.purpose }

type fieldError struct {
	error
	field string
}

func (e fieldError) Unwrap() error { return e.error }

// atField has the page show err beside an input. It leaves nil alone.
func atField(field string, err error) error {
	if err == nil {
		return nil
	}
	return fieldError{err, field}
}

// problemOf is nil for nil.
func problemOf(err error) *Problem {
	if err == nil {
		return nil
	}
	if asked, isReprompt := errors.AsType[*repromptError](err); isReprompt {
		return &Problem{Code: "reprompt", Message: asked.purpose, Reprompt: &Reprompt{asked.byPassphrase, asked.wasWrong}}
	}
	about, _ := errors.AsType[vaultError](err)
	problem := &Problem{Code: failure.KindOf(err).Code(), Message: wordIn(about.vault, advice.Of(err))}
	if at, isAtField := errors.AsType[fieldError](err); isAtField {
		problem.Field = at.field
	}
	return problem
}
