//go:build !linux && !js

package keyring

func preferHugePages([]byte) {}
