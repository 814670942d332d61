package formats

import "bytes"

// A table from a spreadsheet often closes with a row of sums, which is no data.

// isTotal reports whether a row has the label of one in its first field that is not empty.
func isTotal(text []byte, separator byte) bool {
	if opensWithLetter(text) { // which spares the slow trimming of a set of runes
		text = bytes.TrimPrefix(text, []byte(`"`))
	} else {
		text = bytes.TrimLeft(text, padding+`"`)
	}
	if len(text) == 0 || !bytes.ContainsAny(text[:1], "TtGgSsAa") {
		return false
	}
	label := text[:fieldEnd(text, separator)]
	return namesTotal(bytes.TrimRight(label, `"`))
}

// skipsTotal reports, with a note, that the row which was just read is the last one and has the label of sums.
// It may read ahead, and leaves the row's text valid.
func (l *lines) skipsTotal(at *line, separator byte) bool {
	if isDigit(at.text[0]) || !isTotal(at.text, separator) {
		return false
	}
	at.text = bytes.Clone(at.text)
	if len(l.peek(1)) > 0 {
		return false
	}
	l.note("line %d was skipped as a row of totals: %s", at.number, excerpt(at.text))
	return true
}
