package datadir

import (
	"fmt"
	"os"
	"os/user"
	"strconv"
	"syscall"
)

// refuseRoot keeps root out of another user's folder, where it would leave files that the server cannot read.
func refuseRoot(path string) error {
	info, _ := os.Stat(path)
	if info == nil || os.Geteuid() != 0 {
		return nil
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	if !ok || stat.Uid == 0 {
		return nil
	}
	id := strconv.FormatUint(uint64(stat.Uid), 10)
	name := "'#" + id + "'"
	if owner, err := user.LookupId(id); err == nil {
		name = owner.Username
	}
	return fmt.Errorf("%s belongs to %s, who could not read what root writes there; run this with sudo -u %[2]s", path, name)
}
