// Package vaultfmt reads and writes the bytes of a Relicario vault. It touches
// neither disk nor git.
//
// Start with [ParseDevices] and [ParseRevocations], which say who may sign, and
// [ParseParams]. Whatever a release of this package wrote, later ones read.
// Fields that it does not know are kept and written back.
package vaultfmt
