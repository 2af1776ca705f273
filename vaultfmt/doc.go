// Package vaultfmt reads and writes the bytes of a Relicario vault. It touches
// neither disk nor git.
//
// Start with [DeriveKey], then [Key.Open] a blob and [ParseItem] its plaintext.
// [ParseDevices] and [ParseRevocations] say who may sign. Whatever a release of this package wrote, later ones read.
// Fields that it does not know are kept and written back.
package vaultfmt
