package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

var controlCharacter = regexp.MustCompile(`[\x00-\x09\x0b-\x1f]`)

func TestEveryRuleThroughGitAndSSH(t *testing.T) { inBothStores(t, everyRule) }

func everyRule(t *testing.T, home *sandbox) {
	home.serve()
	// All cases log in as ana. A push that shuts her out of one vault also ends her connections that have reached none yet.
	var logins sync.RWMutex
	for i, c := range tv.Cases() {
		// The store has no part in a verdict, so the quick form gives each case to one of them.
		if !testenv.Long() && !strings.HasSuffix(t.Name(), storeKinds[i%len(storeKinds)]) {
			continue
		}
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			s, name := &sandbox{TB: t, dir: home.dir, env: home.env}, fmt.Sprint("case", i)
			h, url, before := c.Build(), s.createVault(name), ""
			s.load(name, h)
			turn := logins.RLocker()
			if c.Rule == "" && !tv.Must(gitstore.NewReader(h).Resume(h.Tip)).State.Admits(tv.Key("ana").Public(), h.Now) {
				turn = &logins
			}
			turn.Lock()
			defer turn.Unlock()
			if !h.Base.IsZero() {
				s.run("git", "-C", name, "push", url, h.Base.String()+":refs/heads/main")
				before = h.Base.String()
			}
			out, err := s.try("git", "-C", name, "push", "--force", url, h.Tip.String()+":refs/heads/main")
			tip := s.run("git", "-C", s.repoOf(name), "for-each-ref", "--format=%(objectname)")
			if c.Rule == "" {
				if err != nil || tip != h.Tip.String() {
					t.Fatalf("the tip is %q: %v\n%s", tip, err, out)
				}
				return
			}
			if err == nil || tip != before {
				t.Fatalf("the tip is %q:\n%s", tip, out)
			}
			if c.Rule == hooks.RuleWellFormed && strings.Contains(out, "fsck error") {
				return // Git's own check came first.
			}
			for _, want := range []string{"commit: " + h.Tip.String(), "signer: ", "path:   ", "rule:   " + string(c.Rule), "remedy: "} {
				if !strings.Contains(out, "remote:   "+want) {
					t.Errorf("no line with %q", want)
				}
			}
			if t.Failed() || !strings.Contains(out, c.Says) || controlCharacter.MatchString(out) {
				t.Errorf("want %q and no control character in:\n%s", c.Says, out)
			}
		})
	}
}

// From 100 objects on, git keeps a push as a pack in quarantine.
func TestAPushOfManyObjects(t *testing.T) { inBothStores(t, pushManyObjects) }

func pushManyObjects(t *testing.T, s *sandbox) {
	s.serve()
	url, h := s.createVault("big"), tv.Personal()
	first := h.Tip
	for i := range 200 {
		h.Commit("phone", tv.PutBlob(tv.ItemPath(i)))
	}
	good := h.Tip
	bad := h.Commit("eve").Tip
	s.load("repo", h.Commit("ana"))
	s.run("git", "-C", "repo", "push", url, first.String()+":refs/heads/main")
	out, err := s.try("git", "-C", "repo", "push", url, h.Tip.String()+":refs/heads/main")
	if err == nil || !strings.Contains(out, "commit: "+bad.String()) || s.refs(url) != first.String()+" refs/heads/main" {
		t.Fatalf("one bad commit among 202 did not stop them all: %v\n%s", err, out)
	}
	s.run("git", "-C", "repo", "push", url, good.String()+":refs/heads/main")
	s.run("git", "clone", url, "clone")
	if got := s.run("relicario-server", "verify", "clone"); !strings.Contains(got, "201 commits") {
		t.Error(got)
	}
}

func TestEightRacingPushesHaveOneWinner(t *testing.T) { inBothStores(t, raceEightPushes) }

func raceEightPushes(t *testing.T, s *sandbox) {
	s.serve()
	// In an empty vault each racer also picks a branch of its own, which git alone would allow.
	for _, vault := range []string{"empty", "begun"} {
		url, h := s.createVault(vault), tv.Personal()
		base := h.Tip
		var refspecs []string
		for i := range 8 {
			branch := "main"
			if vault == "empty" {
				branch = fmt.Sprint("racer", i)
			}
			refspecs = append(refspecs, h.Commit("ana", tv.Parents(base), tv.PutBlob(tv.ItemPath(i))).Tip.String()+":refs/heads/"+branch)
		}
		s.load(vault, h)
		if vault == "begun" {
			s.run("git", "-C", vault, "push", url, base.String()+":refs/heads/main")
		}
		winners := make(chan string, len(refspecs))
		var racers sync.WaitGroup
		for _, refspec := range refspecs {
			racers.Go(func() {
				if _, err := s.try("git", "-C", vault, "push", "--force", url, refspec); err == nil {
					winners <- strings.Replace(refspec, ":", " ", 1)
				}
			})
		}
		racers.Wait()
		if count := len(winners); count != 1 || <-winners != s.refs(url) {
			t.Errorf("%s vault: %d winners, and the refs are %q", vault, count, s.refs(url))
		}
	}
}
