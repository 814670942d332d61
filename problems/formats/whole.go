package formats

import (
	"bytes"
	"io"
	"unicode/utf8"
)

// JSON, XML and Python literals are not made of lines, and are read in one piece.

// opening returns the first few kilobytes of text that are not blank, which may end within a line.
func (l *lines) opening() []byte {
	l.fillPastComments()
	text := bytes.TrimLeft(l.unread, padding+"\r\n")
	return text[:min(len(text), 4096)]
}

// rest returns all the text as UTF-8, for a format that is not made of lines. None of it may have been consumed.
func (l *lines) rest() ([]byte, error) {
	const bytesPerEntry = 16
	l.fillPastComments()
	if l.err != nil {
		return nil, l.err
	}
	text, err := l.readAll(io.MultiReader(bytes.NewReader(l.unread), l.from), bytesPerEntry)
	if err != nil || utf8.Valid(text) {
		return text, err
	}
	l.noComments = true
	l.number = 1
	text, _ = l.recode(text)
	return text, l.err
}

// lineAt returns the number of the line that a place in a text is on.
func lineAt(text []byte, place int) int {
	before := text[:min(place, len(text))]
	return 1 + max(bytes.Count(before, []byte("\n")), bytes.Count(before, []byte("\r")))
}
