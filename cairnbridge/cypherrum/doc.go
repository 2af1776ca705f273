// Package cypherrum reads and writes version 1 Cypherrum vaults: trees of files
// encrypted in chunks with AES-256-GCM, under a password and a recovery key.
//
// To read, call [Open] or [OpenWithRecoveryKey], then [Vault.Extract], or
// [Vault.Entries] and [Vault.ReadFile]. Only [Vault.SetPassword] changes an
// existing vault. To write a new one, call [Create], add files and folders, and
// keep the recovery key that [Writer.Close] returns.
//
// A vault is untrusted input. Every cost it names is bounded before it is paid,
// and text taken from it is escaped in errors. The format cannot reveal that a
// folder's listing was replaced by an older copy of itself.
//
// # Readings of the specification
//
// The specification leaves some points open. This package writes one reading
// of each and reads them all, which is safe because a wrong guess fails
// authentication:
//
//	point                  written                     also read
//	file and folder keys   the id is HKDF's salt       the id follows the secret, or the label
//	hybrid key             HKDF without salt           salted with kdf.salt
//	ML-KEM private key     expanded, 2,400 bytes       its 64-byte seed
//	empty file             no chunk                    one empty chunk
//	hashed paths, HMAC     over the id's hex digits
//
// A password is used as the bytes given, without Unicode normalization. The
// package is tested against a separate implementation of the specification,
// not against the original program.
package cypherrum
