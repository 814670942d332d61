package plugins

import (
	"bytes"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/rs/zerolog"
)

const (
	longestLine = 4096 // in bytes; the rest of a longer one is logged as another line
	keptLines   = 6    // of stderr, for an error
	longestKept = 300  // bytes of each
)

// transcript logs what a plugin prints, and keeps the end of its stderr for an error.
type transcript struct {
	log   zerolog.Logger
	mutex sync.Mutex
	last  []string
	panic string // Go prints the cause of a crash above the stack
}

// printable drops control characters, which could rewrite the user's terminal.
func printable(line string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, line))
}

func (t *transcript) stdout(line string) {
	line = printable(line)
	if line == "" {
		return
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.log.Info().Msg(line)
}

func (t *transcript) stderr(line string) {
	line = printable(line)
	if line == "" {
		return
	}
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.log.Info().Msg(line)
	if len(line) > longestKept {
		line = strings.ToValidUTF8(line[:longestKept], "") + "…"
	}
	if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
		t.panic = line
	}
	t.last = append(t.last[max(0, len(t.last)-keptLines+1):], line)
}

// ending returns a clause for an error message.
func (t *transcript) ending() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	lines := t.last
	if len(lines) == 0 {
		return ""
	}
	if t.panic != "" && !slices.Contains(lines, t.panic) {
		lines = append([]string{t.panic, "…"}, lines...)
	}
	return "; its stderr ends: " + strings.Join(lines, " | ")
}

// lineWriter cuts a stream into lines of limited length.
type lineWriter struct {
	line    func(string)
	partial []byte
}

func (w *lineWriter) Write(data []byte) (int, error) {
	for piece := range bytes.Lines(data) {
		w.partial = append(w.partial, piece...)
		if piece[len(piece)-1] == '\n' || len(w.partial) > longestLine {
			w.flush()
		}
	}
	return len(data), nil
}

func (w *lineWriter) flush() {
	if len(w.partial) > 0 {
		w.line(strings.TrimRight(string(w.partial), "\r\n"))
		w.partial = w.partial[:0]
	}
}
