package api

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/base/advice"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

func TestARemedyWithACommandSaysThatItTakesATerminal(t *testing.T) {
	source := tv.Must(os.ReadFile("../../../vault/remedy/remedy.go"))
	actions := regexp.MustCompile(`advice.Action = "(.*)"`).FindAllSubmatch(source, -1)
	if len(actions) == 0 {
		t.Fatal("found no remedies")
	}
	for _, action := range actions {
		text := word(advice.Say("cause").With(advice.Action(action[1]), "one", "two", "three"))
		hasCommand := strings.Contains(text, "relicario ") || strings.Contains(text, " --")
		if hasCommand && !strings.Contains(text, "terminal") || strings.Contains(text, "passphrase-file") || strings.Contains(text, "{") {
			t.Errorf("%s: %s", action[1], text)
		}
		onPhone := wordForPhone("", advice.Remedy{Action: advice.Action(action[1]), Args: []string{"one", "two", "three"}})
		if regexp.MustCompile(`relicario |RELICARIO|--|terminal|ssh|[Rr]un |\{`).MatchString(onPhone) {
			t.Errorf("%s, on a phone: %s", action[1], onPhone)
		}
	}
}

func TestAForkIsLeftToACommandThatNamesItsVault(t *testing.T) {
	forked := advice.Say("it has forked.").With(remedy.AcceptFork, "4cce716").InOrg()
	want := "It has forked. To take it knowingly, run at a terminal: relicario org sync --accept 4cce716 --vault 'acme'"
	if got := wordIn("acme", forked); got != want || decisionsFor([]advice.Message{forked}) != nil {
		t.Errorf("got %s", got)
	}
}
