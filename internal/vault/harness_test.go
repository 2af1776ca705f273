package vault

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

var cheapDevice = keyring.DeviceChoice{Unattended: true, Costs: vaultfmt.KDF{MemoryKiB: 8, Passes: 1, Lanes: 1}}

// A world is some devices and a bare repository, all in one folder.
type world struct{ dir, host string }

func newWorld() world {
	// In memory, the tests need not wait for the disk.
	dir, err := os.MkdirTemp("/dev/shm", "vault")
	if err != nil {
		dir = tv.Must(os.MkdirTemp("", "vault"))
	}
	w := world{dir, filepath.Join(dir, "host.git")}
	tv.Must(exec.Command("git", "init", "--bare", "--template=", w.host).Output())
	return w
}

func (w world) remove() { _ = os.RemoveAll(w.dir) }

type device struct {
	home        home.Home
	passphrases []string
	// skew is how far its clock is off.
	skew    time.Duration
	notices []string
}

func (w world) device(name string) *device {
	dir := filepath.Join(w.dir, name)
	return &device{home: home.Home{Dir: dir, RunDir: dir}, passphrases: []string{"first"}}
}

// env is that of a new command.
func (d *device) env() Env {
	return Env{
		Ring: keyring.New(d.home, d.passphrases...), Progress: func(string, int, int) {},
		Notify: func(message string) { d.notices = append(d.notices, message) },
		Now:    func() time.Time { return time.Now().Add(d.skew) },
	}
}

func (d *device) key() vaultfmt.PublicKey { return tv.Must(d.env().Ring.ChooseDevice(cheapDevice)) }

// try runs one command on the device's vault.
func (d *device) try(command func(*Vault) error) error {
	v, err := d.env().Open(context.Background(), d.home.Place("vault"))
	if err != nil {
		return err
	}
	defer v.Close()
	return command(v)
}

func (d *device) do(command func(*Vault) error) { tv.Must(0, d.try(command)) }

func syncNow(v *Vault) error {
	result, err := v.Sync(SyncOptions{Upkeep: true})
	return cmp.Or(err, result.Refusal())
}

func (d *device) join(through *device) {
	through.do(func(v *Vault) error {
		code := tv.Must(v.JoinCode(d.key())).Code()
		tv.Must(d.env().Clone(context.Background(), Cloning{Source: code})).Close()
		return nil
	})
}

// personalVault gives the named devices one vault.
func (w world) personalVault(names ...string) []*device {
	first := w.device(names[0])
	creation := Creation{Name: "vault", Destination: Destination{URL: w.host}, Device: cheapDevice, DeviceName: names[0]}
	tv.Must(first.env().Init(context.Background(), creation)).Close()
	devices := []*device{first}
	for _, name := range names[1:] {
		d := w.device(name)
		first.do(func(v *Vault) error { return v.AddDevice(name, d.key()) })
		d.join(first)
		devices = append(devices, d)
	}
	return devices
}

func addLogin(collection, title string) func(*Vault) error {
	return func(v *Vault) error {
		_, err := v.Add(collection, 1, vaultfmt.TypeLogin, func(_ int, d *Draft) error { d.Title = title; return d.Set("password", title) })
		return err
	}
}

func setField(title, field, value string) func(*Vault) error {
	return func(v *Vault) error {
		return v.Edit(tv.Must(v.Find(Query{Text: title})), func(d *Draft) error { return d.Set(field, value) })
	}
}

func (d *device) field(title, name string) (value string) {
	d.do(func(v *Vault) error {
		f, err := tv.Must(v.Item(tv.Must(v.Find(Query{Text: title})))).Get(name)
		value = f.Value
		return err
	})
	return value
}
