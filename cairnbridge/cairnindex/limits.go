package cairnindex

const (
	// The KDF file is not authenticated, so its costs are bounded before
	// Argon2id runs. Cairn itself asks for a small fraction of each.
	maxMemoryKiB = 4 << 20
	maxPasses    = 64
	maxLanes     = 64

	// maxKDFFileBytes is ample for seven short fields.
	maxKDFFileBytes = 64 << 10

	// maxLineBytes bounds what is buffered for one line. A usual row takes 400.
	maxLineBytes = 1 << 20

	// maxRowBytes is the longest plaintext whose envelope fits on a line.
	maxRowBytes = maxLineBytes/4*3 - envelopeOverhead

	// maxAppendLogBytes bounds the log that Append holds in memory to replace
	// it in one step. It is well over two million usual rows.
	maxAppendLogBytes = 1 << 30
)
