// Package cairnindex reads and writes version cairn/v1 of Cairn's index, the
// encrypted log in which Cairn records its exports.
//
// Start with [Open] and [Index.Rows] to read, and with [Create] and
// [Index.Append] to write. [ParseRow] makes a [Row] from its JSON.
//
// # Files
//
// An index is a folder named cairn:
//
//	library.kdf.json   the version, Argon2id's costs, and where the salt is
//	library.salt.bin   16 random bytes
//	library.jsonl.enc  the log: a line of base64 per row, sealed with AES-256-GCM
//
// Rows are authenticated one by one. Nothing in the format shows that whole
// lines were removed, repeated or reordered. Nor does it store a check of the
// passphrase, so an index without rows accepts any.
//
// # Readings of the format
//
//   - The passphrase is used byte for byte, without Unicode normalisation.
//   - Base64 is the standard alphabet, padded.
//   - CRLF or CR, a byte order mark, UTF-16 that has one, and blank lines make
//     no difference. Blank lines count when lines are numbered.
//   - saltPath must stay within cairn/, also by way of symbolic links.
//   - Field names are case-sensitive. A required field may not be null or occur twice.
//   - ts is an RFC 3339 time, sha256 is 64 hex digits in either case, and the
//     three numbers are whole, from 0 to 2^63-1.
//
// The package is tested against a second implementation of the published
// format, not against Cairn itself.
//
// # Limits
//
// Argon2id may ask for up to 4 GiB, 64 passes and 64 lanes. The KDF file may
// have 64 KiB and a line of the log 1 MiB. A log of any size can be read, and
// Append grows one up to 1 GiB. Anything beyond is [ErrLimit].
package cairnindex
