package cypherrum

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

const benchSize = 128 << 20

// BenchmarkPlainGCM is the yardstick: one core, from memory to memory.
func BenchmarkPlainGCM(b *testing.B) {
	gcm, nonce, data := newGCM(noise(keySize)), noise(nonceSize), noise(benchSize)
	out := make([]byte, 0, defaultChunkSize+tagSize)
	b.SetBytes(benchSize)
	for b.Loop() {
		for at := 0; at < len(data); at += defaultChunkSize {
			gcm.Seal(out, nonce, data[at:at+defaultChunkSize], nil)
		}
	}
}

// eachCompression gives zstd content that it can halve.
func eachCompression(b *testing.B, run func(b *testing.B, o Options, data []byte)) {
	data := noise(benchSize)
	b.Run("plain", func(b *testing.B) { run(b, Options{KDF: cheapKDF}, data) })
	for at := 0; at < len(data); at += 256 {
		clear(data[at : at+128])
	}
	b.Run("zstd", func(b *testing.B) { run(b, Options{KDF: cheapKDF, Zstd: true}, data) })
}

// BenchmarkRead reads from the page cache.
func BenchmarkRead(b *testing.B) {
	eachCompression(b, func(b *testing.B, o Options, data []byte) {
		s := newSample(b, o, data)
		b.SetBytes(benchSize)
		for b.Loop() {
			check(b, s.ReadFile(io.Discard, s.file))
		}
	})
}

// BenchmarkWrite writes to the page cache, and BenchmarkWriteAndClose waits for the disk too.
func BenchmarkWrite(b *testing.B)         { benchmarkWrite(b, false) }
func BenchmarkWriteAndClose(b *testing.B) { benchmarkWrite(b, true) }

func benchmarkWrite(b *testing.B, durable bool) {
	eachCompression(b, func(b *testing.B, o Options, data []byte) {
		dir := filepath.Join(b.TempDir(), "vault")
		b.SetBytes(benchSize)
		for b.Loop() {
			w := must(Create(dir, testPassword, o))
			check(b, w.AddFile("file", someTime, bytes.NewReader(data)))
			if durable {
				check(b, errorOf(w.Close()))
			}
			b.StopTimer()
			check(b, os.RemoveAll(dir))
			b.StartTimer()
		}
	})
}

type endlessZeros struct{}

func (endlessZeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

// BenchmarkExtract2GiB takes the costliest options for memory. Run alone, its
// MB-from-OS is the most that the process held, the writing of the vault included.
func BenchmarkExtract2GiB(b *testing.B) {
	const size = 2 << 30
	dir, out := b.TempDir(), filepath.Join(b.TempDir(), "out")
	w := must(Create(dir, testPassword, Options{KDF: cheapKDF, Zstd: true, ChunkSize: 4 << 20}))
	check(b, w.AddFile("file", someTime, io.LimitReader(endlessZeros{}, size)))
	check(b, errorOf(w.Close()))
	v := must(Open(dir, testPassword))
	b.SetBytes(size)
	for b.Loop() {
		check(b, v.Extract(out, nil))
		check(b, os.RemoveAll(out))
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys)/1e6, "MB-from-OS")
}
