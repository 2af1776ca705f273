package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

// A serverDamage is one kind of harm, with what the manual says to do about it.
type serverDamage struct {
	name         string
	harm, remedy func()
}

func (s *mendingStage) play(damages []serverDamage) {
	for _, d := range damages {
		s.Log(d.name)
		d.harm()
		d.remedy()
		s.wantWhole()
	}
}

const adviceToRepair = "the server's copy of the vault is damaged\nTo mend it, run relicario sync --repair"

const adviceToAskOperator = "no device can mend it\nHave the operator run relicario-server vault mend personal"

func (s *mendingStage) repair() {
	s.Helper()
	s.anyDevice().wantFrom(0, "is whole again", "relicario", "sync", "--repair")
}

// repairAfterBackup is for damage that keeps the vault out of a backup.
func (s *mendingStage) repairAfterBackup() {
	s.Helper()
	s.wantBackupOfTheRest()
	s.repair()
}

// repairWhenShutOut is for damage that leaves the server without a policy.
func (s *mendingStage) repairWhenShutOut() {
	s.Helper()
	s.restart()
	s.laptop.wantFrom(6, adviceToRepair, "relicario", "sync")
	s.phone.wantFrom(6, adviceToRepair, "relicario", "sync")
	s.repairAfterBackup()
}

func (s *mendingStage) mend(args ...string) {
	s.Helper()
	s.wantFrom(0, "is whole again", "relicario-server", append([]string{"vault", "mend", "personal"}, args...)...)
}

// mendByOperator is for damage that no device can mend.
func (s *mendingStage) mendByOperator(args ...string) {
	s.Helper()
	s.wantBackupOfTheRest()
	s.anyDevice().wantFrom(6, "have the operator run relicario-server vault mend personal", "relicario", "sync", "--repair")
	s.mend(args...)
}

// mendByOperatorAlone is for damage of which the server knows that no device can mend it.
func (s *mendingStage) mendByOperatorAlone(args ...string) {
	s.Helper()
	s.wantBackupOfTheRest()
	for _, device := range []*sandbox{s.laptop, s.phone} {
		device.wantFrom(6, adviceToAskOperator, "relicario", "sync", "--repair")
	}
	s.mend(args...)
}

// dropWhatWasSetAside leaves the server no sound copies from earlier damage, with which it would mend itself.
func (s *mendingStage) dropWhatWasSetAside() { s.lose(filepath.Join(s.repo, "damaged")) }

func TestFaultDamagedObjectsOnTheServer(t *testing.T) {
	s := newMendingStage(t, "folder")
	s.play([]serverDamage{
		{"an emptied item", func() { s.empty(s.loosePath(s.anyItem())) }, func() {
			device := s.anyDevice()
			device.run("relicario", "add", "login", "--title", "Waiting", "--no-sync")
			s.wantBackupOfTheRest()
			device.wantFrom(6, adviceToRepair, "relicario", "sync")
			device.wantFrom(0, "is whole again", "relicario", "sync", "--repair")
		}},
		{"half a folder", func() { s.halve(s.loosePath("HEAD~1:items")) }, func() {
			s.wantFrom(128, adviceToRepair, "git", s.stockClone()...)
			s.wantCloneToSay(6, adviceToRepair)
			s.repair()
		}},
		{"a lost commit", func() { s.lose(s.loosePath("HEAD~2")) }, s.repairAfterBackup},
		{"an emptied tip", func() { s.empty(s.loosePath("HEAD")) }, s.repairWhenShutOut},
		{"a garbled policy", func() { s.garble(s.loosePath("HEAD:.relicario/devices.json")) }, s.repairWhenShutOut},
		{"half a pack", func() { s.halve(s.packPath(".pack")) }, s.repairAfterBackup},
		{"a garbled pack", func() {
			s.dropWhatWasSetAside()
			s.garble(s.packPath(".pack"))
		}, func() {
			s.wantCloneToSay(6, adviceToRepair)
			s.repairAfterBackup()
		}},
		{"a lost pack", func() { s.lose(s.packPath(".pack")) }, s.repairWhenShutOut},
		{"a lost index", func() { s.lose(s.packPath(".idx")) }, func() { s.mend() }},
		{"a garbled index", func() { s.garble(s.packPath(".idx")) }, s.repair},
		{"half a pack without an index", func() {
			s.dropWhatWasSetAside()
			pack := s.packPath(".pack")
			s.halve(pack)
			s.empty(strings.TrimSuffix(pack, ".pack") + ".idx")
		}, func() {
			s.wantFrom(6, "still lacks", "relicario-server", "vault", "mend", "personal")
			s.mend("--from", "latest.tar")
		}},
		{"no objects at all", func() { s.lose(filepath.Join(s.repo, "objects")) }, func() { s.mend("--from", s.checkout()) }},
	})
}

func TestFaultDamagedRepositoryOnTheServer(t *testing.T) {
	s := newMendingStage(t, "folder")
	file := func(name string) string { return filepath.Join(s.repo, name) }
	const branch = "refs/heads/main"
	s.play([]serverDamage{
		{"an emptied HEAD", func() { s.empty(file("HEAD")) }, s.repairWhenShutOut},
		{"a lost config", func() { s.lose(file("config")) }, s.repairAfterBackup},
		{"a garbled config", func() { s.write(s.relative(file("config")), []byte("[[")) }, func() {
			s.laptop.wantFrom(7, "has mended it; try again", "relicario", "sync")
		}},
		{"an emptied branch", func() { s.empty(file(branch)) }, func() { s.mendByOperatorAlone() }},
		{"a lost branch", func() { s.lose(file("refs")) }, func() { s.mendByOperatorAlone() }},
		{"a garbled list of refs", func() {
			s.git("pack-refs", "--all")
			s.halve(file("packed-refs"))
		}, func() { s.mendByOperatorAlone() }},
		{"a branch that names no commit", func() { s.write(s.relative(file(branch)), []byte(strings.Repeat("1", 40)+"\n")) }, func() {
			s.wantFrom(6, "--tip", "relicario-server", "vault", "mend", "personal")
			s.mendByOperator("--tip", s.run("git", "-C", s.checkout(), "rev-parse", "HEAD"))
			s.wantFrom(2, "only a push moves it", "relicario-server", "vault", "mend", "personal", "--tip", s.git("rev-parse", "HEAD~1"))
		}},
		{"an emptied description", func() { s.empty(file("relicario.json")) }, func() {
			s.wantFrom(0, "vault mend personal", "relicario-server", "vault", "list")
			s.mendByOperatorAlone("--from", "early.tar")
		}},
		{"a lost description", func() { s.lose(file("relicario.json")) }, func() { s.mendByOperatorAlone() }},
		{"a lost branch without objects", func() {
			s.lose(file(branch))
			s.lose(file("objects"))
		}, func() {
			s.wantFrom(6, "No device can send objects in this state. Add --from", "relicario-server", "vault", "mend", "personal")
			s.mendByOperatorAlone("--from", s.checkout())
		}},
		{"a garbled note of the tip", func() { s.garble(file("relicario-tip")) }, func() {}},
		{"a removed vault without its config", func() { s.lose(file("config")) }, func() {
			s.operate(nil, "vault", "remove", "personal")
			s.wantFrom(6, "run relicario-server vault restore personal, and then", "relicario-server", "backup", "removed.tar")
			s.operate(nil, "vault", "restore", "personal")
			s.mend()
		}},
		{"a garbled list of keys", func() { s.garble(file("relicario-keys")) }, func() {}},
	})
}

func (s *mendingStage) relative(path string) string { return tv.Must(filepath.Rel(s.dir, path)) }

// followAdvice runs the command that a failure of relicario-server names after the given words.
func (s *mendingStage) followAdvice(after string, args ...string) {
	s.Helper()
	out, err := s.try("relicario-server", args...)
	_, command, found := strings.Cut(out, after)
	if err == nil || !found {
		s.Fatalf("%s: %v\n%s", args, err, out)
	}
	command, _, _ = strings.Cut(command, "\n")
	command, _, _ = strings.Cut(command, " and then ")
	s.run("sh", "-c", strings.ReplaceAll(command, "BACKUP", "early.tar"))
}

func TestFaultDamagedDataFolder(t *testing.T) {
	s := newMendingStage(t, "folder")
	file := func(name string) string { return filepath.Join(s.srv.Data, name) }
	whileStopped := func(advice string) func() {
		return func() {
			s.stop()
			s.followAdvice(advice, "serve", "--listen", "127.0.0.1:0")
			s.resume()
		}
	}
	s.play([]serverDamage{
		{"half the host key", func() { s.halve(file("host_key")) }, whileStopped("pinned it: ")},
		{"an emptied operator's list", func() { s.empty(file("revoked.json")) }, whileStopped("in a backup, run ")},
		{"an emptied format", func() { s.empty(file("format")) }, whileStopped("again with: ")},
		{"an emptied address", func() { s.empty(file("address")) }, func() {
			s.wantFrom(6, "restart the server", "relicario-server", "invite")
			s.restart()
		}},
		{"emptied hooks", func() {
			s.empty(file("hooks/pre-receive"))
			s.empty(file("hooks/clean-git"))
		}, func() {
			s.laptop.wantFrom(0, "restart the server", "relicario", "add", "login", "--title", "Waiting")
			s.restart()
		}},
		{"half the audit log, and an emptied invite", func() {
			s.halve(file("audit.jsonl"))
			s.operate(nil, "invite")
			s.empty(tv.Must(filepath.Glob(file("invites/*.json")))[0])
		}, func() {}},
		{"a damaged state of the Cairn node", func() { s.write(s.relative(file("records.db")), make([]byte, 32<<10)) }, func() {
			s.wantFrom(6, "records.db is damaged", "relicario-server", "backup", "none.tar")
			s.stop()
			s.operate(nil, "restore", "early.tar", "--data", "spare")
			s.run("sh", "-c", `rm "$0"; [ ! -e spare/records.db ] || mv spare/records.db "$0"`, file("records.db"))
			s.resume()
		}},
	})
}

func TestFaultDamagedDatabase(t *testing.T) {
	s := newMendingStage(t, "postgres")
	const vault = " WHERE name = 'personal'"
	withoutCache := func(remedy func()) func() {
		return func() {
			s.lose(s.repo)
			remedy()
		}
	}
	halveAChunk := func() {
		s.sql("UPDATE relicario.chunks SET data = substr(data, 1, length(data) / 2) WHERE pack_id = " + s.anyPack())
	}
	s.play([]serverDamage{
		{"half a pack", halveAChunk, withoutCache(s.repairWhenShutOut)},
		{"a garbled pack that the cache hides", func() {
			s.sql("UPDATE relicario.chunks SET data = set_byte(data, 40, get_byte(data, 40) # 1) WHERE pack_id = " + s.anyPack())
		}, func() {
			s.phone.run("relicario", "sync")
			s.wantBackupOfTheRest()
			s.mend()
		}},
		{"a lost pack", func() { s.sql("DELETE FROM relicario.packs WHERE id = " + s.anyPack()) }, withoutCache(s.repairAfterBackup)},
		{"no packs at all", func() {
			s.sql("DELETE FROM relicario.packs USING relicario.vaults v" + vault + " AND v.id = vault_id")
		}, withoutCache(func() { s.mend("--from", "latest.tar") })},
		{"a tip that names no commit", func() { s.sql("UPDATE relicario.vaults SET tip = decode(repeat('11', 20), 'hex')" + vault) }, func() {
			tip := s.run("git", "-C", s.checkout(), "rev-parse", "HEAD")
			earlier := s.run("git", "-C", s.checkout(), "rev-parse", "HEAD~")
			s.wantFrom(6, "run this with --tip "+tip, "relicario-server", "vault", "mend", "personal", "--tip", earlier)
			s.mendByOperator("--tip", tip)
		}},
		{"a garbled list of keys", func() { s.sql("UPDATE relicario.vaults SET listed = 'junk'" + vault) }, func() { s.mend() }},
	})
}

func TestFaultDamagedCache(t *testing.T) {
	s := newMendingStage(t, "postgres")
	s.play([]serverDamage{
		{"an emptied folder", func() {
			s.addItem(s.laptop)
			s.empty(s.newestLoose("HEAD:items"))
		}, func() {
			s.wantFrom(128, "has mended it; try again", "git", s.stockClone()...)
			s.run("git", s.stockClone()...)
		}},
		{"an emptied policy", func() {
			s.laptop.run("relicario", "device", "add", "spare", s.device("spare").newDeviceKey())
			s.empty(s.newestLoose("HEAD:.relicario/devices.json"))
		}, s.restart},
		{"a garbled pack", func() { s.garble(tv.Must(filepath.Glob(s.repo + "/objects/pack/*.pack"))[0]) }, s.repair},
	})

	s.stop()
	s.flags = append(s.flags, "--cache-size", "1KiB")
	s.resume()
	if !testenv.Eventually(func() bool { return len(tv.Must(os.ReadDir(s.repo))) == 0 }) {
		t.Error("the cache is not trimmed")
	}
	s.wantWhole()
}

// newestLoose is the file of an object that the last push brought, which leaves the cache's packs as they are.
func (s *mendingStage) newestLoose(revision string) string {
	id := s.git("rev-parse", revision)
	return filepath.Join(s.repo, "objects", id[:2], id[2:])
}
