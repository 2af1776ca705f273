package e2e

import (
	"image"
	"image/jpeg"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/cairnbridge/cairnindex"
	"github.com/relicario-vault/relicario/internal/testing/testenv"
	"github.com/relicario-vault/relicario/internal/testing/testpg"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

const everyCommand = "testdata/leaks/every_command.sh"

func TestFaultNoCommandLeaksAMarker(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "tmux", "tar", "zstd", "base32", "curl")
	trackSources()
	s := newSandbox(t)
	s.env = append(s.env, "DATABASE="+testpg.Shared(t).NewDatabase(t), "CYPHERRUM="+tv.Must(filepath.Abs("../cairnbridge/cypherrum/testdata/classical/vault")))
	s.writeIndex(cairnindex.KDF{MemoryKiB: 64, Passes: 1}, []cairnindex.Row{cairnRow(1, markers[0].text, nil)})
	photo := tv.Must(os.Create(s.path("photo.jpg")))
	gray := image.NewGray(image.Rect(0, 0, 400, 400))
	for i := range gray.Pix {
		gray.Pix[i] = 128
	}
	tv.Must(0, jpeg.Encode(photo, gray, nil))
	tv.Must(0, photo.Close())

	tr := s.trace(string(tv.Must(os.ReadFile(everyCommand))))
	for _, leak := range tr.leaks() {
		t.Error("a leak of", leak)
	}
	commands := append(s.commandsOf("relicario"), s.commandsOf("relicario-server")...)
	for _, command := range tr.notRun(commands) {
		t.Errorf("%s never ran; add a line for it to e2e/%s", command, everyCommand)
	}
	bytes := 0
	for _, data := range tr.places {
		bytes += len(data)
	}
	t.Logf("%d commands, %d programs started, %d places with %d bytes searched", len(commands), len(tr.programs), len(tr.places), bytes)
}

var (
	commandHeading = regexp.MustCompile("^#+ `([a-z-]+(?: [a-z0-9][a-z0-9-]*)+)[ `]")
	quotedCommand  = regexp.MustCompile("`([a-z-]+)`")
)

// commandsOf reads the manual, which the program makes from its tree of commands.
func (s *sandbox) commandsOf(program string) (commands []string) {
	parent := ""
	for line := range strings.Lines(s.run(program, "manual")) {
		if match := commandHeading.FindStringSubmatch(line); match != nil {
			parent, commands = match[1], append(commands, match[1])
		} else if strings.HasPrefix(line, "These work here") {
			for _, match := range quotedCommand.FindAllStringSubmatch(line, -1) {
				commands = append(commands, parent+" "+match[1])
			}
		}
	}
	return commands
}

func (tr *traces) notRun(commands []string) []string {
	return slices.DeleteFunc(slices.Clone(commands), func(command string) bool {
		return slices.ContainsFunc(tr.programs, func(line string) bool { return strings.HasPrefix(line, command+" ") })
	})
}

func TestFaultTheSearchFindsPlantedLeaks(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "base32", "base64", "iconv")
	s := newSandbox(t)
	tr := s.trace(string(tv.Must(os.ReadFile("testdata/leaks/planted.sh"))))
	found := tr.leaks()
	for _, want := range []string{
		"SECRET: file plain", "SECRET: file upper", "SECRET: file hex", "SECRET: file utf16", "SECRET: file base32",
		"SECRET: file base64-0", "SECRET: file base64-1", "SECRET: file base64-2", "SECRET: write to tmp/gone",
		"SECRET: standard error", "SECRET: arguments of cat", "SECRET: environment of ls",
		"TITLE: file names", "TITLE: git objects in message/.git/objects", "FACTOR: git objects in packed/.git/objects",
	} {
		if !slices.Contains(found, want) {
			t.Errorf("the search missed %s", want)
		}
	}
	missed := tr.notRun(s.commandsOf("relicario"))
	for command, ran := range map[string]bool{"completion bash": true, "completion zsh": false, "get": false, "org get": false, "org member add-device": false} {
		if slices.Contains(missed, "relicario "+command) == ran {
			t.Errorf("%s should count as run: %t", command, ran)
		}
	}
}
