package api

import (
	"context"
	"reflect"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// allMethods is a function and not a table, which every command would build at its start.
func allMethods() map[string]method {
	byName := map[string]method{}
	for _, m := range slices.Concat(
		qrMethods(),
		webAppMethods(),
		invitationMethods(),
		deviceMethods(),
		passphraseMethods(),
		settingsMethods(),
		healthMethods(),
		strengthMethods(),
		stateMethods(),
		itemListMethods(),
		itemDetailMethods(),
		itemHistoryMethods(),
		itemBulkMethods(),
		lockMethods(),
		presenceMethods(),
		biometricMethods(),
		clipboardMethods(),
		startMethods(),
		kitMethods(),
		importMethods(),
		orgMethods(),
		noticeMethods(),
		syncMethods(),
		refusedMethods(),
		unsentMethods(),
		draftMethods(),
		editorMethods(),
		generatorMethods(),
	) {
		byName[m.name] = m
	}
	return byName
}

// None stands for the parameters or the result of a method that has none.
type None struct{}

// VaultRef names a vault, by what this device calls it.
type VaultRef struct {
	Vault string `json:"vault"`
}

// ItemRef names an item. Collection is empty in a personal vault.
type ItemRef struct {
	Vault      string `json:"vault"`
	Collection string `json:"collection"`
	ID         string `json:"id"`
}

// An enum is a string type with a few values, which become a union in the page's types.
type enum interface{ values() []string }

func texts[Enum interface {
	~string
	enum
}](values ...Enum) (texts []string) {
	for _, value := range values {
		texts = append(texts, string(value))
	}
	return texts
}

type method struct {
	name           string
	params, result reflect.Type
	// whileLocked is set for the few methods that need no open vault.
	whileLocked bool
	run         func(c *call, params jsontext.Value) (any, error)
}

// define makes a method that is refused while the engine is locked.
func define[Params, Result any](name string, run func(*call, Params) (Result, error)) method {
	decodeAndRun := func(c *call, encoded jsontext.Value) (any, error) {
		var params Params
		if err := json.Unmarshal(encoded, &params, json.RejectUnknownMembers(true), jsontext.AllowInvalidUTF8(true)); err != nil {
			return nil, errStalePage
		}
		return run(c, params)
	}
	return method{name: name, params: reflect.TypeFor[Params](), result: reflect.TypeFor[Result](), run: decodeAndRun}
}

func (m method) alsoWhileLocked() method {
	m.whileLocked = true
	return m
}

// errStalePage does not quote the request, which may hold a secret.
var errStalePage = failure.Usage.Errorf("this page and the program do not understand each other; reload the page")

type request struct {
	Method string         `json:"method"`
	Params jsontext.Value `json:"params"`
	// Proof answers a Problem with the code "reprompt".
	Proof *string `json:"proof"`
}

type reply struct {
	Result  any      `json:"result,omitzero"`
	Problem *Problem `json:"problem,omitzero"`
}

// Call answers a request, {"method", "params"}, with {"result"} or {"problem"}. Ending ctx ends a wait, and never a change.
func (e *Engine) Call(ctx context.Context, encoded []byte) []byte {
	result, err := e.dispatch(ctx, encoded)
	if err == nil {
		// A vault's text need not be UTF-8.
		encoded, err = json.Marshal(reply{Result: result}, jsontext.AllowInvalidUTF8(true))
	}
	if err != nil {
		encoded, _ = json.Marshal(reply{Problem: problemOf(err)}, jsontext.AllowInvalidUTF8(true)) // A problem is plain text.
	}
	return encoded
}

func (e *Engine) dispatch(ctx context.Context, encoded []byte) (any, error) {
	var r request
	if json.Unmarshal(encoded, &r, jsontext.AllowInvalidUTF8(true)) != nil {
		return nil, errStalePage
	}
	m, isKnown := e.methods[r.Method]
	if !isKnown {
		return nil, errStalePage
	}
	// A machine that has just woken up must not answer before its next glance.
	e.lockIfDue()
	c := &call{Engine: e, page: ctx, cycle: e.currentCycle(), proof: r.Proof}
	if m.whileLocked {
		return m.run(c, r.Params)
	}
	if c.cycle == nil {
		return nil, app.ErrLocked
	}
	defer c.cycle.beginWork()()
	result, err := m.run(c, r.Params)
	// What was read before a lock must not leave after it.
	if c.cycle.hasEnded() {
		return nil, app.ErrLocked
	}
	return result, err
}
