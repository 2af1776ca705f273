package e2e

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
	"github.com/relicario-vault/relicario/internal/testing/testpg"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

// TestScripts runs the stories in testdata, and the server's again with [postgres]. Beside testscript's own commands they have:
//
//	serve [FLAGS]        start the server; sets $URL, $PORT and $DATA, and logs to server.log
//	stop-server          send it SIGTERM, and expect a clean exit
//	keys NAME...         make keys with ssh-keygen; sets $NAME to the public line
//	as NAME              have git sign and log in with that key; $SSH holds ssh's options
//	blob FILE [SIZE]     write a file that looks encrypted
//	expand FROM TO [WAY] copy a file with its variables filled in, saved in one of testenv's ways
//	keep NAME            set $NAME to the last stdout, trimmed
//	exits CODE COMMAND   run a program, and expect that exit code
//	await REGEXP FILE    wait until the file matches
//	on NAME [FILE]       act as that device, with the passphrase in FILE
//	devices NAME...      serve one vault to these devices, and act as the first
//	[! ]relicario [CODE] run the client with cheap Argon2id; with "!", expect that exit code
//	[! ]decrypts KEY DIR PATH  try a file of a checkout with every key that was ever wrapped to KEY
//	[! ]opens PASSPHRASE FACTOR DIR PATH  try one with the keys that those two files give under any salt in its history
//	team OWNER NAME:ROLE...    serve the org acme to these people, with "dev" and the sealed "pay"; sets $NAME_DIR and $NAME_ID
//	jsonedit FILE NAME CHANGE  edit by hand the entry with that name: "delete", or an object of fields to set or, with no such entry, to add
//	type TEXT            write a line to the file $WORK/typed
func TestScripts(t *testing.T) {
	t.Parallel()
	testenv.Need(t, "git", "ssh", "ssh-keygen", "sh", "tar", "zstd", "openssl", "iconv", "keepassxc-cli")
	trackSources()
	for _, dir := range []string{"server", "server-postgres", "client", "org", "access", "git3"} {
		t.Run(dir, func(t *testing.T) {
			t.Parallel()
			dir, onPostgres := strings.CutSuffix(dir, "-postgres")
			setUp := setUpScript
			if onPostgres {
				database := testpg.Shared(t)
				setUp = func(env *testscript.Env) error {
					env.Setenv(postgresVariable, database.NewDatabase(t))
					return setUpScript(env)
				}
			}
			if dir == "git3" {
				setUp = withNewGit(t)
			}
			testscript.Run(t, testscript.Params{
				Dir: "testdata/" + dir, RequireExplicitExec: true, Setup: setUp,
				Condition: func(name string) (bool, error) { return name == "postgres" && onPostgres, nil },
				Cmds: map[string]func(*testscript.TestScript, bool, []string){
					"serve": cmdServe, "stop-server": cmdStopServer, "keys": cmdKeys, "as": cmdAs,
					"blob": cmdBlob, "expand": cmdExpand, "keep": cmdKeep, "exits": cmdExits, "await": cmdAwait,
					"on": cmdOn, "relicario": cmdRelicario, "type": cmdType, "devices": cmdDevices, "decrypts": cmdDecrypts,
					"team": cmdTeam, "opens": cmdOpens, "jsonedit": cmdJSONEdit,
				},
			})
		})
	}
}

type serverKey struct{}

func setUpScript(env *testscript.Env) error {
	env.Vars = append(env.Vars, isolatedEnv(env.WorkDir)...)
	env.Setenv("NOW", fmt.Sprint(time.Now().Unix()))
	env.Setenv("BRIDGE", tv.Must(filepath.Abs("../cairnbridge")))
	env.Setenv("IMPORTER", tv.Must(filepath.Abs("../internal/transfer/importer")))
	env.Setenv("TESTDATA", tv.Must(filepath.Abs("testdata")))
	env.Values[serverKey{}] = new(server)
	return nil
}

// withNewGit gives every program a git with the defaults of Git 3.0.
func withNewGit(t *testing.T) func(*testscript.Env) error {
	dir := testenv.NewGit(t)
	return func(env *testscript.Env) error {
		err := setUpScript(env)
		env.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
		return err
	}
}

func cmdServe(ts *testscript.TestScript, _ bool, args []string) {
	home := ts.Getenv("WORK")
	if port := ts.Getenv("PORT"); port != "" {
		args = append([]string{"--listen", "127.0.0.1:" + port}, args...)
	}
	srv, err := startServer(home, append(isolatedEnv(home), "PATH="+ts.Getenv("PATH"), postgresVariable+"="+ts.Getenv(postgresVariable)), args...)
	ts.Check(err)
	ts.Defer(func() { _ = srv.stop() })
	*ts.Value(serverKey{}).(*server) = *srv
	ts.Setenv("URL", "ssh://git@"+srv.Address)
	ts.Setenv("PORT", srv.port())
	ts.Setenv("DATA", srv.Data)
}

func cmdStopServer(ts *testscript.TestScript, _ bool, _ []string) {
	ts.Check(ts.Value(serverKey{}).(*server).stop())
}

func cmdKeys(ts *testscript.TestScript, _ bool, names []string) {
	for _, name := range names {
		path := ts.Getenv("WORK") + "/" + name + ".key"
		ts.Check(ts.Exec("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-C", name, "-f", path))
		ts.Setenv(name, strings.TrimSpace(ts.ReadFile(path+".pub")))
	}
}

func cmdAs(ts *testscript.TestScript, _ bool, args []string) {
	home := ts.Getenv("WORK")
	key := home + "/" + args[0] + ".key"
	ts.Check(os.WriteFile(home+"/as.config", []byte("IdentityFile "+key+"\nInclude "+home+"/ssh_config\n"), 0o600))
	ts.Setenv("SSH", "-F"+home+"/as.config")
	ts.Setenv("GIT_SSH_COMMAND", "ssh "+ts.Getenv("SSH"))
	config := "[gpg]\nformat = ssh\n[user]\nsigningkey = " + key + "\n[init]\ndefaultBranch = main\n"
	ts.Check(os.WriteFile(home+"/.gitconfig", []byte(config), 0o600))
}

func writeWithFolders(ts *testscript.TestScript, name string, data []byte) {
	ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(name)), 0o700))
	ts.Check(os.WriteFile(ts.MkAbs(name), data, 0o600))
}

func cmdBlob(ts *testscript.TestScript, _ bool, args []string) {
	size := 100
	if len(args) > 1 {
		size = tv.Must(strconv.Atoi(args[1]))
	}
	writeWithFolders(ts, args[0], tv.Blob(size))
}

func cmdExpand(ts *testscript.TestScript, _ bool, args []string) {
	data, ok := testenv.Saved(os.Expand(ts.ReadFile(args[0]), ts.Getenv))[append(args, "as it is")[2]]
	if !ok {
		ts.Fatalf("no such way of saving: %s", args[2])
	}
	writeWithFolders(ts, args[1], data)
}

func cmdKeep(ts *testscript.TestScript, _ bool, args []string) {
	ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
}

func cmdExits(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("want exit code %s, got: %v", args[0], err)
	}
}

func cmdAwait(ts *testscript.TestScript, _ bool, args []string) {
	pattern := regexp.MustCompile(args[0])
	if !testenv.Eventually(func() bool { data, _ := os.ReadFile(ts.MkAbs(args[1])); return pattern.Match(data) }) {
		ts.Fatalf("%s never matched %s:\n%s", args[1], pattern, ts.ReadFile(args[1]))
	}
}
