package e2e

import (
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A contender is one side of a comparison. Its argument counts its runs. It does
// whatever must come first, and returns the work that is timed.
type contender func(run int) func()

// commandLine is a contender that runs a program. A %d in an argument counts the runs.
func (s *sandbox) commandLine(input, program string, args ...string) contender {
	return func(run int) func() {
		cmd := s.numbered(run, input, program, args...)
		var stderr strings.Builder
		cmd.Stderr = &stderr
		return func() {
			if err := cmd.Run(); err != nil {
				s.Fatalf("%s: %v\n%s", cmd, err, &stderr)
			}
		}
	}
}

func (s *sandbox) numbered(run int, input, program string, args ...string) *exec.Cmd {
	cmd := s.command(program)
	for _, arg := range args {
		cmd.Args = append(cmd.Args, strings.ReplaceAll(arg, "%d", strconv.Itoa(run)))
	}
	cmd.Stdin = strings.NewReader(input)
	return cmd
}

// interleave runs each contender once to warm the caches, and then takes turns.
func interleave(rounds int, contenders ...contender) []timings {
	for _, c := range contenders {
		c(0)()
	}
	return takeTurns(rounds, contenders...)
}

// takeTurns times the runs from 1 on, with another contender first in each round.
func takeTurns(rounds int, contenders ...contender) []timings {
	all := make([]timings, len(contenders))
	for round := 1; round <= rounds; round++ {
		for turn := range contenders {
			i := (round + turn) % len(contenders)
			work := contenders[i](round)
			start := time.Now()
			work()
			all[i] = append(all[i], time.Since(start))
		}
	}
	for _, t := range all {
		slices.Sort(t)
	}
	return all
}

// timings are in ascending order.
type timings []time.Duration

func (t timings) median() time.Duration { return t[len(t)/2] }

func (t timings) over(other timings) float64 { return float64(t.median()) / float64(other.median()) }

// String gives the median, and the middle half of the runs.
func (t timings) String() string {
	unit, name := time.Millisecond, "ms"
	if t.median() >= time.Second {
		unit, name = time.Second, "s"
	}
	in := func(d time.Duration) string { return figure(float64(d) / float64(unit)) }
	return fmt.Sprintf("%s %s (%s–%s)", in(t.median()), name, in(t[len(t)/4]), in(t[len(t)-1-len(t)/4]))
}

// figure keeps two digits, or all before the point.
func figure(x float64) string {
	switch {
	case x < 0.995:
		return fmt.Sprintf("%.2f", x)
	case x < 9.95:
		return fmt.Sprintf("%.1f", x)
	}
	return fmt.Sprintf("%.0f", x)
}

// thousands writes 10,000.
func thousands(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return fmt.Sprintf("%s,%03d", thousands(n/1000), n%1000)
}

// peakMB runs GNU time. Asked directly, the kernel would count this process's own memory as the child's.
func (s *sandbox) peakMB(cmd *exec.Cmd) float64 {
	timed := s.command("time", append([]string{"-f", "%M", cmd.Path}, cmd.Args[1:]...)...)
	var stderr strings.Builder
	timed.Dir, timed.Stdin, timed.Stderr = cmd.Dir, cmd.Stdin, &stderr
	err := timed.Run()
	words := strings.Fields(stderr.String())
	if err != nil || len(words) == 0 {
		s.Fatalf("%s: %v\n%s", timed, err, &stderr)
	}
	kilobytes, _ := strconv.ParseFloat(words[len(words)-1], 64)
	return kilobytes * 1024 / 1e6
}

// diskMB is what a folder takes on the disk.
func (s *sandbox) diskMB(dir string) float64 {
	kilobytes, _ := strconv.ParseFloat(strings.Fields(s.run("du", "-sk", dir))[0], 64)
	return kilobytes * 1024 / 1e6
}
